// Usage: npm run bench:batch [-- REDIS_URL]. Without a URL, it starts a redis-server if one is installed.
import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { model } from 'saddlepoint';
import { multiStart, solveMany, type BatchOptions } from 'saddlepoint/batch';
import { packing } from '../examples/models/packing.js';
import { median } from './support/measure.js';
import { checkTarget, printTable, type Row } from './support/report.js';

/** Under 1, the share of each batch to run: enough to see that the benchmark works. */
const SCALE = Number(process.env.BENCH_SCALE ?? 1);
const POINTS = 28;
const STARTS = Math.ceil(240 * SCALE);
const SMALL_JOBS = Math.ceil(2000 * SCALE);
const COMMAND = fileURLToPath(new URL('../dist/cli.js', import.meta.url));

const hard = packing(POINTS).compile();
const easy = model()
  .variable('x')
  .parameter('to', 0)
  .minimize(({ x, to }) => x.sub(to).square())
  .compile();
const smallJobs = Array.from({ length: SMALL_JOBS }, (_, to) => ({ parameters: { to } }));

/** The whole call, with the start and the end of its threads. */
async function timeStarts(workers: number): Promise<{ seconds: number; solve: number; objectives: string }> {
  const start = performance.now();
  const { results } = await multiStart(hard, { starts: STARTS, seed: 1, workers });
  return {
    seconds: (performance.now() - start) / 1000,
    solve: 1000 * median(results.map(({ stats }) => stats.seconds)),
    objectives: results.map(({ objective }) => objective).join(),
  };
}

/** With one worker, the time from the first result to the last that is not spent solving. */
async function costPerJob(where: string, options: BatchOptions): Promise<Row> {
  const arrivals: number[] = [];
  const start = performance.now();
  const solutions = await solveMany(easy, smallJobs, {
    ...options,
    onProgress: () => arrivals.push(performance.now()),
  });
  if (!solutions.every(({ values }, to) => Math.abs(values.x - to) < 1e-6)) throw new Error(`wrong answer on ${where}`);
  const solving = solutions.slice(1).reduce((sum, { stats }) => sum + 1000 * stats.seconds, 0);
  return {
    'One worker on': where,
    'First result (ms)': (arrivals[0] - start).toFixed(0),
    'Cost per job (ms)': ((arrivals.at(-1)! - arrivals[0] - solving) / (SMALL_JOBS - 1)).toFixed(3),
  };
}

async function startRedis(children: ChildProcess[]): Promise<string | undefined> {
  if (spawnSync('redis-server', ['--version']).error) return undefined;
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', '']);
  children.push(server);
  await new Promise((resolve, reject) => {
    server.stdout.on('data', (text) => String(text).includes('Ready to accept') && resolve(text));
    server.on('exit', () => reject(new Error('redis-server did not start')));
  });
  return `redis://127.0.0.1:${port}`;
}

async function costOnQueue(): Promise<Row[]> {
  const children: ChildProcess[] = [];
  try {
    const redis = process.argv[2] ?? (await startRedis(children));
    if (!redis) {
      console.log('The queue is not measured: give a Redis URL, or install redis-server.');
      return [];
    }
    children.push(spawn(process.execPath, [COMMAND, 'worker', '--redis', redis], { stdio: 'ignore' }));
    // A worker is normally up before its batch.
    await sleep(2000);
    return [await costPerJob('the queue', { redis, signal: AbortSignal.timeout(25_000) })];
  } finally {
    for (const child of children.reverse()) {
      if (child.kill()) await once(child, 'exit');
    }
  }
}

const runs = [await timeStarts(1), await timeStarts(2)];
const [one, two] = runs;
console.log(`${STARTS} starts of a packing of ${POINTS} points\n`);
printTable(
  runs.map(({ seconds, solve }, k) => ({
    Threads: k + 1,
    'Median solve (ms)': solve.toFixed(1),
    'Batch (s)': seconds.toFixed(2),
    'Speed-up': (one.seconds / seconds).toFixed(2),
  })),
);
console.log(`\n${SMALL_JOBS} solves of one variable\n`);
printTable([await costPerJob('a thread', { workers: 1 }), ...(await costOnQueue())]);
console.log();
checkTarget('the median solve takes 20 ms or more', one.solve >= 20);
checkTarget('two threads are at least 1.7 times as fast as one', one.seconds / two.seconds >= 1.7);
checkTarget('both give the same objectives', one.objectives === two.objectives);

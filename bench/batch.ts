// Batches: what a second thread gains, and what a job costs on a thread and through Redis.
import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { model } from 'saddlepoint';
import { multiStart, solveMany, type BatchOptions } from 'saddlepoint/batch';
import { packing } from '../examples/models/packing.js';
import { median } from './support/measure.js';
import type { Findings, Part, Settings } from './support/part.js';
import { figure, type Row } from './support/table.js';

const POINTS = 28;
const STARTS = 240;
const SMALL_JOBS = 2000;
const COMMAND = fileURLToPath(new URL('../dist/cli.js', import.meta.url));

const easy = model()
  .variable('x')
  .parameter('to', 0)
  .minimize(({ x, to }) => x.sub(to).square());
const smallJobs = Array.from({ length: SMALL_JOBS }, (_, to) => ({ parameters: { to } }));

/** The whole call, with the start and the end of its threads. */
async function timeStarts(
  workers: number,
  starts: number,
): Promise<{ seconds: number; solve: number; objectives: string }> {
  const hard = packing(POINTS).compile();
  const start = performance.now();
  const { results } = await multiStart(hard, { starts, seed: 1, workers });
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
    'First result (ms)': figure(arrivals[0] - start),
    'Cost per job (ms)': figure((arrivals.at(-1)! - arrivals[0] - solving) / (SMALL_JOBS - 1)),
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
    const redis = await startRedis(children);
    if (!redis) {
      console.log('The queue is not measured: install redis-server.');
      return [];
    }
    children.push(
      spawn(process.execPath, [COMMAND, 'worker', '--redis', redis, '--threads', '1'], { stdio: 'ignore' }),
    );
    // A worker is normally up before its batch.
    await sleep(2000);
    return [await costPerJob('Redis', { redis, signal: AbortSignal.timeout(25_000) })];
  } finally {
    for (const child of children.reverse()) {
      if (child.kill()) await once(child, 'exit');
    }
  }
}

async function run({ quick }: Settings): Promise<Findings> {
  const starts = quick ? 4 : STARTS;
  const runs = [await timeStarts(1, starts), await timeStarts(2, starts)];
  const [one, two] = runs;
  const onQueue = await costOnQueue();
  const redisVersion = (): string => String(spawnSync('redis-server', ['--version']).stdout).match(/v=(\S+)/)![1];
  return {
    blocks: {
      'batch threads': runs.map(({ seconds, solve }, k) => ({
        Threads: k + 1,
        'Median solve (ms)': figure(solve),
        'Whole batch (s)': figure(seconds),
        'Speed-up': figure(one.seconds / seconds),
      })),
      'batch overhead': [await costPerJob('A thread', { workers: 1 }), ...onQueue],
    },
    peers: onQueue.length > 0 ? [`Redis ${redisVersion()}`] : [],
    wrong: one.objectives === two.objectives ? [] : ['one thread and two give different objectives'],
  };
}

export const batch: Part = { run };

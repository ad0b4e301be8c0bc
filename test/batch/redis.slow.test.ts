import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer } from 'node:tls';
import { model, ModelError } from 'saddlepoint';
import { multiStart, solveMany } from 'saddlepoint/batch';
import { describe, test } from 'vitest';
import { parseExactly, stringifyExactly } from '../../src/batch/exact-json.js';
import { redisRunner } from '../../src/batch/redis/runner.js';
import { installCommand } from '../cli/support.js';
import { eventually, freePort, launch, startRedis, urlOf } from './redis-support.js';

const { folder, command } = await installCommand(['bullmq', 'ioredis']);
const { command: bare } = await installCommand();

/** The point nearest to 0 whose `size` entries sum to `total` has total / size in each. */
const sharing = (size) =>
  model()
    .variable('x', { shape: [size] })
    .parameter('total', 0)
    .minimize(({ x }) => x.square().sum())
    .subjectTo('sum', ({ x, total }) => x.sum().sub(total), { equals: 0 })
    .compile();

/** Rosenbrock's chain takes Newton steps in proportion to its length, so this runs until it is stopped. */
const LINKS = 50_000;
const endless = model()
  .variable('x', { shape: [LINKS + 1] })
  .minimize(({ x }) => {
    const [head, tail] = [x.slice(0, LINKS), x.slice(1)];
    return tail.sub(head.square()).square().mul(100).add(head.sub(1).square()).sum();
  })
  .compile();

const totals = (count) => Array.from({ length: count }, (_, total) => ({ parameters: { total } }));

function submit(url, problem, options, { signal, onCount } = {}) {
  const batch = { results: [], warnings: [] };
  const jobs = options.map((each) => ({ options: stringifyExactly(each) }));
  batch.done = redisRunner(url)(problem.toJSON(), jobs, {
    signal,
    onResult(index, { solved, error }) {
      const count = batch.results.push({ index, error, ...(solved && parseExactly(solved)) });
      onCount?.(count);
    },
    warn: (message) => batch.warnings.push(message),
  });
  return batch;
}

async function expectShares({ expect }, batch, count, size) {
  await batch.done;
  expect(batch.results.toSorted((a, b) => a.index - b.index)).toMatchObject(
    Array.from({ length: count }, (_, index) => ({
      index,
      status: 'optimal',
      values: { x: Array(size).fill(expect.closeTo(index / size, 5)) },
    })),
  );
}

async function startWorker(context, url, env = {}) {
  const worker = launch(context, process.execPath, [command, 'worker', '--redis', url, '--threads', '1'], env);
  await eventually(() => context.expect(worker.output).toMatch(/waiting for jobs/));
  return worker;
}

async function startCluster(context, workerCount) {
  const redis = await startRedis(context);
  const workers = await Promise.all(Array.from({ length: workerCount }, () => startWorker(context, redis.url)));
  const expectEmpty = () => eventually(async () => context.expect(await redis.admin.keys('*')).toEqual([]));
  const lock = () =>
    eventually(async () => {
      const keys = await redis.admin.keys('*:lock');
      context.expect(keys).not.toEqual([]);
      return keys[0];
    });
  return { ...redis, workers, expectEmpty, lock };
}

describe.concurrent('through Redis', () => {
  test('warns after ten seconds with no worker, and goes on waiting with keys that expire', async (context) => {
    const { expect } = context;
    const { url, admin, port, expectEmpty } = await startCluster(context, 0);
    const batch = submit(url, sharing(2), totals(20));
    await sleep(9000);
    expect(batch.warnings).toEqual([]);
    await eventually(() => expect(batch.warnings).toEqual([expect.stringContaining(`${port} has had no worker`)]));
    expect(batch.warnings[0]).not.toContain('sesame');

    const keys = await admin.keys('*');
    for (const key of keys) expect(await admin.pttl(key), key).toBeGreaterThan(0);
    expect(keys.filter((key) => key.endsWith(':problem'))).toHaveLength(1);
    const job = await admin.hget(keys.filter((key) => key.endsWith(':job-7'))[0], 'data');
    expect(JSON.parse(job)).toEqual({ index: 7, job: { options: '{"parameters":{"total":7}}' } });

    await startWorker(context, url);
    await expectShares(context, batch, 20, 2);
    await expectEmpty();
  });

  test('1,000 jobs survive a killed worker', async (context) => {
    const { url, workers, expectEmpty } = await startCluster(context, 2);
    const onCount = (count) => count === 300 && workers[0].stop('SIGKILL');
    await expectShares(context, submit(url, sharing(2), totals(1000), { onCount }), 1000, 2);
    context.expect(workers[0].child.signalCode).toBe('SIGKILL');
    await expectEmpty();
  });

  test('1,000 jobs survive dropped connections', async (context) => {
    const { url, admin, workers, expectEmpty } = await startCluster(context, 2);
    const drops = [];
    const onCount = (count) => count % 200 === 1 && drops.push(admin.client('KILL', 'TYPE', 'normal'));
    await expectShares(context, submit(url, sharing(2), totals(1000), { onCount }), 1000, 2);
    context.expect(await drops[0]).toBeGreaterThanOrEqual(3);
    await expectEmpty();
    for (const worker of workers) {
      context.expect(await worker.stop()).toBe(0);
      context.expect(worker.output).not.toContain('sesame');
    }
    context.expect(await admin.keys('*')).toEqual([]);
  });

  test('solveMany and multiStart take the URL', async (context) => {
    const { expect } = context;
    const { url, expectEmpty } = await startCluster(context, 1);
    const solutions = await solveMany(sharing(2), totals(3), { redis: url });
    expect(solutions.map(({ objective }) => objective)).toEqual([0, 0.5, 2].map((value) => expect.closeTo(value, 6)));
    const wells = model()
      .variable('x', { lower: -2, upper: 2 })
      .minimize(({ x }) => x.square().sub(1).square());
    const { minima } = await multiStart(wells.compile(), { starts: 8, seed: 1, redis: url });
    expect(minima.map(({ values }) => values.x).sort((a, b) => a - b)).toEqual(
      [-1, 1].map((x) => expect.closeTo(x, 6)),
    );
    await expectEmpty();
  });

  test('a batch survives a restart that empties Redis', async (context) => {
    const { url, restart, expectEmpty } = await startCluster(context, 1);
    const onCount = (count) => count === 20 && restart();
    await expectShares(context, submit(url, sharing(2), totals(300), { onCount }), 300, 2);
    await expectEmpty();
  });

  test('two batches share a worker, however long, and a bad job fails alone', async (context) => {
    const { url, expectEmpty } = await startCluster(context, 1);
    const long = submit(url, sharing(2), totals(2100));
    const short = submit(url, sharing(3), [...totals(50), { parameters: { totl: 1 } }]);
    await short.done;
    const [bad] = short.results.splice(
      short.results.findIndex(({ index }) => index === 50),
      1,
    );
    context.expect(bad.error).toContain('totl');
    await expectShares(context, short, 50, 3);
    await expectShares(context, long, 2100, 2);
    await expectEmpty();
  });

  test('a long solve keeps its lock, moves on at SIGTERM, and ends at an abort', async (context) => {
    const { expect } = context;
    const { url, admin, workers, lock, expectEmpty } = await startCluster(context, 1);
    const controller = new AbortController();
    const batch = submit(url, endless, [{ maxIterations: 1e6 }], controller);
    const key = await lock();
    const token = await admin.get(key);
    await sleep(4000);
    expect(batch.results.map(({ error, message }) => error ?? message)).toEqual([]);
    expect(await admin.get(key)).toBe(token);

    expect(await workers[0].stop()).toBe(0);
    expect(await admin.lrange(key.replace('job-0:lock', 'wait'), 0, -1)).toEqual(['job-0']);
    await startWorker(context, url);
    await lock();
    controller.abort();
    await batch.done;
    expect(batch.results).toEqual([]);
    await expectEmpty();
    // The worker's only thread is free again.
    await expectShares(context, submit(url, sharing(2), totals(3)), 3, 2);
  });

  test('the caller and a worker can both be stopped while Redis is away', async (context) => {
    const { url, workers, stop, lock } = await startCluster(context, 1);
    const controller = new AbortController();
    const batch = submit(url, endless, [{ maxIterations: 1e6 }], controller);
    await lock();
    await stop();
    await eventually(() => context.expect(workers[0].output).toMatch(/ECONNREFUSED.*trying again/));
    controller.abort();
    context.expect(await Promise.all([batch.done, workers[0].stop()])).toEqual([undefined, 0]);
  });
});

describe.concurrent('a restricted Redis', () => {
  async function startWithUser(context, rules) {
    const redis = await startRedis(context);
    await redis.admin.call('ACL', 'SETUSER', 'solver', 'on', '>sesame', ...rules.split(' '));
    return { ...redis, userUrl: `redis://solver:sesame@127.0.0.1:${redis.port}` };
  }

  test('serves a caller and a worker with the rules that the docs give', async (context) => {
    const { userUrl } = await startWithUser(context, '~saddlepoint:* +@all -@dangerous');
    const worker = await startWorker(context, userUrl);
    await expectShares(context, submit(userUrl, sharing(2), totals(20)), 20, 2);
    context.expect(await worker.stop()).toBe(0);
    context.expect(worker.output).not.toMatch(/failed/);
  });

  test.for(['~other:* +@all', '~* +@all -@scripting', '~* +@all -xadd', '~* +@all -rpoplpush', '~* +@all -get'])(
    'ends a worker with 2 and the reason, under %s',
    async (rules, context) => {
      const { url, userUrl } = await startWithUser(context, rules);
      const controller = new AbortController();
      const batch = submit(url, sharing(2), totals(5), controller);
      const worker = launch(context, process.execPath, [command, 'worker', '--redis', userUrl, '--threads', '1']);
      context.expect(await worker.exited).toBe(2);
      context.expect(worker.output).toMatch(/refused a command \(.+\)\. Give its user/);
      context.expect(worker.output).not.toContain('sesame');
      controller.abort();
      await batch.done;
    },
  );

  test('ends a worker whose password is changed', async (context) => {
    const { admin, userUrl } = await startWithUser(context, '~* +@all');
    const worker = await startWorker(context, userUrl);
    await admin.call('ACL', 'SETUSER', 'solver', 'resetpass', '>another');
    await admin.client('KILL', 'USER', 'solver');
    context.expect(await worker.exited).toBe(2);
    context.expect(worker.output).toMatch(/refused the login/);
  });

  test('has any other failure of a queue reported once, by a worker that can still be stopped', async (context) => {
    const { url, admin, workers } = await startCluster(context, 1);
    await admin.mset('saddlepoint:broken:problem', '{}', 'saddlepoint:broken:wait', 'not a list');
    await admin.sadd('saddlepoint:batches', 'broken');
    await eventually(() => context.expect(workers[0].output).toMatch(/WRONGTYPE.*trying again/));
    await expectShares(context, submit(url, sharing(2), totals(20)), 20, 2);
    context.expect(await workers[0].stop()).toBe(0);
    context.expect(workers[0].output.match(/WRONGTYPE/g).length).toBeLessThan(3);
  });
});

test('rediss:// sends the name of the server, and checks its certificate', async (context) => {
  context.skip(spawnSync('openssl', ['version']).status !== 0, 'needs openssl on the PATH');
  const { url, port } = await startRedis(context);
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(folder, name));
  const request = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-subj', '/CN=localhost', '-days', '1'];
  execFileSync('openssl', [...request, '-keyout', key, '-out', cert], { stdio: 'pipe' });
  const names = new Set();
  const proxy = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (socket) => {
    names.add(socket.servername);
    const server = connect(port, '127.0.0.1').on('error', () => socket.destroy());
    socket.on('error', () => server.destroy());
    socket.pipe(server).pipe(socket);
  });
  await once(proxy.listen(0, 'localhost'), 'listening');
  context.onTestFinished(() => void proxy.close());
  const secure = urlOf(proxy.address().port).replace('redis:', 'rediss:').replace('127.0.0.1', 'localhost');

  await context.expect(submit(secure, sharing(2), totals(1)).done).rejects.toThrow(/self.signed certificate/);
  await startWorker(context, secure, { NODE_EXTRA_CA_CERTS: cert });
  await expectShares(context, submit(url, sharing(2), totals(3)), 3, 2);
  context.expect([...names]).toEqual(['localhost']);
});

describe.concurrent('refusals', () => {
  async function expectRefusal(context, url, message) {
    const error = await (async () => submit(url, sharing(2), totals(1)).done)().catch((thrown) => thrown);
    context.expect(error).toBeInstanceOf(ModelError);
    context.expect(error.cause).toBeUndefined();
    const worker = launch(context, process.execPath, [command, 'worker', '--redis', url]);
    context.expect(await worker.exited).toBe(2);
    for (const text of [error.stack, worker.output]) {
      context.expect(text).toMatch(message);
      context.expect(text).not.toContain('sesame');
    }
  }

  test('an unreachable Redis', async (context) => {
    await expectRefusal(context, urlOf(await freePort()), /cannot reach Redis at 127.0.0.1:\d+ .*ECONNREFUSED/);
  });

  test('a wrong or missing password', async (context) => {
    const { port } = await startRedis(context);
    await expectRefusal(context, urlOf(port, 'not-sesame'), /refused the login/);
    await expectRefusal(context, urlOf(port, ''), /refused the login/);
  });

  test('a malformed URL', async (context) => {
    await expectRefusal(context, `redis://:open/sesame@127.0.0.1:${await freePort()}`, /must have the form/);
  });

  test('a mistyped flag does not show the password', async (context) => {
    const worker = launch(context, process.execPath, [command, `--redis=${urlOf(await freePort())}`, 'worker']);
    context.expect(await worker.exited).toBe(2);
    context.expect(worker.output).toContain('redis://***@127.0.0.1');
  });

  test('without BullMQ, the worker says what to install', async (context) => {
    const worker = launch(context, process.execPath, [bare, 'worker', '--redis', urlOf(await freePort())]);
    context.expect(await worker.exited).toBe(2);
    context.expect(worker.output).toContain('npm install bullmq ioredis');
  });
});

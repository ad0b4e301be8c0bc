import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Redis } from 'ioredis';
import { vi } from 'vitest';

const PASSWORD = 'open/sesame';
export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 20 });
export const urlOf = (port, password = PASSWORD) => `redis://:${encodeURIComponent(password)}@127.0.0.1:${port}`;

const hasRedis = spawnSync('redis-server', ['--version']).status === 0;

/** A loopback port that was ours a moment ago, and is now closed. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A process that ends with the test. */
export function launch({ onTestFinished }, program, args, env = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const exited = once(child, 'close').then(([status]) => status);
  const running = { child, exited, output: '', stop: (signal = 'SIGTERM') => (child.kill(signal), exited) };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (running.output += text));
  return running;
}

/** A server of the test's own, which saves nothing. */
export async function startRedis(context) {
  context.skip(!hasRedis, 'needs redis-server on the PATH');
  const port = await freePort();
  const start = async () => {
    const settings = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--requirepass', PASSWORD];
    const started = launch(context, 'redis-server', settings);
    await eventually(() => context.expect(started.output).toMatch(/Ready to accept/));
    return started;
  };
  let server = await start();
  const admin = new Redis(urlOf(port)).on('error', () => {});
  context.onTestFinished(() => admin.disconnect());
  const stop = () => server.stop('SIGKILL');
  return { port, url: urlOf(port), admin, stop, restart: async () => (await stop(), (server = await start())) };
}

import { setTimeout as sleep } from 'node:timers/promises';
import { Piscina } from 'piscina';
import type { JobResult } from '../job.js';
import { parseAddress } from './address.js';
import { connect, ignore, within } from './connection.js';
import { Shift } from './shift.js';
import { attendBatches } from './store.js';
import type { Task } from './thread.js';

/** The longest that a new batch waits for an idle worker. */
const POLL_MS = 100;
/** How long stopping waits for a Redis that is away. */
const STOP_MS = 3000;

export interface WorkerSettings {
  readonly threads: number;
  readonly signal: AbortSignal;
  readonly report: (message: string) => void;
}

/** Solves the jobs of every open batch until `signal` aborts. */
export async function serve(url: string, { threads, signal, report }: WorkerSettings): Promise<void> {
  const address = parseAddress(url);
  const connection = await connect(address);
  const { redis } = connection;
  const pool = new Piscina<Task, JobResult>({
    filename: new URL('redis-thread.js', import.meta.url).href,
    minThreads: threads,
    maxThreads: threads,
  });
  const shifts = new Map<string, Shift>();
  const endings = new Set<Promise<unknown>>();

  function attendTo(open: readonly string[]): void {
    for (const id of open) if (!shifts.has(id)) shifts.set(id, new Shift(connection, id, pool));
    for (const [id, shift] of shifts) {
      if (open.includes(id)) continue;
      shifts.delete(id);
      const ending: Promise<unknown> = shift
        .end()
        .catch(ignore)
        .then(() => endings.delete(ending));
      endings.add(ending);
    }
  }

  let trouble: string | undefined;
  function reportTrouble(error: unknown): void {
    const reason = address.explain(error);
    if (reason !== trouble) report(`Redis at ${address.name} failed (${reason}); trying again`);
    trouble = reason;
  }

  async function poll(): Promise<void> {
    while (!signal.aborted) {
      const open = await attendBatches(redis).catch(reportTrouble);
      if (open && !signal.aborted) {
        if (trouble !== undefined) report(`Redis at ${address.name} is back`);
        trouble = undefined;
        attendTo(open);
      }
      await sleep(POLL_MS);
    }
  }

  redis.on('error', reportTrouble);
  pool.on('error', (error) => report(`a thread failed (${address.explain(error)})`));
  report(`waiting for jobs from Redis at ${address.name}, with ${threads} ${threads === 1 ? 'thread' : 'threads'}`);
  await Promise.race([poll(), new Promise((resolve) => signal.addEventListener('abort', resolve))]);

  attendTo([]);
  await within(STOP_MS, Promise.all(endings)).catch(ignore);
  redis.disconnect();
  await pool.destroy();
}

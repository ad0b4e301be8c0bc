import { setTimeout as sleep } from 'node:timers/promises';
import { Piscina } from 'piscina';
import type { ModelError } from '../../core/errors.js';
import type { JobResult } from '../job.js';
import { threadFile } from '../thread-file.js';
import { parseAddress } from './address.js';
import { connect, ignore, refusalIn, within } from './connection.js';
import { Consumer } from './consumer.js';
import { attendBatches } from './store.js';
import type { ThreadJob } from './thread.js';

/** The longest that a new batch waits for an idle worker. */
const POLL_MS = 100;
/** How long stopping waits for a Redis that is away, and then for the threads. */
const STOP_MS = 3000;

export interface WorkerSettings {
  readonly threads: number;
  readonly signal: AbortSignal;
  readonly report: (message: string) => void;
}

/** Solves the jobs of every open batch until `signal` aborts. Rejects if Redis refuses what a worker must do. */
export async function serve(url: string, { threads, signal, report }: WorkerSettings): Promise<void> {
  const address = parseAddress(url);
  const filename = threadFile('redis-thread.js').href;
  const connection = await connect(address);
  const { redis } = connection;
  const pool = new Piscina<ThreadJob, JobResult>({ filename, minThreads: threads, maxThreads: threads });
  const consumers = new Map<string, Consumer>();
  const endings = new Set<Promise<unknown>>();

  let refusal: ModelError | undefined;
  let stop = ignore;
  const stopped = new Promise<void>((resolve) => (stop = resolve));
  const isStopped = (): boolean => signal.aborted || refusal !== undefined;

  /** The last failure of the connection or a poll, and of a consumer. One that repeats is reported once. */
  const lastFailures: { server?: string; consumer?: string } = {};
  function onFailure(source: keyof typeof lastFailures, error: unknown): void {
    if (isStopped()) return;
    if ((refusal = refusalIn(address, error))) return stop();
    const reason = address.explain(error);
    if (reason !== lastFailures[source]) report(`Redis at ${address.name} failed (${reason}); trying again`);
    lastFailures[source] = reason;
  }

  function begin(id: string): void {
    const consumer = new Consumer(connection, id, pool, (error) => {
      onFailure('consumer', error);
      // BullMQ would try again without a pause, and starve the process of signals. The next poll begins a new consumer.
      if (consumers.get(id) === consumer) end(id);
    });
    consumers.set(id, consumer);
  }

  function end(id: string): void {
    const consumer = consumers.get(id)!;
    consumers.delete(id);
    const ending: Promise<unknown> = consumer
      .end()
      .catch((error: unknown) => onFailure('consumer', error))
      .then(() => endings.delete(ending));
    endings.add(ending);
  }

  function attendTo(open: readonly string[]): void {
    for (const id of open) if (!consumers.has(id)) begin(id);
    for (const id of consumers.keys()) if (!open.includes(id)) end(id);
  }

  async function poll(): Promise<void> {
    while (!isStopped()) {
      const open = await attendBatches(redis).catch((error: unknown) => onFailure('server', error));
      if (open && !isStopped()) {
        if (lastFailures.server !== undefined) report(`Redis at ${address.name} is back`);
        lastFailures.server = undefined;
        if (open.length === 0) lastFailures.consumer = undefined;
        attendTo(open);
      }
      await sleep(POLL_MS);
    }
  }

  signal.addEventListener('abort', stop);
  redis.on('error', (error) => onFailure('server', error));
  pool.on('error', (error) => report(`a thread failed (${address.explain(error)})`));
  report(`waiting for jobs from Redis at ${address.name}, with ${threads} ${threads === 1 ? 'thread' : 'threads'}`);
  await Promise.race([poll(), stopped]);

  attendTo([]);
  await within(STOP_MS, Promise.all(endings)).catch(() =>
    report('could not hand its jobs back in time; they move on when their locks run out'),
  );
  redis.disconnect();
  await within(STOP_MS, pool.destroy()).catch(ignore);
  if (refusal) throw refusal;
}

import { randomUUID } from 'node:crypto';
import type { Queue } from 'bullmq';
import type { Job, JobResult, ProblemData, Runner } from '../job.js';
import { parseAddress, type Address } from './address.js';
import { connect, ignore, queueOptions, within, type Connection } from './connection.js';
import type { QueuedJob } from './consumer.js';
import { BatchStore } from './store.js';

type Context = Parameters<Runner>[2];

/** The most jobs in Redis at once. It bounds the memory there, and the work of a renewal. */
const WINDOW = 2000;
/** The longest wait for results, and so for an abort to be seen. */
const READ_MS = 100;
const RENEW_MS = 1000;
const NO_WORKER_MS = 10_000;
/** Long enough for Redis to restart. */
const OUTAGE_MS = 30_000;
const CLEAN_UP_MS = 2000;

/** Runs the jobs on the `saddlepoint worker` processes that share this Redis. */
export function redisRunner(url: string): Runner {
  const address = parseAddress(url);
  return async (data, jobs, context): Promise<void> => {
    if (jobs.length === 0 || context.signal?.aborted) return;
    await new Batch(address, await connect(address), data, jobs, context).run();
  };
}

class Batch {
  private readonly store: BatchStore;
  private readonly queue: Queue<QueuedJob>;
  /** Sent and not yet answered. A job may be solved twice, and only its first result counts. */
  private readonly pending = new Set<number>();
  private sent = 0;
  private renewedAt = -Infinity;
  private workerSeenAt = performance.now();
  private hasWarned = false;
  private isOver = false;

  constructor(
    private readonly address: Address,
    private readonly connection: Connection,
    private readonly data: ProblemData,
    private readonly jobs: readonly Job[],
    private readonly context: Context,
  ) {
    const { bullmq, redis } = connection;
    this.store = new BatchStore(redis, randomUUID());
    // The queue's first write comes with its first job, and so expires with it.
    this.queue = new bullmq.Queue(this.store.id, { ...queueOptions(connection), skipMetasUpdate: true });
    // Whatever the queue reports here also fails the command that waits for it.
    this.queue.on('error', ignore);
  }

  async run(): Promise<void> {
    const { signal } = this.context;
    let abort = ignore;
    const aborted = new Promise<void>((resolve) => (abort = resolve));
    signal?.addEventListener('abort', abort);
    try {
      await Promise.race([this.collect(), aborted]);
    } finally {
      this.isOver = true;
      signal?.removeEventListener('abort', abort);
      await within(CLEAN_UP_MS, Promise.all([this.store.remove(), this.queue.close()])).catch(ignore);
      this.connection.redis.disconnect();
    }
  }

  private async collect(): Promise<void> {
    while (!this.isStopped() && (this.sent < this.jobs.length || this.pending.size > 0)) {
      const results = await within(OUTAGE_MS, this.exchange()).catch((error: unknown) => this.giveUp(error));
      for (const [index, result] of results) {
        if (!this.isStopped() && this.pending.delete(index)) this.context.onResult(index, result);
      }
    }
  }

  private isStopped(): boolean {
    return this.isOver || this.context.signal?.aborted === true;
  }

  private async exchange(): Promise<[number, JobResult][]> {
    if (performance.now() - this.renewedAt >= RENEW_MS) await this.renew();
    if (this.pending.size <= WINDOW / 2) await this.send(this.admit(WINDOW - this.pending.size));
    return this.store.takeResults(READ_MS);
  }

  /** Also puts back whatever Redis has lost, as in a restart. */
  private async renew(): Promise<void> {
    const { isOpen, isEmpty, hasWorker } = await this.store.renew();
    this.renewedAt = performance.now();
    if (this.isOver) return;
    if (!isOpen) await this.store.open(JSON.stringify(this.data));
    if (isEmpty) await this.send([...this.pending]);
    this.watchForWorkers(hasWorker);
  }

  private admit(most: number): number[] {
    const indices = Array.from({ length: Math.min(most, this.jobs.length - this.sent) }, () => this.sent++);
    for (const index of indices) this.pending.add(index);
    return indices;
  }

  private async send(indices: readonly number[]): Promise<void> {
    if (indices.length === 0 || this.isOver) return;
    await this.queue.addBulk(
      indices.map((index) => ({
        name: 'solve',
        data: { index, job: this.jobs[index] },
        opts: { jobId: `job-${index}`, removeOnComplete: true, removeOnFail: true },
      })),
    );
    await this.store.renew();
  }

  private watchForWorkers(hasWorker: boolean): void {
    if (hasWorker) {
      this.workerSeenAt = performance.now();
      this.hasWarned = false;
    } else if (!this.hasWarned && performance.now() - this.workerSeenAt >= NO_WORKER_MS) {
      this.hasWarned = true;
      this.context.warn(
        `Redis at ${this.address.name} has had no worker for ${NO_WORKER_MS / 1000} seconds; still waiting. ` +
          'Start one with: saddlepoint worker --redis URL',
      );
    }
  }

  /** Fails the unfinished jobs one by one, so that the finished ones are kept. */
  private giveUp(cause: unknown): [number, JobResult][] {
    const error = `Redis at ${this.address.name} failed (${this.address.explain(cause)})`;
    this.admit(Infinity);
    return Array.from(this.pending, (index) => [index, { error }]);
  }
}

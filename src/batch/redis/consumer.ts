import { createHash } from 'node:crypto';
import type { Job as BullJob, Worker } from 'bullmq';
import type { Piscina } from 'piscina';
import { failedResult, type Job, type JobResult } from '../job.js';
import { isRaised, newStopFlag, raise } from '../stop-flag.js';
import { ignore, queueOptions, type Connection } from './connection.js';
import { BatchStore } from './store.js';
import type { SharedProblem, ThreadJob } from './thread.js';

export interface QueuedJob {
  readonly index: number;
  readonly job: Job;
}

/** Solves run on other threads, so locks are renewed on time and can be short: a dead worker's jobs soon move on. */
const LOCK_MS = 3000;
const STALL_CHECK_MS = 1000;
const RETRY_MS = 200;
/** A job that has outlived this many workers is probably what kills them. */
const MAX_STALLS = 5;
/** A job's lock has run out, or its batch is over. As after a lost connection, at worst the job is done again. */
const LOST_JOB = /^(Missing (key|lock) for job|Lock mismatch for job|could not renew lock|Job \S+ is not in the)/;

/** Takes the jobs of one batch from its queue, for one worker process. */
export class Consumer {
  private readonly store: BatchStore;
  private readonly worker: Worker<QueuedJob>;
  private readonly stop = newStopFlag();
  /** For each job under way, a function that gives it up without waiting for its thread. */
  private readonly running = new Set<() => void>();
  private problem?: Promise<SharedProblem | undefined>;

  constructor(
    connection: Connection,
    id: string,
    private readonly pool: Piscina<ThreadJob, JobResult>,
    onError: (error: Error) => void,
  ) {
    const { bullmq, redis } = connection;
    this.store = new BatchStore(redis, id);
    this.worker = new bullmq.Worker<QueuedJob>(id, (queued) => this.process(queued), {
      ...queueOptions(connection),
      // One more than the threads, so that none idles during a round trip to Redis.
      concurrency: pool.maxThreads + 1,
      lockDuration: LOCK_MS,
      lockRenewTime: LOCK_MS / 3,
      stalledInterval: STALL_CHECK_MS,
      // BullMQ would drop the job without a result; `solve` answers for it instead.
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      runRetryDelay: RETRY_MS,
    });
    const pass = (error: Error): void => {
      if (bullmq.isNotConnectionError(error) && !LOST_JOB.test(error.message)) onError(error);
    };
    this.worker.on('error', pass).on('failed', (_, error) => pass(error));
  }

  /** Stops the solves under way. If the batch is still open, their jobs go back to its queue. */
  async end(): Promise<void> {
    const closed = this.worker.close();
    // Piscina's own way to abort kills the thread and starts another, which races with the end of the process.
    raise(this.stop);
    for (const giveUp of this.running) giveUp();
    await closed;
    await this.store.removeIfClosed();
  }

  private async process(queued: BullJob<QueuedJob>): Promise<void> {
    const result = await this.solve(queued);
    if (result) return this.store.publish(queued.data.index, result);
    await queued.moveToWait(queued.token);
    // By this name, BullMQ knows that the job has neither finished nor failed.
    throw Object.assign(new Error('handed back'), { name: 'WaitingError' });
  }

  private async solve({ data, stalledCounter }: BullJob<QueuedJob>): Promise<JobResult | undefined> {
    if (stalledCounter >= MAX_STALLS) return { error: `${MAX_STALLS} workers were lost while solving this job` };
    const problem = await (this.problem ??= this.fetchProblem());
    if (!problem) return (this.problem = undefined);
    if (isRaised(this.stop)) return undefined;
    let giveUp = ignore;
    const givenUp = new Promise<undefined>((resolve) => (giveUp = (): void => resolve(undefined)));
    this.running.add(giveUp);
    const solved = this.pool.run({ problem, job: data.job, stop: this.stop }).catch(failedResult);
    const result = await Promise.race([solved, givenUp]);
    this.running.delete(giveUp);
    return result;
  }

  private async fetchProblem(): Promise<SharedProblem | undefined> {
    const bytes = await this.store.readProblem();
    if (!bytes) return undefined;
    const json = new SharedArrayBuffer(bytes.length);
    new Uint8Array(json).set(bytes);
    return { digest: createHash('sha256').update(bytes).digest('hex'), json };
  }
}

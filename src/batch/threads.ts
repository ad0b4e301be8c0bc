import { Piscina } from 'piscina';
import { failure, type Job, type JobResult, type ProblemData, type Runner } from './job.js';

export interface ThreadData {
  readonly data: ProblemData;
  /** One shared cell, set to stop the solves under way. A busy thread would read no message. */
  readonly stop: Int32Array;
}

/** The first crash may be bad luck. A second is the job's own doing. */
const ATTEMPTS = 2;

export function threadRunner(workers: number, file = new URL('./batch-thread.js', import.meta.url)): Runner {
  return async (data, jobs, { signal, onResult }) => {
    const threads = Math.min(workers, jobs.length);
    const stop = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    const pool = new Piscina<Job, JobResult>({
      filename: file.href,
      minThreads: threads,
      maxThreads: threads,
      workerData: { data, stop } satisfies ThreadData,
      // The caller's flags are for its own entry point: with --input-type, for one, no thread would start.
      execArgv: [],
      recordTiming: false,
    });
    // A thread that dies while idle has lost no job, and the pool replaces it.
    pool.on('error', () => {});
    const halt = (): void => void Atomics.store(stop, 0, 1);
    signal?.addEventListener('abort', halt);

    async function attempt(job: Job, left: number): Promise<JobResult> {
      try {
        return await pool.run(job);
      } catch (error) {
        return left > 1 ? attempt(job, left - 1) : failure(error);
      }
    }

    let next = 0;
    async function feed(): Promise<void> {
      while (next < jobs.length && !signal?.aborted) {
        const index = next++;
        onResult(index, await attempt(jobs[index], ATTEMPTS));
      }
    }

    try {
      await Promise.all(Array.from({ length: threads }, feed));
    } finally {
      signal?.removeEventListener('abort', halt);
      await pool.destroy();
    }
  };
}

import { Piscina } from 'piscina';
import { failedResult, type Job, type JobResult, type ProblemData, type Runner } from './job.js';
import { newStopFlag, raise, type StopFlag } from './stop-flag.js';

export interface ThreadData {
  readonly data: ProblemData;
  readonly stop: StopFlag;
}

/** The first crash may be bad luck. A second is the job's own doing. */
const ATTEMPTS = 2;

/** One thread, replaced after a crash. A shared pool would not replace one that dies as it starts, and would hang. */
class Thread {
  #pool?: Piscina<Job, JobResult>;
  #reject?: (error: unknown) => void;

  constructor(
    private readonly file: URL,
    private readonly workerData: ThreadData,
  ) {}

  async run(job: Job, attempts: number = ATTEMPTS): Promise<JobResult> {
    try {
      return await new Promise((resolve, reject) => {
        this.#reject = reject;
        (this.#pool ??= this.#open()).run(job).then(resolve, reject);
      });
    } catch (error) {
      await this.close();
      return attempts > 1 ? this.run(job, attempts - 1) : failedResult(error);
    }
  }

  async close(): Promise<void> {
    const pool = this.#pool;
    this.#pool = undefined;
    await pool?.destroy();
  }

  #open(): Piscina<Job, JobResult> {
    const pool = new Piscina<Job, JobResult>({
      filename: this.file.href,
      minThreads: 1,
      maxThreads: 1,
      workerData: this.workerData,
      // The caller's flags are for its own entry point: with --input-type, for one, no thread would start.
      execArgv: [],
      recordTiming: false,
    });
    pool.on('error', (error) => {
      if (pool === this.#pool) this.#reject?.(error);
    });
    return pool;
  }
}

export function threadRunner(workers: number, file: URL): Runner {
  return async (data, jobs, { signal, onResult }) => {
    const stop = newStopFlag();
    const threads = Array.from({ length: Math.min(workers, jobs.length) }, () => new Thread(file, { data, stop }));
    const halt = (): void => raise(stop);
    signal?.addEventListener('abort', halt);

    let next = 0;
    async function feed(thread: Thread): Promise<void> {
      while (next < jobs.length && !signal?.aborted) {
        const index = next++;
        onResult(index, await thread.run(jobs[index]));
      }
    }

    try {
      await Promise.all(threads.map(feed));
    } finally {
      signal?.removeEventListener('abort', halt);
      await Promise.all(threads.map((thread) => thread.close()));
    }
  };
}

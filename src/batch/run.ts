import { availableParallelism } from 'node:os';
import { ModelError } from '../core/errors.js';
import { MAX_THREADS } from '../core/limits.js';
import { checkKeys, invalid } from '../model/checks.js';
import type { AnyNames } from '../model/types.js';
import type { Runner } from './job.js';
import { openLog } from './progress.js';
import { jobOf, resultOf, unstarted, type Result, type Target } from './target.js';
import { threadFile } from './thread-file.js';
import type { BatchOptions } from './types.js';

export const BATCH_OPTIONS = ['workers', 'redis', 'signal', 'log', 'onProgress'] satisfies (keyof BatchOptions)[];

/** Checks every job, then runs them all. */
export async function runBatch(
  target: Target,
  requests: readonly AnyNames[],
  options: BatchOptions<Result>,
): Promise<Result[]> {
  checkOptions(options);
  const jobs = Array.from(requests, (request, index) => jobOf(target, request, index));
  if (jobs.length === 0) return [];
  const run = await runnerFor(options);

  const results = new Array<Result | undefined>(jobs.length);
  const total = jobs.length;
  let done = 0;
  const log = await openLog(options.log, total);
  const controller = new AbortController();
  const stop = (): void => controller.abort();
  // A callback that throws stops the batch in good order, and its error is thrown afterwards.
  let thrown: { error: unknown } | undefined;
  options.signal?.addEventListener('abort', stop);
  try {
    if (!options.signal?.aborted) {
      await run(target.toJSON(), jobs, {
        signal: controller.signal,
        warn: log.warn,
        onResult(index, reply): void {
          if (results[index] || thrown) return;
          try {
            const result = (results[index] = resultOf(target, jobs[index], reply));
            log.advance(++done, index, result.status);
            options.onProgress?.({ done, total, index, result });
          } catch (error) {
            thrown = { error };
            stop();
          }
        },
      });
    }
  } finally {
    options.signal?.removeEventListener('abort', stop);
    log.end();
  }
  if (thrown) throw thrown.error;
  return jobs.map((job, index) => results[index] ?? unstarted(target, job));
}

async function runnerFor({ redis, workers = availableParallelism() }: BatchOptions<Result>): Promise<Runner> {
  if (redis === undefined) {
    // Before Piscina is loaded, which in a bundle would fail with no word of the remedy.
    const file = threadFile('batch-thread.js');
    const { threadRunner } = await import('./threads.js');
    return threadRunner(workers, file);
  }
  const { redisRunner } = await import('./redis/runner.js');
  return redisRunner(redis);
}

function checkOptions(options: BatchOptions<Result>): void {
  checkKeys(options, BATCH_OPTIONS, 'solveMany', 'option');
  const { workers, redis, signal, log = false, onProgress } = options;
  if (workers !== undefined && !(Number.isInteger(workers) && workers >= 1 && workers <= MAX_THREADS)) {
    throw invalid('option "workers"', `a whole number from 1 to ${MAX_THREADS}`, workers);
  }
  if (redis !== undefined && typeof redis !== 'string') {
    throw invalid('option "redis"', 'a string such as "redis://localhost:6379"', redis);
  }
  if (redis !== undefined && workers !== undefined) {
    throw new ModelError('option "workers" counts local threads, which "redis" does not use: remove one of them');
  }
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw invalid('option "signal"', 'an AbortSignal', signal);
  if (typeof log !== 'boolean' && typeof log !== 'function') {
    throw invalid('option "log"', 'true, false or a function', log);
  }
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw invalid('option "onProgress"', 'a function', onProgress);
  }
}

import { availableParallelism } from 'node:os';
import { Option, type Command } from 'commander';
import { ModelError } from '../core/errors.js';
import { MAX_THREADS } from '../core/limits.js';

export function defineWorker(command: Command): Command {
  return command
    .description('Solves the jobs of solveMany and multiStart that come through Redis, until SIGTERM or Ctrl-C.')
    .addOption(
      new Option('--redis <url>', 'redis://[[user]:password@]host[:port][/database]')
        .env('SADDLEPOINT_REDIS')
        .makeOptionMandatory(),
    )
    .option('--threads <number>', 'how many solves run at once (default: one for each core)', parseThreads)
    .action(work);
}

function parseThreads(text: string): number {
  const threads = Number(text);
  if (Number.isInteger(threads) && threads >= 1 && threads <= MAX_THREADS) return threads;
  throw new ModelError(`--threads must be a whole number from 1 to ${MAX_THREADS}`);
}

async function work({ redis, threads = availableParallelism() }: { redis: string; threads?: number }): Promise<void> {
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => controller.abort());
  const { serve } = await import('../batch/redis/worker.js');
  const report = (message: string): void => void process.stderr.write(`saddlepoint worker: ${message}\n`);
  try {
    await serve(redis, { threads, signal: controller.signal, report });
  } finally {
    // If Redis is away, BullMQ's own connections would go on trying to reach it.
    setImmediate(() => process.exit());
  }
}

// Times one file after another for corpus.ts.
import { readFileSync, writeFileSync } from 'node:fs';
import { ModelError, Problem } from 'saddlepoint';
// The source's reader shares no cache with the built package, whose compiling therefore all falls within the clock.
import { readNl } from '../../src/nl/index.js';
import { writeSol } from '../../src/nl/sol.js';
import type { Attempt, Job } from '../corpus/attempt.js';
import { timed } from '../support/measure.js';
import { profile, type Shares } from './phases.js';
import { solvesFor } from './warm.js';

export interface TimingJob extends Job {
  readonly isProfiled: boolean;
}

export interface Timing extends Attempt {
  readonly warmSeconds?: number;
  readonly variables?: number;
  readonly shares?: Shares;
}

async function time({ problem: file, sol, maxSeconds, isProfiled }: TimingJob): Promise<Timing> {
  const { definition } = readNl(readFileSync(file)).compiled;
  const [problem, compiling] = timed(() => Problem.fromDefinition(definition));
  const [solution, solving] = timed(() => problem.solveSync({ maxSeconds }));
  const { status, stats } = solution;
  writeFileSync(sol, writeSol(solution, status, { options: [] }));

  const seconds = compiling + solving;
  const solves = solvesFor(seconds);
  let warmSeconds = solving;
  for (let k = 1; k < solves; k++)
    warmSeconds = Math.min(warmSeconds, timed(() => problem.solveSync({ maxSeconds }))[1]);
  const shares =
    isProfiled && solves > 1
      ? await profile(() => Problem.fromDefinition(definition).solveSync({ maxSeconds }))
      : undefined;
  return { status, steps: stats.newtonSteps, seconds, warmSeconds, variables: definition.start.length, shares };
}

process.on('message', (job: TimingJob) => {
  void time(job)
    .catch((error: unknown) => ({
      status: error instanceof ModelError ? 'refused' : 'crashed',
      message: String(error),
    }))
    .then((timing) => process.send!(timing));
});

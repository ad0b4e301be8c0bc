// One job for cold.ts, in a new process. The clock covers declaring, tracing, compiling and solving, but not the imports.
import { writeFileSync } from 'node:fs';
import type { Problem } from 'saddlepoint';
import { writeNl } from 'saddlepoint/nl';
import { chain } from '../../examples/models/chain.js';
import { vanDerPol } from '../../examples/models/van-der-pol.js';
import { collectGarbage, peakMegabytes, residentMegabytes, timed } from '../support/measure.js';
import { dense, denseData, grid, rocket } from './models.js';
import { profile } from './phases.js';

/** Each makes its data, and returns the part of building the problem that is timed. */
const BUILDERS = {
  'Van der Pol': (size) => () => vanDerPol(size).compile(),
  chain: (size) => () => chain(size).compile(),
  rocket: (size) => () => rocket(size).compile(),
  grid: (size) => () => grid(size),
  dense: (size) => dense.bind(null, denseData(size, size / 10)),
} satisfies Record<string, (size: number) => () => Problem>;
export type ModelName = keyof typeof BUILDERS;

export interface Run {
  readonly status: string;
  readonly objective: number;
  readonly steps: number;
  readonly seconds: number;
  readonly megabytes: number;
}

function run(build: () => Problem): Run {
  const [{ status, objective, stats }, seconds] = timed(() => build().solveSync());
  return { status, objective, steps: stats.newtonSteps, seconds, megabytes: peakMegabytes() };
}

/** The peak less what the process held before. The imports' garbage goes first, or it would hide some of the growth. */
async function addedMegabytes(build: () => Problem): Promise<number> {
  await collectGarbage();
  const [before, earlierPeak] = [residentMegabytes(), peakMegabytes()];
  build().solveSync();
  return (peakMegabytes() > earlierPeak ? peakMegabytes() : residentMegabytes()) - before;
}

const [job, name, size, file] = process.argv.slice(2);
const build = BUILDERS[name as ModelName](Number(size));
const jobs: Record<string, () => unknown> = {
  write: () => writeFileSync(file, writeNl(build())),
  time: () => run(build),
  memory: () => addedMegabytes(build),
  profile: () => profile(() => build().solveSync()),
};
console.log(JSON.stringify((await jobs[job]()) ?? null));

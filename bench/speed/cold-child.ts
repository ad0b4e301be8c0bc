// One job for cold.ts, in a new process. The clock covers declaring, tracing, compiling and solving, but not the imports.
import { writeFileSync } from 'node:fs';
import type { Problem } from 'saddlepoint';
import { writeNl } from 'saddlepoint/nl';
import { chain } from '../../examples/models/chain.js';
import { vanDerPol } from '../../examples/models/van-der-pol.js';
import { peakMegabytes, timed } from '../support/measure.js';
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
  /** The peak less what the process held before it built the problem. */
  readonly addedMegabytes: number;
}

function run(build: () => Problem): Run {
  const before = process.memoryUsage.rss() / 1e6;
  const [{ status, objective, stats }, seconds] = timed(() => build().solveSync());
  const megabytes = peakMegabytes();
  return { status, objective, steps: stats.newtonSteps, seconds, megabytes, addedMegabytes: megabytes - before };
}

const [job, name, size, file] = process.argv.slice(2);
const build = BUILDERS[name as ModelName](Number(size));
if (job === 'write') writeFileSync(file, writeNl(build()));
const report = job === 'time' ? run(build) : job === 'profile' ? await profile(() => build().solveSync()) : null;
console.log(JSON.stringify(report));

// One job in a new process. The clock covers declaring, tracing, compiling and solving, but not the imports.
import { writeFileSync } from 'node:fs';
import type { Problem } from 'saddlepoint';
import { writeNl } from 'saddlepoint/nl';
import { chain } from '../../examples/models/chain.js';
import { vanDerPol } from '../../examples/models/van-der-pol.js';
import { peakMegabytes, timed } from '../support/measure.js';
import { dense, denseData, grid, rocket } from './models.js';

/** Each makes its data, and returns the part of building the problem that is timed. */
const BUILDERS = {
  'Van der Pol': (size) => () => vanDerPol(size).compile(),
  'Hanging chain': (size) => () => chain(size).compile(),
  'Goddard rocket': (size) => () => rocket(size).compile(),
  'Poisson grid': (size) => () => grid(size),
  'Dense quadratic': (size) => dense.bind(null, denseData(size, size / 10)),
} satisfies Record<string, (size: number) => () => Problem>;
export type ModelName = keyof typeof BUILDERS;

export interface Run {
  readonly status: string;
  readonly objective: number;
  readonly variables: number;
  readonly steps: number;
  readonly seconds: number;
  readonly megabytes: number;
}

function time(build: () => Problem): Run {
  const [{ status, objective, values, stats }, seconds] = timed(() => build().solveSync());
  const megabytes = peakMegabytes();
  const variables = Object.values<unknown>(values).flat(3).length;
  return { status, objective, variables, steps: stats.newtonSteps, seconds, megabytes };
}

const [job, name, size, file] = process.argv.slice(2);
const build = BUILDERS[name as ModelName](Number(size));
if (job === 'write') writeFileSync(file, writeNl(build()));
console.log(JSON.stringify(job === 'time' ? time(build) : null));

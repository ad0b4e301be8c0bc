// One cold solve for van-der-pol.ts. The clock covers declaring, tracing, compiling and solving, but not the imports.
import { vanDerPol } from '../examples/models/van-der-pol.js';
import { peakMegabytes } from './support/measure.js';

const start = performance.now();
const { status, objective, stats } = vanDerPol(Number(process.argv[2])).solveSync();
const seconds = (performance.now() - start) / 1000;

const run = { status, objective, iterations: stats.newtonSteps, seconds, megabytes: peakMegabytes() };
export type Run = typeof run;
console.log(JSON.stringify(run));

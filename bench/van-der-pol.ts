// Van der Pol's control problem, from a cold start in a new process, against Ipopt on the same problem as an .nl file.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeNl } from 'saddlepoint/nl';
import { vanDerPol } from '../examples/models/van-der-pol.js';
import { median, runInChild } from './support/measure.js';
import { runPeer, type PeerSolution } from './support/peers.js';
import { checkTarget, printTable } from './support/report.js';
import { scratchFolder } from './support/scratch.js';
import type { Run } from './van-der-pol-child.js';

const INTERVALS = 10_000;
const ROUNDS = 5;
const MAX_MEGABYTES = 400;
/** From Ipopt with --strict. */
const OPTIMUM = 3.615183;
const MAX_ERROR = 1e-6;
/** At its default settings, which are the ones timed, Ipopt's barrier leaves it up to 4e-5 short. */
const MAX_IPOPT_ERROR = 1e-4;

type Result = Pick<PeerSolution, 'status' | 'objective' | 'iterations' | 'seconds'>;

function allReachOptimum(results: readonly Result[], maxError: number): boolean {
  return results.every(
    ({ status, objective }) => status === 'optimal' && Math.abs((objective ?? NaN) / OPTIMUM - 1) <= maxError,
  );
}

function medianSeconds(results: readonly Result[]): number {
  return median(results.map(({ seconds }) => seconds));
}

function rowOf(solver: string, results: readonly Result[]): Record<string, string | number> {
  const [{ status, objective, iterations }] = results;
  return {
    solver,
    status,
    objective: objective?.toFixed(7) ?? '',
    'Newton steps': iterations,
    seconds: medianSeconds(results).toFixed(3),
  };
}

function writeProblem(): string {
  const path = join(scratchFolder(), 'van-der-pol.nl');
  writeFileSync(path, writeNl(vanDerPol(INTERVALS).compile()));
  return path;
}

const file = process.argv[2] ?? writeProblem();
if (!existsSync(file)) {
  console.error(`There is no file ${file}.`);
  console.error(`usage: npm run bench:van-der-pol [FILE.nl], which holds the same problem on ${INTERVALS} intervals`);
  process.exit(2);
}

// In turns, so that a change in the machine's load falls on both.
const ours: Run[] = [];
const ipopt: Result[] = [];
for (let round = 0; round < ROUNDS; round++) {
  ipopt.push(runPeer('ipopt_nl', file));
  ours.push(runInChild<Run>(new URL('van-der-pol-child.ts', import.meta.url), String(INTERVALS)));
}
const ratio = medianSeconds(ours) / medianSeconds(ipopt);
const peak = Math.max(...ours.map(({ megabytes }) => megabytes));

console.log(`Van der Pol on ${INTERVALS.toLocaleString('en')} intervals, the median of ${ROUNDS} runs\n`);
printTable([rowOf('saddlepoint, with tracing and compiling', ours), rowOf('Ipopt, without reading the file', ipopt)]);
console.log();
checkTarget(`saddlepoint reaches ${OPTIMUM}`, allReachOptimum(ours, MAX_ERROR));
checkTarget('the file leads Ipopt to the same optimum', allReachOptimum(ipopt, MAX_IPOPT_ERROR));
checkTarget(`no slower than Ipopt (${ratio.toFixed(2)} times its time)`, ratio <= 1);
checkTarget(`a peak under ${MAX_MEGABYTES} MB (${peak.toFixed(0)} MB resident)`, peak < MAX_MEGABYTES);

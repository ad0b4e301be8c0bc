// A model solved from a cold start in a new process, beside Ipopt on the same problem as an .nl file.
import { join } from 'node:path';
import { median, runInChild } from '../support/measure.js';
import type { PeerSolution } from '../support/peers.js';
import { checkTarget, type Row } from '../support/report.js';
import { scratchFolder } from '../support/scratch.js';
import type { ModelName, Run } from './cold-child.js';
import { agreesWithIpopt, runIpopt } from './ipopt.js';
import { printShares, type Shares } from './phases.js';

const IPOPT_MAX_SECONDS = 60;
const MAX_ERROR = 1e-6;

/** By size. From Ipopt with --strict; Van der Pol's past 10,000 intervals is their limit, as the error falls with N⁻². */
const OPTIMA: Partial<Record<ModelName, Record<number, number>>> = {
  'Van der Pol': {
    100: 3.6316,
    1000: 3.615365,
    10_000: 3.615183,
    33_334: 3.615181,
    100_000: 3.615181,
    333_340: 3.615181,
  },
  chain: { 100: 5.069785, 10_000: 5.068481 },
  rocket: { 100: 1.012832, 10_000: 1.012837 },
  // From an active-set method in NumPy, with optimality conditions met to 2e-15.
  dense: { 100: -7.0013237, 2000: -150.7833827 },
};

export interface Measurement {
  readonly name: ModelName;
  readonly size: number;
  /** The first run, with the median time and the highest peak of all. */
  readonly ours: Run;
  readonly ipopt?: PeerSolution;
}

function inChild<Report>(job: string, name: ModelName, size: number, file: string = ''): Report {
  return runInChild<Report>(new URL('cold-child.ts', import.meta.url), job, name, String(size), file);
}

function withMedianTime<Timed extends { seconds: number }>(runs: readonly Timed[]): Timed {
  return { ...runs[0], seconds: median(runs.map(({ seconds }) => seconds)) };
}

export function measure(name: ModelName, size: number, rounds: number, ipoptRounds: number = rounds): Measurement {
  const file = join(scratchFolder(), 'problem.nl');
  if (ipoptRounds > 0) inChild('write', name, size, file);
  const ours: Run[] = [];
  const ipopt: PeerSolution[] = [];
  // In turns, so that a change in the machine's load falls on both.
  for (let round = 0; round < rounds; round++) {
    if (round < ipoptRounds) ipopt.push(runIpopt(file, IPOPT_MAX_SECONDS));
    ours.push(inChild<Run>('time', name, size));
  }
  const megabytes = Math.max(...ours.map((run) => run.megabytes));
  return { name, size, ours: { ...withMedianTime(ours), megabytes }, ipopt: ipopt[0] && withMedianTime(ipopt) };
}

export function measureAddedMegabytes({ name, size }: Measurement): number {
  return inChild<number>('memory', name, size);
}

/** Ipopt's time over ours: a lower bound where Ipopt stopped at its limit, and NaN where it gave no time. */
export function speedOf({ ours, ipopt }: Measurement): number {
  return (ipopt?.seconds ?? NaN) / ours.seconds;
}

function labelOf({ name, size }: Measurement): string {
  return `${name}, ${size.toLocaleString('en')}`;
}

export function rowOf(measurement: Measurement): Row {
  const { ours, ipopt } = measurement;
  const speed = speedOf(measurement);
  return {
    problem: labelOf(measurement),
    objective: ours.status === 'optimal' ? ours.objective.toFixed(7) : ours.status,
    'Ipopt’s': (ipopt?.status === 'optimal' ? ipopt.objective?.toFixed(7) : ipopt?.status) ?? 'not run',
    steps: ours.steps,
    'Ipopt’s steps': ipopt?.iterations ?? '',
    seconds: ours.seconds.toFixed(2),
    'Ipopt’s seconds': ipopt?.seconds.toFixed(2) ?? '',
    'speed / Ipopt': speed > 0 ? `${ipopt?.status === 'time_limit' ? 'over ' : ''}${speed.toFixed(2)}` : '',
    'peak MB': ours.megabytes.toFixed(0),
  };
}

export function printProfiles(measurements: readonly Measurement[]): void {
  printShares(
    Object.fromEntries(measurements.map((each) => [labelOf(each), inChild<Shares>('profile', each.name, each.size)])),
  );
}

export function checkAnswer(measurement: Measurement): void {
  const { name, size, ours, ipopt } = measurement;
  const known = OPTIMA[name]?.[size];
  const isRight = known
    ? Math.abs(ours.objective / known - 1) <= MAX_ERROR
    : ipopt !== undefined && agreesWithIpopt(ours.objective, ipopt);
  checkTarget(`${labelOf(measurement)} reaches ${known ?? 'Ipopt’s optimum'}`, ours.status === 'optimal' && isRight);
}

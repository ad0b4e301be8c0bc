// Large problems, each solved from a cold start in a new process.
import { join } from 'node:path';
import { agreesWithIpopt, runIpopt } from '../support/ipopt.js';
import { median, runInChild } from '../support/measure.js';
import { select, type Findings, type Part, type Settings } from '../support/part.js';
import { versionOf, type PeerSolution } from '../support/peers.js';
import { scratchFolder } from '../support/scratch.js';
import { figure, speedRange } from '../support/table.js';
import type { ModelName, Run } from './child.js';

const IPOPT_MAX_SECONDS = 60;
const MAX_ERROR = 1e-6;

interface Case {
  readonly name: ModelName;
  readonly size: number;
  readonly rounds: number;
  /** From Ipopt with --strict. Without one, the answer must be Ipopt's. */
  readonly optimum?: number;
}

const CASES: readonly Case[] = [
  { name: 'Van der Pol', size: 10_000, rounds: 3, optimum: 3.615183 },
  { name: 'Hanging chain', size: 10_000, rounds: 3, optimum: 5.068481 },
  { name: 'Goddard rocket', size: 10_000, rounds: 3, optimum: 1.012837 },
  { name: 'Poisson grid', size: 300, rounds: 1 },
  { name: 'Dense quadratic', size: 2000, rounds: 1 },
];
/** In intervals of Van der Pol, each with three variables. */
const SCALING_SIZES = [3333, 33_333, 333_333];
/** The objective's error falls with the square of the step, so on all of those it is within MAX_ERROR × 10 of this. */
const VAN_DER_POL_LIMIT = 3.615181;

function inChild<Report>(job: 'write' | 'time', name: ModelName, size: number, file: string = ''): Report {
  return runInChild<Report>(new URL('child.ts', import.meta.url), job, name, String(size), file);
}

function withMedianTime<Timed extends { seconds: number }>(runs: readonly Timed[]): Timed {
  return { ...runs[0], seconds: median(runs.map(({ seconds }) => seconds)) };
}

function compare({ name, size, rounds, optimum }: Case) {
  const file = join(scratchFolder(), 'problem.nl');
  inChild('write', name, size, file);
  // In turns, so that a change in the machine's load falls on both.
  const turns = Array.from({ length: rounds }, (): [PeerSolution, Run] => [
    runIpopt(file, IPOPT_MAX_SECONDS),
    inChild<Run>('time', name, size),
  ]);
  const [ipopt, ours] = [withMedianTime(turns.map(([run]) => run)), withMedianTime(turns.map(([, run]) => run))];
  const agrees = optimum ? Math.abs(ours.objective / optimum - 1) <= MAX_ERROR : agreesWithIpopt(ours.objective, ipopt);
  const speed = ipopt.status === 'optimal' ? ipopt.seconds / ours.seconds : NaN;
  return { name, ours, ipopt, speed, isRight: ours.status === 'optimal' && agrees };
}

function runLarge(settings: Settings): Findings {
  const results = select(settings, CASES, ({ name }) => name)
    .map((each) => (settings.quick ? { name: each.name, size: 100, rounds: 1 } : each))
    .map(compare);
  return {
    blocks: {
      large: results.map(({ name, ours, ipopt, speed }) => ({
        Problem: name,
        Variables: ours.variables.toLocaleString('en'),
        Steps: ours.steps,
        'Ipopt’s steps': ipopt.iterations,
        Seconds: figure(ours.seconds),
        'Ipopt’s seconds': ipopt.status === 'optimal' ? figure(ipopt.seconds) : ipopt.status,
        Speed: figure(speed),
      })),
    },
    headlines: [
      {
        Work: 'Large problems, each in a new process',
        Peer: 'Ipopt',
        saddlepoint: speedRange(results.map(({ speed }) => speed)),
      },
    ],
    peers: [versionOf('ipopt_nl')],
    wrong: results.filter(({ isRight }) => !isRight).map(({ name, ours }) => `${name} ended ${describe(ours)}`),
  };
}

function runScaling({ quick }: Settings): Findings {
  const runs = SCALING_SIZES.slice(0, quick ? 1 : undefined).map((size) => inChild<Run>('time', 'Van der Pol', size));
  const { seconds, megabytes } = runs.at(-1)!;
  return {
    blocks: {
      scaling: runs.map((run) => ({
        Variables: run.variables.toLocaleString('en'),
        Steps: run.steps,
        Seconds: figure(run.seconds),
        'Peak memory (MB)': figure(run.megabytes),
      })),
    },
    headlines: [
      {
        Work: 'A control problem with a million variables',
        Peer: '',
        saddlepoint: `${figure(seconds)} s and ${figure(megabytes / 1000)} GB`,
      },
    ],
    peers: [],
    wrong: runs
      .filter((run) => !(run.status === 'optimal' && Math.abs(run.objective / VAN_DER_POL_LIMIT - 1) <= 10 * MAX_ERROR))
      .map((run) => `with ${run.variables} variables, Van der Pol ended ${describe(run)}`),
  };
}

function describe({ status, objective }: Run): string {
  return `${status} at ${objective}`;
}

export const large: Part = { run: runLarge };
export const scaling: Part = { run: runScaling };

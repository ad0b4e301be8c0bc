// Control problems beside Fatrop with its model compiled to C: whole solves, and the steps of a closed loop.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { median, runInChild } from '../support/measure.js';
import { select, type Findings, type Part, type Settings } from '../support/part.js';
import { condaVersion, runPython } from '../support/python.js';
import { scratchFolder } from '../support/scratch.js';
import { figure, milliseconds, speedRange } from '../support/table.js';
import type { Series } from './child.js';
import { PROBLEMS, type ProblemName } from './models.js';

const IN_LOOP: readonly ProblemName[] = ['balance', 'car', 'four_pendulums', 'quadrotor', 'ten_pendulums'];
/** A shared machine changes its speed for seconds at a time, so the two take turns, and each keeps its better round. */
const ROUNDS = 2;
const SOLVES = 100;
/** CasADi's interpreter needs no warming up, and is slow. */
const INTERPRETED_SOLVES = 3;
const LOOP_STEPS = 1000;
/** Fatrop relaxes each bound by 1e-8, and its barrier stops at about that. Relative to max(1, |f|). */
const MAX_DIFFERENCE = 1e-6;

function runOurs(job: 'whole' | 'loop', name: ProblemName, count: number): Series {
  return runInChild<Series>(new URL('child.ts', import.meta.url), job, name, String(count));
}

function runCasadi(solver: 'fatrop' | 'ipopt', name: ProblemName, ...options: string[]): Series {
  return runPython<Series>('control_peer.py', [name, solver, String(PROBLEMS[name][1]), ...options]);
}

function inTurns(ours: () => Series, fatrop: (ours: Series) => Series, timeOf: (series: Series) => number): Series[] {
  const rounds = Array.from({ length: ROUNDS }, () => {
    const series = ours();
    return [series, fatrop(series)];
  });
  return [0, 1].map((side) => rounds.map((round) => round[side]).sort((a, b) => timeOf(a) - timeOf(b))[0]);
}

const leastTime = ({ seconds }: Series): number => Math.min(...seconds);
const medianTime = ({ seconds }: Series): number => median(seconds);
/** The first step of a loop is a cold solve. */
const worstTime = ({ seconds }: Series): number => Math.max(...seconds.slice(1));
const peers = (): string[] => [`CasADi ${condaVersion('casadi')}`, `Fatrop ${condaVersion('libfatrop')}`];

function wrongAnswers({ name, ours, fatrop }: { name: ProblemName; ours: Series; fatrop: Series }): string[] {
  const count = ours.objectives.length;
  const same = ours.objectives.filter(
    (objective, k) => Math.abs(objective - fatrop.objectives[k]) <= MAX_DIFFERENCE * Math.max(1, Math.abs(objective)),
  );
  if (ours.solved === count && same.length === count) return [];
  return [`of ${count} solves of ${name}, ${ours.solved} are optimal and ${same.length} have Fatrop’s objective`];
}

function runWhole(settings: Settings): Findings {
  const count = settings.quick ? 2 : SOLVES;
  const results = select(settings, Object.keys(PROBLEMS) as ProblemName[]).map((name) => {
    const [ours, fatrop] = inTurns(
      () => runOurs('whole', name, count),
      () => runCasadi('fatrop', name, '--repeats', String(count)),
      leastTime,
    );
    const ipopt = runCasadi('ipopt', name, '--interpreted', '--repeats', String(INTERPRETED_SOLVES));
    const [speed, overIpopt] = [fatrop, ipopt].map((peer) => leastTime(peer) / leastTime(ours));
    return { name, ours, fatrop, ipopt, speed, overIpopt };
  });
  return {
    blocks: {
      control: results.map(({ name, ours, fatrop, speed, overIpopt }) => ({
        Problem: `\`${name}\``,
        States: ours.states[0].length,
        Intervals: PROBLEMS[name][1],
        Steps: ours.steps[0],
        'Fatrop’s steps': fatrop.steps[0],
        ms: milliseconds(leastTime(ours)),
        'Fatrop’s ms': milliseconds(leastTime(fatrop)),
        Speed: figure(speed),
        'Speed beside CasADi with Ipopt': figure(overIpopt),
      })),
      // Our kernels are generated in the first solve, so that counts as setting up.
      'control set-up': results.map(({ name, ours, fatrop }) => ({
        Problem: `\`${name}\``,
        'Compiling and the first solve (s)': figure(ours.compileSeconds + ours.seconds[0]),
        'The second solve (ms)': milliseconds(ours.seconds[1]),
        'gcc on Fatrop’s model (s)': figure(fatrop.compileSeconds),
      })),
    },
    headlines: [
      {
        Work: 'Control problems, once compiled',
        Peer: 'Fatrop, compiled to C',
        saddlepoint: speedRange(results.map(({ speed }) => speed)),
      },
    ],
    peers: [...peers(), `Ipopt ${condaVersion('ipopt')}`],
    wrong: results.flatMap(wrongAnswers),
  };
}

function runLoop(settings: Settings): Findings {
  const file = join(scratchFolder(), 'states.json');
  const results = select(settings, IN_LOOP).map((name) => {
    const replay = ({ states }: Series): Series => {
      writeFileSync(file, JSON.stringify(states));
      return runCasadi('fatrop', name, '--states', file);
    };
    const [ours, fatrop] = inTurns(() => runOurs('loop', name, settings.quick ? 10 : LOOP_STEPS), replay, medianTime);
    return { name, ours, fatrop, speed: medianTime(fatrop) / medianTime(ours) };
  });
  return {
    blocks: {
      loop: results.map(({ name, ours, fatrop, speed }) => ({
        Problem: `\`${name}\``,
        Steps: median(ours.steps),
        'Fatrop’s steps': median(fatrop.steps),
        'Median ms': milliseconds(medianTime(ours)),
        'Fatrop’s median': milliseconds(medianTime(fatrop)),
        Speed: figure(speed),
        'Worst ms': milliseconds(worstTime(ours)),
        'Fatrop’s worst': milliseconds(worstTime(fatrop)),
      })),
    },
    headlines: [
      {
        Work: 'The median solve in a closed loop',
        Peer: 'Fatrop, compiled to C',
        saddlepoint: speedRange(results.map(({ speed }) => speed)),
      },
      {
        Work: 'The slowest solve in a closed loop',
        Peer: 'Fatrop, compiled to C',
        saddlepoint: speedRange(results.map(({ ours, fatrop }) => worstTime(fatrop) / worstTime(ours))),
      },
    ],
    peers: peers(),
    wrong: results.flatMap(wrongAnswers),
  };
}

export const control: Part = { run: runWhole };
export const loop: Part = { run: runLoop };

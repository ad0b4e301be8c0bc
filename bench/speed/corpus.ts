// First and warm times on the problems of a folder that both saddlepoint and Ipopt solve.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { judge } from '../corpus/attempt.js';
import { SolverProcess } from '../corpus/solver-process.js';
import { geometricMean } from '../support/measure.js';
import { runPeerWithin, type PeerSolution } from '../support/peers.js';
import { checkTarget, printTable } from '../support/report.js';
import { scratchFolder } from '../support/scratch.js';
import type { Timing, TimingJob } from './corpus-child.js';
import { runIpopt } from './ipopt.js';
import { meanShares, printShares } from './phases.js';
import { solvesFor } from './warm.js';

const RESULTS = fileURLToPath(new URL('../results/speed', import.meta.url));
const CHILD = new URL('corpus-child.ts', import.meta.url);
const GRACE_SECONDS = 20;
const LARGE = 1000;
const WARM_SPEED = 3;
/** So many problems share one profile, and one solve in a new process. */
const SAMPLED_ONE_IN = 8;
const QUICK_COUNT = 12;
/** NLopt has no second derivatives and dense rows, so it gets only small problems. */
const NLOPT = { variables: 100, maxSeconds: 0.2, violation: 1e-6, excess: 1e-4 };

interface Times {
  readonly first: number;
  readonly warm: number;
  readonly steps: number;
}

interface Entry {
  readonly file: string;
  readonly variables: number;
  readonly saddlepoint: Times;
  readonly Ipopt: Times;
  readonly NLopt?: Times;
  /** Our first solve where the library's own code is cold too. */
  readonly inNewProcess?: number;
}

function timesOf({ seconds, iterations }: PeerSolution, repeat: (solves: number) => PeerSolution): Times {
  const solves = solvesFor(seconds);
  const warm = solves > 1 ? repeat(solves).warm_seconds : undefined;
  return { first: seconds, warm: warm ?? seconds, steps: iterations };
}

/** NLopt gives no multipliers to judge, so it counts where it is feasible at the objective that we reached. */
function timeNlopt(file: string, optimum: number): Times | undefined {
  const run = (solves: number): PeerSolution =>
    runPeerWithin(GRACE_SECONDS, 'nlopt_nl', file, '--limit', String(NLOPT.maxSeconds), '--repeat', String(solves));
  try {
    const result = run(1);
    const excess = Math.abs((result.objective ?? NaN) - optimum) / Math.max(1, Math.abs(optimum));
    const isFeasible = (result.max_violation ?? NaN) <= NLOPT.violation;
    return result.status === 'converged' && isFeasible && excess <= NLOPT.excess ? timesOf(result, run) : undefined;
  } catch {
    return undefined;
  }
}

async function timeInNewProcess(job: TimingJob): Promise<number | undefined> {
  const solver = new SolverProcess(CHILD);
  const { seconds } = await solver.attempt(job);
  solver.stop();
  return seconds;
}

function speedOf(entries: readonly Entry[], peer: 'Ipopt' | 'NLopt', kind: 'first' | 'warm'): number {
  return geometricMean(entries.map((entry) => entry[peer]![kind] / entry.saddlepoint[kind]));
}

function printSpeeds(entries: readonly Entry[]): void {
  const small = entries.filter(({ variables }) => variables <= NLOPT.variables);
  const groups = [
    ['solved by both', 'Ipopt', entries],
    [`of those, over ${LARGE.toLocaleString('en')} variables`, 'Ipopt', entries.filter(isLarge)],
    [`of those, up to ${NLOPT.variables} variables`, 'Ipopt', small],
    ['of the last, solved by NLopt too', 'NLopt', small.filter(({ NLopt }) => NLopt)],
  ] as const;
  printTable(
    groups.map(([problems, peer, group]) => ({
      problems,
      count: group.length,
      peer,
      'warm speed / peer': speedOf(group, peer, 'warm').toFixed(2),
      'first speed / peer': speedOf(group, peer, 'first').toFixed(2),
      'slower when warm': group.filter((entry) => entry.saddlepoint.warm > entry[peer]!.warm).length,
    })),
  );
  const cold = entries.flatMap(({ Ipopt, inNewProcess }) => (inNewProcess ? [Ipopt.first / inNewProcess] : []));
  console.log(
    `\nEach in a new process, ${cold.length} first solves have ${geometricMean(cold).toFixed(2)} of Ipopt’s speed.`,
  );
}

function isLarge({ variables }: Entry): boolean {
  return variables > LARGE;
}

export async function corpusSection(folder: string, all: string[], maxSeconds: number, quick: boolean): Promise<void> {
  const files = all.filter((_, k) => !quick || k % Math.ceil(all.length / QUICK_COUNT) === 0);
  const solver = new SolverProcess(CHILD);
  const limits = { sol: join(scratchFolder(), 'answer.sol'), maxSeconds, patienceSeconds: maxSeconds + GRACE_SECONDS };
  const timings: Timing[] = [];
  const entries: Entry[] = [];
  for (const [k, file] of files.entries()) {
    const job: TimingJob = { ...limits, problem: join(folder, file), isProfiled: k % SAMPLED_ONE_IN === 0 };
    const ours: Timing = await solver.attempt(job);
    const { solved, objective } = judge(job, ours);
    if (!solved || ours.status !== 'optimal') continue;
    timings.push(ours);
    const ipopt = runIpopt(job.problem, maxSeconds);
    if (ipopt.status !== 'optimal') continue;
    entries.push({
      file,
      variables: ours.variables!,
      saddlepoint: { first: ours.seconds!, warm: ours.warmSeconds!, steps: ours.steps! },
      Ipopt: timesOf(ipopt, (solves) => runIpopt(job.problem, maxSeconds, solves)),
      NLopt: ours.variables! <= NLOPT.variables ? timeNlopt(job.problem, objective!) : undefined,
      inNewProcess: job.isProfiled ? await timeInNewProcess(job) : undefined,
    });
  }
  solver.stop();
  mkdirSync(RESULTS, { recursive: true });
  writeFileSync(join(RESULTS, 'corpus.json'), JSON.stringify(entries, null, 1));

  console.log(`Of ${files.length} problems, saddlepoint says optimal and the judge agrees on ${timings.length}.\n`);
  printSpeeds(entries);
  const profiles = timings.map(({ shares }) => shares).filter((shares) => shares !== undefined);
  printShares({ [`mean of ${profiles.length} problems`]: meanShares(profiles) });
  const [warm, first] = [speedOf(entries, 'Ipopt', 'warm'), speedOf(entries, 'Ipopt', 'first')];
  const large = speedOf(entries.filter(isLarge), 'Ipopt', 'warm');
  checkTarget(`${WARM_SPEED} times Ipopt’s speed when warm (${warm.toFixed(2)})`, warm >= WARM_SPEED);
  checkTarget(`level with Ipopt on the large problems (${large.toFixed(2)})`, large >= 1);
  checkTarget(`a first solve no slower than Ipopt’s (${first.toFixed(2)})`, first >= 1);
}

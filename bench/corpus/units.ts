// The small problems under a folder, solved again after each variable and the objective are multiplied by a power of ten.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { geometricMean } from '../support/measure.js';
import type { Findings, Part, Settings } from '../support/part.js';
import { versionOf } from '../support/peers.js';
import { scratchFolder } from '../support/scratch.js';
import type { Row } from '../support/table.js';
import { attemptWithIpopt, isWrong, jobFor, judge, SOLVERS, type Attempt, type Job, type Result } from './attempt.js';
import { changeUnits, restoreUnits } from './change-units.js';
import { corpusFiles, missingCorpus } from './files.js';
import { SolverProcess } from './solver-process.js';

/** A small problem has at most this many variables, and rows. */
const SMALL = 100;
const MAX_SECONDS = 1;
const SEED = 1;

interface Trial {
  readonly name: string;
  readonly own: Result;
  /** The answer in other units, judged on the original file and on the changed one. */
  readonly restored: Result;
  readonly changed: Result;
}

type Solve = (job: Job) => Attempt | Promise<Attempt>;

async function tryInBothUnits(name: string, file: string, solve: Solve): Promise<Trial> {
  const [original, other] = [file, join(scratchFolder(), 'other.nl')].map((path) => jobFor(path, MAX_SECONDS));
  const own = judge(original, await solve(original));
  const change = changeUnits(readFileSync(file, 'utf8'), SEED);
  writeFileSync(other.problem, change.text);
  const attempt = await solve(other);
  if (existsSync(other.sol)) writeFileSync(original.sol, restoreUnits(readFileSync(other.sol, 'utf8'), change));
  return { name, own, restored: judge(original, attempt), changed: judge(other, attempt) };
}

function isSmallText(file: string): boolean {
  const [format, counts] = readFileSync(file, 'latin1').split('\n', 2);
  return (
    format.startsWith('g') &&
    counts
      .trim()
      .split(/\s+/, 2)
      .every((count) => Number(count) <= SMALL)
  );
}

/** The judge's thresholds are absolute, so in either units they can ask for more digits than float64 has. */
function isSolved({ changed, restored }: Trial): boolean {
  return changed.solved || restored.solved;
}

/** The geometric mean of the steps in other units over those in a problem's own. */
function stepRatio(trials: readonly Trial[]): number {
  const both = trials.filter((trial) => trial.own.solved && isSolved(trial));
  return geometricMean(both.map(({ own, changed }) => Math.max(1, changed.steps!) / Math.max(1, own.steps!)));
}

function rowFor(solver: string, trials: readonly Trial[]): Row {
  const share = (test: (trial: Trial) => boolean): string => {
    const count = trials.filter(test).length;
    return `${count} (${((100 * count) / trials.length).toFixed(1)}%)`;
  };
  return {
    Solver: solver,
    Problems: trials.length,
    'Solved, judged in the new units': share(({ changed }) => changed.solved),
    'Solved, judged in either': share(isSolved),
    'Steps, over those in the old units': stepRatio(trials).toFixed(2),
  };
}

async function run(settings: Settings): Promise<Findings> {
  const solver = new SolverProcess();
  const trials: Record<(typeof SOLVERS)[number], Trial[]> = { saddlepoint: [], Ipopt: [] };
  for (const { name, path } of corpusFiles(settings, ({ path }) => isSmallText(path))) {
    const peer = await tryInBothUnits(name, path, attemptWithIpopt);
    if (!peer.own.solved) continue;
    trials.Ipopt.push(peer);
    trials.saddlepoint.push(await tryInBothUnits(name, path, (job) => solver.attempt(job)));
  }
  solver.stop();
  return {
    blocks: { units: SOLVERS.map((name) => rowFor(name, trials[name])) },
    details: trials,
    peers: [versionOf('ipopt_nl')],
    wrong: trials.saddlepoint
      .filter((trial) => !isSolved(trial) && isWrong(trial.changed))
      .map(({ name, changed }) => `${name} in other units ended ${changed.status}, and is not solved`),
  };
}

export const units: Part = { missing: missingCorpus, run };

import { basename } from 'node:path';
import type { Row } from '../support/table.js';
import { SOLVERS, type Comparison, type Result } from './attempt.js';

/** Objectives closer than this, relative to max(1, |f|), are one minimum: the judge admits errors near that size. */
const SAME_MINIMUM = 1e-4;

type Solver = (typeof SOLVERS)[number];

export interface Totals {
  readonly solved: number;
  readonly falseOptimal: number;
  readonly crashes: number;
  readonly outOfTime: number;
  readonly worstOverrun: number;
  readonly betterMinima: number;
}

export function isSolvedByBoth({ saddlepoint, Ipopt }: Comparison): boolean {
  return saddlepoint.solved && Ipopt.solved;
}

/** The solver with the clearly better objective, where both solved the problem. */
function betterOf(comparison: Comparison): Solver | undefined {
  if (!isSolvedByBoth(comparison)) return undefined;
  const [ours, theirs] = SOLVERS.map((solver) => comparison[solver].objective!);
  if (Math.abs(ours - theirs) <= SAME_MINIMUM * Math.max(1, Math.abs(ours), Math.abs(theirs))) return undefined;
  return (comparison.maximize ? ours > theirs : ours < theirs) ? 'saddlepoint' : 'Ipopt';
}

export function totalsOf(comparisons: readonly Comparison[], solver: Solver, maxSeconds: number): Totals {
  const results = comparisons.map((comparison) => comparison[solver]);
  const count = (test: (result: Result) => boolean): number => results.filter(test).length;
  return {
    solved: count(({ solved }) => solved),
    falseOptimal: count(({ status, solved }) => status === 'optimal' && !solved),
    crashes: count(({ status }) => status === 'crashed' || status === 'hung'),
    outOfTime: count(({ status, solved }) => /^time.limit$/.test(status) && !solved),
    worstOverrun: Math.max(0, ...results.map(({ seconds = 0 }) => seconds - maxSeconds)),
    betterMinima: comparisons.filter((comparison) => betterOf(comparison) === solver).length,
  };
}

export function totalsRow(solver: Solver, totals: Totals): Row {
  return {
    Solver: solver,
    Solved: totals.solved,
    'Out of time': totals.outOfTime,
    'Said optimal, but rejected': totals.falseOptimal,
    'Crashed or hung': totals.crashes,
    'Had the better minimum': totals.betterMinima,
    'Worst overrun (s)': totals.worstOverrun.toFixed(1),
  };
}

/** Names the problems that saddlepoint did not solve, by its status. */
export function unsolvedList(comparisons: readonly Comparison[]): string {
  const unsolved = comparisons.filter(({ saddlepoint }) => !saddlepoint.solved);
  if (unsolved.length === 0) return 'saddlepoint solved them all.';
  const statusOf = ({ saddlepoint: { status, hasKinks } }: Comparison): string =>
    status === 'optimal' ? `\`optimal\` but rejected${hasKinks ? ', on a model with kinks' : ''}` : `\`${status}\``;
  const nameOf = ({ name, Ipopt }: Comparison): string => basename(name) + (Ipopt.solved ? '†' : '');
  const lines = [...new Set(unsolved.map(statusOf))].sort().map((status) => {
    const names = unsolved.filter((comparison) => statusOf(comparison) === status).map(nameOf);
    return `- ${status}: ${names.join(', ')}`;
  });
  return `saddlepoint did not solve these. Ipopt solved those marked †.\n\n${lines.join('\n')}`;
}

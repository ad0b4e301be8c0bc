import type { Row } from '../support/report.js';
import { SOLVERS, type Comparison, type Result } from './attempt.js';

/** Objectives closer than this, relative to max(1, |f|), are one minimum: the judge admits errors near that size. */
const SAME_MINIMUM = 1e-4;
/** Below this, Ipopt's time is mostly its setting up. */
const LONG_SECONDS = 0.1;

type Solver = (typeof SOLVERS)[number];

export interface Totals {
  readonly solved: number;
  readonly falseOptimal: number;
  readonly crashes: number;
  readonly refusals: number;
  readonly worstOverrun: number;
  readonly betterMinima: number;
}

function isSolvedByBoth({ saddlepoint, Ipopt }: Comparison): boolean {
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
    refusals: count(({ status }) => status === 'refused'),
    worstOverrun: Math.max(0, ...results.map(({ seconds = 0 }) => seconds - maxSeconds)),
    betterMinima: comparisons.filter((comparison) => betterOf(comparison) === solver).length,
  };
}

export function totalsRow(solver: Solver, totals: Totals): Row {
  return {
    solver,
    solved: totals.solved,
    'false optimal': totals.falseOptimal,
    'crashes and hangs': totals.crashes,
    refused: totals.refusals,
    'worst overrun, s': totals.worstOverrun.toFixed(2),
    'better minimum': totals.betterMinima,
  };
}

/** Geometric means of our figure over Ipopt's. */
export function ratioRows(comparisons: readonly Comparison[]): Row[] {
  const both = comparisons.filter(isSolvedByBoth);
  const long = both.filter((comparison) => SOLVERS.some((solver) => comparison[solver].seconds! >= LONG_SECONDS));
  const groups = { 'solved by both': both, [`of those, ${LONG_SECONDS} s or more for either`]: long };
  return Object.entries(groups).map(([problems, group]) => ({
    problems,
    count: group.length,
    'time / Ipopt': meanRatio(group, ({ seconds }) => seconds!),
    'steps / Ipopt': meanRatio(group, ({ steps }) => Math.max(1, steps!)),
  }));
}

function meanRatio(group: readonly Comparison[], measure: (result: Result) => number): string {
  if (group.length === 0) return '';
  const total = group.reduce((sum, { saddlepoint, Ipopt }) => sum + Math.log(measure(saddlepoint) / measure(Ipopt)), 0);
  return Math.exp(total / group.length).toFixed(2);
}

export function problemRow(comparison: Comparison): Row {
  const row: Row = { problem: comparison.name };
  for (const solver of SOLVERS) {
    const { status, solved, objective, steps, seconds } = comparison[solver];
    row[solver] = `${solved ? 'solved' : 'FAILED'} (${status})`;
    row[`${solver} objective`] = objective?.toPrecision(9) ?? '';
    row[`${solver} steps`] = steps ?? '';
    row[`${solver} seconds`] = seconds?.toFixed(4) ?? '';
  }
  return { ...row, 'better minimum': betterOf(comparison) ?? '' };
}

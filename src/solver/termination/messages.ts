import type { Kink } from '../../core/differentiable.js';
import { clip, maxNorm } from '../../linalg/dense/vector.js';
import type { ScaledProgram } from '../scaling/scaled-program.js';
import type { Program, Status } from '../types.js';
import { allowedGap, type Criteria, type Measurements, POLISH_LIMIT, unmetCondition, unscaledError } from './judge.js';
import { ROW_RESOLUTION } from './measure.js';

/** The point that a solve returns, in the user's units and signs. */
export interface Answer {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly z: Float64Array;
  readonly rows: Float64Array;
  measured: Measurements;
  /** The variable that has grown most, or -1. */
  runaway?: number;
}

/** Why a solve could not go on. */
export type Stall =
  | { readonly cause: 'no step'; readonly kink?: Kink }
  | { readonly cause: 'small penalty' | 'large penalty' | 'no convergence'; readonly penalty: number };

/** A message names this many conflicting rows, and counts the rest. */
const NAMED_ROWS = 5;
/** A row is a bystander to a conflict if its violation, and its pull on the variables, are under this part of the largest. */
const BYSTANDER = 1e-6;
/** A few roundings in float32; and how many times smaller they can look, once shared among rows. */
const FLOAT32_RESOLUTION = 4 * 2 ** -23;
const NARROWEST = 1e3;

export function show(value: number): string {
  if (value === 0 || !Number.isFinite(value)) return String(value);
  const rounded = Number(value.toPrecision(3));
  return Math.abs(value) >= 0.01 && Math.abs(value) < 1e5 ? String(rounded) : rounded.toExponential();
}

/**
 * Says why the solve ended, in terms of the point that it returns, and what to try. Violations are those of `writtenRows`,
 * if they are given.
 */
export function describe(
  status: Status,
  answer: Answer,
  scaled: ScaledProgram,
  criteria: Criteria,
  stall: Stall | undefined,
  writtenRows?: Float64Array,
): string {
  const { original: program, counts } = scaled;
  const { measured, runaway = -1 } = answer;
  const tolerance = show(criteria.tolerance);
  const unmet = (): string => shortfall(program, measured, criteria, writtenRows);
  const stopped = (): string => `after ${counts.iterations} iterations, at a point where ${unmet()}`;
  switch (status) {
    case 'optimal': {
      const rounding = measured.violation > criteria.tolerance ? " or float64's resolution of the row" : '';
      const violation = writtenRows ? maxNorm(violationsOf(program, writtenRows)) : measured.violation;
      return `Optimal: the violation ${show(violation)} and the stationarity ${show(measured.stationarity)} are within the tolerance ${tolerance}${rounding}.`;
    }
    case 'infeasible':
      return `Infeasible: at a local minimum of the squared violations, the point still misses ${conflictOf(answer, scaled, criteria, writtenRows)}.`;
    case 'unbounded': {
      const cause = runaway < 0 ? '' : ` as ${program.labels.variable(runaway)} reached ${show(answer.x[runaway])}`;
      return `Unbounded: the objective was ${show(program.sense * measured.objective)} and still improving${cause}; add the bound or constraint that should stop it.`;
    }
    case 'iteration-limit':
      return `Stopped ${stopped()}; raise maxIterations, or pass this solution as warmStart.`;
    case 'time-limit':
      return `Time ran out ${stopped()}; raise maxSeconds, or pass this solution as warmStart.`;
    case 'aborted':
      return `Aborted by the signal ${stopped()}; pass this solution as warmStart to go on.`;
    case 'numerical-error':
      return undefinedAtStart(program);
    case 'stalled':
      return `Stalled: ${stallOf(stall!, program, answer, unmet())}.`;
  }
}

/** The functions must have been evaluated last at the start. */
export function undefinedAtStart({ functions, labels }: Program): string {
  const fault = functions.findFault();
  const subject = !fault ? 'the model' : fault.row < 0 ? 'the objective' : labels.row(fault.row);
  return `Numerical error: ${subject} is not finite at or near the start${fault ? `, because of ${fault.cause}` : ''}; give a start where it is defined, or bounds that keep it so.`;
}

/** The rows that conflict, the bounds that keep them from being met, and what to try. The functions must be linearised at x. */
function conflictOf(
  { x, rows, measured }: Answer,
  scaled: ScaledProgram,
  { tolerance }: Criteria,
  writtenRows?: Float64Array,
): string {
  const { original: program, isAffine } = scaled;
  const { lower, upper, rowLower, rowUpper, labels } = program;
  const misses = rows.map((g, i) => g - clip(g, rowLower[i], rowUpper[i]));
  const [slopes, pressures, terms] = [rows.slice(), x.slice(), x.slice()];
  scaled.rowTerms(scaled.sizes, slopes);
  scaled.gradient(0, misses, pressures);
  scaled.columnTerms(misses, terms);
  const least = BYSTANDER * maxNorm(terms.map((term, j) => term * scaled.sizes[j]));
  const isHeld = (j: number): boolean =>
    x[j] === (pressures[j] > 0 ? lower[j] : upper[j]) && Math.abs(pressures[j]) * scaled.sizes[j] > least;
  const held = new Set(writtenRows ? [] : [...x.keys()].filter(isHeld).map((j) => withoutIndex(labels.variable(j))));
  const bounds = held.size > 0 ? `, held back by the bounds of ${listOf([...held].slice(0, NAMED_ROWS))}` : '';
  const isProof = misses.every((miss, i) => miss === 0 || isAffine[i]);
  const remedy = `relax those rows or the bounds${isProof ? '' : ', or try another start'}`;
  const { list } = findMisses(program, writtenRows ?? rows, tolerance, writtenRows ? undefined : slopes);
  return `${list} (tolerance ${show(tolerance)})${bounds}; ${roundedData(measured) ?? remedy}`;
}

function listOf(parts: string[]): string {
  return new Intl.ListFormat('en-GB').format(parts);
}

function withoutIndex(label: string): string {
  return label.replace(/(\[[\d, ]+\])+$/, '');
}

function stallOf(stall: Stall, program: Program, { x, measured }: Answer, unmet: string): string {
  if (stall.cause === 'small penalty') {
    return `the augmented Lagrangian is unbounded with c = ${show(stall.penalty)}; raise the penalty, or let it grow`;
  }
  const here = program.functions.findKink(x);
  const kink = here ?? (stall.cause === 'no step' ? stall.kink : undefined);
  const remedy = kink
    ? `${here ? 'the point is' : 'the steps end'} on a kink of ${kink.operation}, so ${kink.remedy}`
    : roundedData(measured);
  if (remedy || stall.cause === 'no step') {
    return `no step makes progress, yet ${unmet}; ${remedy ?? 'try another start, give the variables a scale, or raise the tolerance'}`;
  }
  return stall.cause === 'large penalty'
    ? `the penalty c = ${show(stall.penalty)} multiplies float64's rounding of the rows, so ${unmet}; raise the tolerance, or use a method that updates y with a smaller penalty`
    : `the iteration does not converge with c = ${show(stall.penalty)}, and ${unmet}; raise the penalty or the multiplierBound, or tighten the innerStop`;
}

function roundedData(measured: Measurements): string | undefined {
  const part = measured.violation / measured.rowSize;
  if (!(part > FLOAT32_RESOLUTION / NARROWEST && part <= FLOAT32_RESOLUTION)) return undefined;
  return `a violation of ${show(measured.violation)} is as small as float32's rounding, which a tensor made outside a callback has: make it inside, pass plain arrays, or raise the tolerance`;
}

function violationsOf({ rowLower, rowUpper }: Program, rows: Float64Array): Float64Array {
  return rows.map((g, i) => Math.max(0, rowLower[i] - g, g - rowUpper[i]));
}

/** A row's label, and its violation as a message shows it. */
type Miss = readonly [label: string, by: string];

/**
 * The rows that are missed, worst first. One in large units can hold the others back while it is missed by less than the
 * tolerance, which its `slopes` show. The worst row of each constraint is named before any second one.
 */
function findMisses(
  program: Program,
  rows: Float64Array,
  tolerance: number,
  slopes?: Float64Array,
): { named: Miss[]; list: string } {
  const { labels } = program;
  const violations = violationsOf(program, rows);
  const pulls = violations.map((by, i) => (slopes && by > ROW_RESOLUTION * Math.abs(rows[i]) ? by * slopes[i] : 0));
  const [leastViolation, leastPull] = [
    Math.max(tolerance, BYSTANDER * maxNorm(violations)),
    BYSTANDER * maxNorm(pulls),
  ];
  const worstFirst = (a: number, b: number): number => violations[b] - violations[a];
  const missed = [...rows.keys()]
    .filter((i) => violations[i] > leastViolation || pulls[i] > leastPull)
    .sort(worstFirst);
  const worstOfEach = new Map(missed.toReversed().map((i) => [withoutIndex(labels.row(i)), i]));
  const chosen = [...new Set([...[...worstOfEach.values()].sort(worstFirst), ...missed])].slice(0, NAMED_ROWS);
  const named = chosen.sort(worstFirst).map((i): Miss => [labels.row(i), show(violations[i])]);
  const parts = named.map((miss) => miss.join(' by '));
  if (missed.length > NAMED_ROWS) parts.push(`${missed.length - NAMED_ROWS} more rows`);
  return { named, list: listOf(parts) };
}

function shortfall(program: Program, point: Measurements, criteria: Criteria, writtenRows?: Float64Array): string {
  const { labels } = program;
  const { tolerance } = criteria;
  switch (unmetCondition(point, criteria)) {
    case 'feasibility': {
      const worst = writtenRows
        ? findMisses(program, writtenRows, tolerance).named.at(0)
        : [labels.row(point.worstRow), show(point.violation)];
      if (!worst) return 'the variables have not settled on their kinks';
      return `${worst.join(' is violated by ')}, above the tolerance ${show(tolerance)}`;
    }
    case 'stationarity': {
      const place = point.worstVariable < 0 ? '' : ` at ${labels.variable(point.worstVariable)}`;
      return `the stationarity is ${show(point.stationarity)}${place}, above the tolerance ${show(tolerance)}`;
    }
    case 'complementarity':
      return `the complementarity is ${show(point.gap)}, above the ${show(allowedGap(point, criteria))} allowed`;
    case 'unscaled residual':
      return `the unscaled residual is ${show(unscaledError(point))}, above the ${show(POLISH_LIMIT * tolerance)} allowed, though it is within the tolerance of its terms`;
    case undefined:
      return 'the variables have not been shown to have settled at a minimum';
  }
}

// Holds our values and derivatives against the AMPL Solver Library's, on every .nl file under a folder: at the file's
// start, and at a point near it, since many starts are all zeros or lie on a kink.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readNl, type NlProblem } from 'saddlepoint/nl';
import type { Findings, Part, Settings } from '../support/part.js';
import { runPeer, versionOf } from '../support/peers.js';
import { scratchFolder } from '../support/scratch.js';
import type { Row } from '../support/table.js';
import { corpusFiles, missingCorpus, type CorpusFile } from './files.js';

/** The two sum in different orders, so they agree only to rounding, relative to the largest entry. */
const TOLERANCE = 1e-9;
/** The nearby point is at most this far from the start, relative to each variable. */
const NUDGE = 1e-2;
/** The step of a difference quotient, in the same terms, and how closely such a quotient can agree. */
const STEP = 1e-7;
const DIFFERENCE_TOLERANCE = 1e-5;
/** Far more than a smooth derivative changes over such a step. */
const LEAST_JUMP = 1e-2;

const QUANTITIES = ['objective', 'constraints', 'gradient', 'Hessian product'] as const;
type Quantity = (typeof QUANTITIES)[number];

/** null stands for a number that the peer could not compute. */
type Entries = (number | null)[];
type Reference = { x0: number[]; f: number | null; c: Entries; grad: Entries; hv: Entries };

interface Comparison {
  readonly file: string;
  readonly point: string;
  readonly quantity: Quantity;
  readonly error: number;
  readonly verdict: 'agree' | 'no peer value' | 'not smooth' | 'peer wrong' | 'differ';
}

/** An x segment. A later one overrides an earlier. */
function startSegment(x: readonly number[], isBinary: boolean): Buffer {
  if (!isBinary) return Buffer.from(`x${x.length}\n${x.map((value, j) => `${j} ${value}\n`).join('')}`);
  const segment = Buffer.alloc(5 + 12 * x.length, 'x');
  segment.writeInt32LE(x.length, 1);
  x.forEach((value, j) => segment.writeDoubleLE(value, segment.writeInt32LE(j, 5 + 12 * j)));
  return segment;
}

function askPeer(bytes: Buffer, x?: readonly number[]): Reference {
  const path = join(scratchFolder(), 'problem.nl');
  writeFileSync(path, x ? Buffer.concat([bytes, startSegment(x, bytes.toString('latin1', 0, 1) === 'b')]) : bytes);
  return runPeer('nl_eval', path) as Reference;
}

/** Along a fixed direction with no two entries alike. */
function move(x: readonly number[], distance: number): number[] {
  return x.map((value, j) => value + distance * (1 + Math.abs(value)) * (0.55 + 0.45 * Math.sin(j + 1)));
}

function relativeError(ours: readonly number[], theirs: Entries): number {
  if (theirs.includes(null)) return NaN;
  let scale = 1;
  let error = ours.length === theirs.length ? 0 : Infinity;
  (theirs as number[]).forEach((entry, i) => {
    scale = Math.max(scale, Math.abs(entry));
    error = Math.max(error, Math.abs(ours[i] - entry));
  });
  return Number.isNaN(error) ? Infinity : error / scale;
}

function errorsAt(problem: NlProblem, { x0, f, c, grad, hv }: Reference): Record<Quantity, number> {
  const point = problem.evaluate({ x: x0 });
  const product = point.hessianTimes({ x: x0.map((_, j) => 1 / (j + 1)) }, { c: c.map(() => 1) });
  return {
    objective: relativeError([point.objective], [f]),
    constraints: relativeError(point.constraints.c, c),
    gradient: relativeError(point.gradient.x, grad),
    'Hessian product': relativeError(product.x, hv),
  };
}

/** Whether the peer's own derivative jumps here: at a kink, or next to a singularity that magnifies rounding. */
function jumps(bytes: Buffer, x: readonly number[], field: 'grad' | 'hv'): boolean {
  const [ahead, behind] = [STEP, -STEP].map((step) => askPeer(bytes, move(x, step))[field]);
  return relativeError(ahead as number[], behind) > LEAST_JUMP;
}

/** Whether differences of the peer's own objective bear out our gradient and not its own. */
function isPeerGradientWrong(bytes: Buffer, problem: NlProblem, { x0, grad }: Reference): boolean {
  const [ahead, behind] = [move(x0, STEP), move(x0, -STEP)];
  const change = askPeer(bytes, ahead).f! - askPeer(bytes, behind).f!;
  const predicts = (gradient: Entries): boolean => {
    const predicted = x0.reduce((sum, _, j) => sum + gradient[j]! * (ahead[j] - behind[j]), 0);
    return Math.abs(predicted - change) <= DIFFERENCE_TOLERANCE * Math.abs(change);
  };
  return predicts(problem.evaluate({ x: x0 }).gradient.x) && !predicts(grad);
}

function compare({ name: file, path }: CorpusFile): Comparison[] {
  const bytes = readFileSync(path);
  const problem = readNl(bytes);
  const start = askPeer(bytes);
  return Object.entries({ start, nearby: askPeer(bytes, move(start.x0, NUDGE)) }).flatMap(([point, reference]) => {
    const errors = errorsAt(problem, reference);
    const judge = (quantity: Quantity): Comparison['verdict'] => {
      if (Number.isNaN(errors[quantity])) return 'no peer value';
      if (errors[quantity] <= TOLERANCE) return 'agree';
      if (quantity === 'objective' || quantity === 'constraints') return 'differ';
      if (jumps(bytes, reference.x0, quantity === 'gradient' ? 'grad' : 'hv')) return 'not smooth';
      return quantity === 'gradient' && isPeerGradientWrong(bytes, problem, reference) ? 'peer wrong' : 'differ';
    };
    return QUANTITIES.map((quantity) => ({ file, point, quantity, error: errors[quantity], verdict: judge(quantity) }));
  });
}

function summarize(comparisons: readonly Comparison[], quantity: Quantity): Row {
  const having = (verdict: Comparison['verdict']): Comparison[] =>
    comparisons.filter((comparison) => comparison.quantity === quantity && comparison.verdict === verdict);
  return {
    Quantity: quantity[0].toUpperCase() + quantity.slice(1),
    Agree: having('agree').length,
    'Not smooth': having('not smooth').length,
    'ASL is wrong': having('peer wrong').length,
    'ASL has no value': having('no peer value').length,
    Differ: having('differ').length,
    'Largest error where they agree': Math.max(0, ...having('agree').map(({ error }) => error)).toExponential(0),
  };
}

function run(settings: Settings): Findings {
  const comparisons = corpusFiles(settings).flatMap(compare);
  return {
    blocks: { derivatives: QUANTITIES.map((quantity) => summarize(comparisons, quantity)) },
    details: comparisons.filter(({ verdict }) => verdict !== 'agree'),
    peers: [versionOf('nl_eval')],
    wrong: comparisons
      .filter(({ verdict }) => verdict === 'differ')
      .map(({ file, point, quantity, error }) => `${file}, ${point}: the ${quantity} is off by ${error}`),
  };
}

export const derivatives: Part = { missing: missingCorpus, run };

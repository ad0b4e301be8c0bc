import { maxNorm } from '../../linalg/dense/vector.js';
import { AT_LOWER, FREE } from '../../solver/kkt/working-set.js';
import type { Optimum } from '../../solver/sensitivity/optimum.js';
import type { Outcome } from '../../solver/types.js';
import { type LiftedKink, pullOn, valueOf } from '../solve/extra-variables.js';
import type { LiftedModel } from '../solve/lifted-model.js';

/** An interior point leaves a norm that is only just 0 at about this length. */
const SHORT = 1e-4;
/** A norm that is not 0 is far longer than this many times the spare part of its weight. */
const LEEWAY = 100;
const ZERO = 1e-10;
/** A pull and a weight that differ by this part of the largest weight are equal but for rounding. */
const BALANCED = 1e-11;
/** The a at which a norm that may leave 0 is linearised. Its square is both the error and the smallest eigenvalue. */
const OPENING = 1e-4;

/**
 * Settles an optimum at which some norms may be 0. Where such a norm is about to leave 0, the lifted model is as flat
 * as a⁴, and Newton's method would crawl. So short norms are held at 0 for as long as their weights bear the pull.
 * A norm's weight is its coefficient in the Lagrangian, and the pull is the length of its rows' multipliers. So the test
 * is that of the subgradient: 0 is optimal while the pull is at most the weight.
 */
export function settleNorms(
  optimum: Optimum,
  lifted: LiftedModel,
  parameters: Float64Array,
  { x, y, z }: Pick<Outcome, 'x' | 'y' | 'z'>,
  bounds: { lower: Float64Array; upper: Float64Array },
): void {
  const found = lifted.weights(x, y, parameters);
  let held = [...lifted.kinks.entries()].filter(([k, kink]) => {
    const spare = 1 - pullOn(kink, y) / Math.abs(found[k]);
    return (
      kink.kind === 'norm' &&
      valueOf(kink, x) <= SHORT &&
      !(valueOf(kink, x) > Math.max(ZERO, LEEWAY * spare) && Math.abs(found[k]) > ZERO)
    );
  });
  for (;;) {
    const [start, upper] = [x.slice(), bounds.upper.slice()];
    for (const [, { first, second, rowCount }] of held) {
      start[first] = upper[first] = 0;
      start.fill(0, second, second + rowCount);
    }
    optimum.settle({ x: start, y, z }, bounds.lower, upper);
    if (held.length === 0) return;

    const weights = lifted.weights(optimum.x, optimum.y, parameters).map(Math.abs);
    const allowed = BALANCED * (maxNorm(weights) || 1);
    const excess = ([k, kink]: [number, LiftedKink]): number => pullOn(kink, optimum.y) - weights[k];
    // A norm that the solve left at 0 under a clear excess is held there by others, and its multipliers are not unique.
    const isImplied = (entry: [number, LiftedKink]): boolean =>
      valueOf(entry[1], x) * weights[entry[0]] < ZERO * excess(entry);
    const stillHeld = held.filter(
      (entry) => excess(entry) <= allowed || (optimum.system.dependence && isImplied(entry)),
    );
    if (stillHeld.length === held.length) {
      const balanced = held.filter((entry) => Math.abs(excess(entry)) <= allowed);
      return releaseNorms(
        optimum,
        balanced.map(([k, kink]) => [weights[k] > allowed ? weights[k] : 0, kink]),
      );
    }
    held = stillHeld;
  }
}

/** Lets each norm grow along its pull, or any way if it has no weight, by moving its variables a little way there. */
function releaseNorms(optimum: Optimum, norms: readonly (readonly [weight: number, kink: LiftedKink])[]): void {
  if (norms.length === 0) return;
  const { x, y, set, multipliers, program } = optimum;
  for (const [weight, kink] of norms) {
    const { first, second, firstRow, rowCount } = kink;
    const pull = pullOn(kink, y);
    for (let i = 0; i < rowCount; i++) {
      const share = weight > 0 ? y[firstRow + i] / pull : 0;
      x[second + i] = program.sense * OPENING * share;
      y[firstRow + i] = weight * share;
    }
    x[first] = OPENING;
    [set.lower[first], set.upper[first], set.sides[first]] =
      weight > 0 ? [OPENING, Infinity, AT_LOWER] : [0, Infinity, FREE];
  }
  // The slacks and multipliers are to stay those of the optimum.
  const [rows, settled] = [optimum.levels.slice(x.length), multipliers.slice()];
  optimum.linearize();
  optimum.levels.set(rows, x.length);
  multipliers.set(settled);
}

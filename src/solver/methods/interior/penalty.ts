// The choice of λ and c in the interior method, whose step is Newton's on L(x, λ, c).
import { dot, maxNorm } from '../../../linalg/dense/vector.js';
import type { State } from '../../iterate.js';
import { EXPECTED_PROGRESS, PENALTY_GROWTH } from '../multiplier/method.js';

/** So large that the step is Newton's on the dual even on a fine grid, where c must exceed the square of its size. */
export const NEWTON_PENALTY = 1e15;
/** Rounding, not c, is to blame for a violation below this. */
const NEGLIGIBLE_VIOLATION = 1e-12;

/** Where the linearised rows conflict, dy ≈ c·h. It shows as a dy this many times y, with dy/c a notable part of h. */
const INCREDIBLE_GROWTH = 30;
const NOTABLE_PART = 1e-2;
/** c then falls until y can grow by only this factor. */
const CREDIBLE_GROWTH = 10;

/**
 * Sets λ = (1 − shrink)·y. Shrinking picks small multipliers where they are not unique. It adds a violation of
 * shrink·y/c, so it is kept below the barrier's own error.
 */
export function moveAnchor(
  { point: { y }, anchor, penalty, barrier }: State,
  boundCount: number,
  violation: number,
): void {
  const byBias = (barrier * boundCount) / (dot(y, y) || 1);
  const byViolation = (NOTABLE_PART * violation) / (maxNorm(y) || 1);
  const shrink = Math.min(1, penalty * Math.max(byBias, byViolation));
  // @wasm
  for (let i = 0; i < y.length; i++) anchor[i] = (1 - shrink) * y[i];
}

/** Returns whether the step showed c to be too large. */
export function lowerPenalty(state: State, dy: Float64Array, violation: number): boolean {
  const change = maxNorm(dy);
  const size = Math.max(1, maxNorm(state.point.y));
  if (change <= INCREDIBLE_GROWTH * size || change / state.penalty < NOTABLE_PART * violation) return false;
  const modest = Math.max(1, (CREDIBLE_GROWTH * size) / violation);
  if (modest >= state.penalty) return false;
  state.penalty = modest;
  return true;
}

/** By (10), dy/c is the violation that even a perfect step leaves. */
export function raisePenalty(state: State, dy: Float64Array, violation: number): void {
  const isLimiting = maxNorm(dy) / state.penalty > EXPECTED_PROGRESS * violation;
  if (isLimiting && violation > NEGLIGIBLE_VIOLATION) {
    state.penalty = Math.min(NEWTON_PENALTY, PENALTY_GROWTH * state.penalty);
  }
}

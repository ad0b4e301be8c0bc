import type { Task } from '../../../core/task.js';
import { maxNorm } from '../../../linalg/dense/vector.js';
import type { State } from '../../iterate.js';
import { ACCURATE } from '../../kkt/truncated-newton.js';
import type { Step } from './step.js';

/** With λ = 0 an inflated multiplier settles at √(cμ), so μ is taken under 1/c. This c adds a violation of only y/c. */
const DEFLATING_PENALTY = 1e11;
/** Multipliers are inflated if they are above this, and λ = 0 would change them by this part. */
const MODEST_MULTIPLIER = 10;
const NOTABLE_CHANGE = 1e-3;

/**
 * Where the rows leave no room inside the bounds, the barrier inflates multipliers that cancel each other. A step with
 * λ = 0 deflates them, though it loses digits. (37) must be factorised. Returns whether it took that step.
 */
export function* deflateMultipliers(state: State, step: Step): Task<boolean> {
  const { y, residual } = state.point;
  if (maxNorm(y) <= MODEST_MULTIPLIER) return false;
  // @wasm
  for (let i = 0; i < y.length; i++) step.rowError[i] = residual[i] - y[i] / state.penalty;
  if (!(yield* step.recompute(step.rowError)) || maxNorm(step.dy) <= NOTABLE_CHANGE * maxNorm(y)) return false;

  state.penalty = Math.min(state.penalty, DEFLATING_PENALTY);
  state.barrier = Math.min(state.barrier, 1 / DEFLATING_PENALTY);
  state.anchor.fill(0);
  if (!(yield* step.compute(ACCURATE))) return false;
  step.movePrimal(0);
  step.moveDual(step.dualLength);
  state.acceptTrial();
  return state.revisit();
}

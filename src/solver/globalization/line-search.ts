// A line search moves the state's trial point along a `SearchPath`, which knows what makes a point acceptable: the
// funnel for the interior method, and Armijo's test on L for the multiplier method.
import type { Task } from '../../core/task.js';
import type { State } from '../iterate.js';

export interface SearchPath {
  /** The lengths worth trying. */
  readonly longest: number;
  readonly shortest: number;
  /** The function being lowered and its slope, at length 0. */
  readonly value: number;
  readonly slope: number;
  /** Evaluates the trial point at this length, and returns the function there, or NaN. */
  moveTo(length: number): number;
  accepts(value: number, length: number): boolean;
  /** Near a solution, values drown in rounding. A trial point that they reject is kept if its residual is below this. */
  residualToBeat?(value: number, length: number): number;
  /** Differentiates at the trial point. Returns whether its residual is below the limit. */
  complete(length: number, residualLimit: number): boolean;
  /** How far the full step to the trial point may be stretched. */
  reach(): number;
  /** After the longest step was rejected: bends the path, and returns an acceptable length along that, or 0. */
  bend?(): Task<number>;
}

/** A decrease counts if it is this fraction of the predicted one (Nocedal and Wright 2006, section 3.1). */
export const ARMIJO_FRACTION = 1e-4;
/** A smaller relative decrease could be rounding. */
export const CLEAR_DECREASE = 1e-11;
/** A quadratic falls by half its slope over Newton's step, and x⁴ by 0.6. More than this invites a longer step. */
const GENEROUS_DECREASE = 0.58;
const LONGEST_STRETCH = 64;
/** In the variables' sizes. Further than this, a stretch tends to end on a plateau. */
const FARTHEST_STRETCH = 2;

/** Backtracks, and returns the length taken, or 0. Either way the functions end up linearised at the current point. */
export function* searchLine(state: State, path: SearchPath): Task<number> {
  for (let length = path.longest; length >= path.shortest; length /= 2) {
    const value = path.moveTo(length);
    if (!Number.isFinite(value)) continue;
    const isAccepted = path.accepts(value, length);
    let taken = isAccepted && length === 1 ? stretch(state, path, value) : length;
    const limit = isAccepted ? Infinity : (path.residualToBeat?.(value, length) ?? 0);
    if (!(limit > 0 && path.complete(taken, limit))) {
      taken = length === path.longest && path.bend ? yield* path.bend() : 0;
      if (taken === 0) continue;
    }
    state.acceptTrial();
    return taken;
  }
  state.revisit();
  return 0;
}

/** Doubles a full step while the function goes on falling, and leaves the trial point at the length returned. */
function stretch(state: State, path: SearchPath, value: number): number {
  if (value - path.value > GENEROUS_DECREASE * path.slope || -path.slope <= CLEAR_DECREASE * Math.abs(value)) return 1;
  let length = 1;
  const limit = Math.min(LONGEST_STRETCH, FARTHEST_STRETCH / state.trialMove());
  for (let least = value; 2 * length <= Math.min(limit, path.reach()); length *= 2) {
    const next = path.moveTo(2 * length);
    if (!(next < least && path.reach() > 1)) {
      path.moveTo(length);
      break;
    }
    least = next;
  }
  return length;
}

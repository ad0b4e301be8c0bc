import { maxNorm } from '../../linalg/dense/vector.js';
import { AT_LOWER, AT_UPPER, WorkingSet } from '../kkt/working-set.js';
import { MAX_REVISIONS, type Optimum } from './optimum.js';
import * as refusals from './refusals.js';

/** A direction's own rounding cannot make dependent rows disagree by this part of their terms. */
const CONSISTENT = 1e-9;

/** A change of the problem along a direction. Each vector counts the variables, then the rows. */
export interface Perturbation {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The change of (∇L, g) at these multipliers, when x and y change too by `step`. */
  residual(y: Float64Array, step: Float64Array): Float64Array;
}

export interface Derivative {
  /** The changes of (x, g) and of (z, y). */
  readonly levels: Float64Array;
  readonly multipliers: Float64Array;
  /** The (z, y) from which that change starts, which depends on the direction where they are not unique. */
  readonly base: Float64Array;
  /** What is held along the direction. The optimum's system is left factorised for it. */
  readonly set: WorkingSet;
  /** An index that is weakly active, or that dependent rows released, or -1. Only then may the direction matter. */
  readonly weak: number;
}

/**
 * The directional derivative of an optimum solves a quadratic programme over the critical cone (Ralph and Dempe 1995):
 * a bound with a multiplier stays held, and one with neither a multiplier nor slack may be left.
 */
export function differentiate(optimum: Optimum, change: Perturbation): Derivative {
  const { system, program, levels: at, margins: zero, set: held } = optimum;
  const { n } = system;
  const isAt = (k: number, bound: number): boolean =>
    held.isHeld(k) ? held.bound(k) === bound : Math.abs(at[k] - bound) <= zero[k];
  const lower = change.lower.map((rate, k) => (isAt(k, held.lower[k]) ? rate : -Infinity));
  const upper = change.upper.map((rate, k) => (isAt(k, held.upper[k]) ? rate : Infinity));
  const crossed = lower.findIndex((rate, k) => rate > upper[k]);
  if (crossed >= 0) throw refusals.conflict(program, crossed);
  const base = optimum.multipliers.map((entry, k) => (held.isHeld(k) && !(Math.abs(entry) <= zero[k]) ? entry : 0));
  const set = new WorkingSet(lower, upper, n, program.sense);
  base.forEach((entry, k) => {
    set.sides[k] = held.lower[k] === held.upper[k] ? (program.sense * entry > 0 ? AT_UPPER : AT_LOWER) : held.sides[k];
  });
  const isWeak = (k: number): boolean =>
    lower[k] < upper[k] && base[k] === 0 && (lower[k] > -Infinity || upper[k] < Infinity);
  let weak = base.findIndex((_, k) => isWeak(k));

  for (let revisions = 0; ; revisions++) {
    const y = base.subarray(n);
    system.update(y);
    system.factorize(set);
    const moves = base.map((_, k) => (k < n && set.isHeld(k) ? set.bound(k) : 0));
    const rhs = change.residual(y, moves).map((entry, k) => (k >= n && set.isHeld(k) ? set.bound(k) : 0) - entry);
    const step = system.solve(rhs, true).map((entry, k) => entry + moves[k]);
    const residual = change.residual(y, step);
    const levels = step.map((entry, k) => (k < n ? entry : residual[k]));
    const multipliers = step.map((entry, k) => (k >= n ? entry : set.isHeld(k) ? -residual[k] : 0));
    const terms = system.addMagnitudes(step, rhs.map(Math.abs));

    const ray = system.findRay(rhs, terms, CONSISTENT);
    let revised = -1;
    if (ray) {
      weak = revised = set.releaseBlocking(base, ray);
      if (revised < 0) throw refusals.conflict(program, ray);
    } else if (weak >= 0) {
      // Where kinks pin a whole group of variables, its own terms are 0, and its rounding comes from the rest.
      const least = Number.EPSILON * maxNorm(step);
      const noise = system.estimateNoise(terms).map((size, k) => (k < n ? Math.max(size, least) : size));
      const errors = system.margins(noise, terms);
      const margins = errors.map((size, k) => (isWeak(k) ? size : Infinity));
      revised = set.revise(levels, multipliers, margins, revisions);
    }
    if (revised < 0) return { levels, multipliers, base, set, weak };
    if (revisions === MAX_REVISIONS) throw refusals.notASolution(program, revised);
  }
}

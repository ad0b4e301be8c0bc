import { clip } from '../../linalg/vector.js';
import type { Point } from '../iterate.js';
import type { ScaledProgram } from '../scaled-program.js';

/** A faint pull towards a lone bound, so that the barrier cannot push a variable off to infinity. */
const DAMPING = 1e-5;
/** Each z stays within this factor of μ/distance (Wächter and Biegler 2006, equation 16). */
const MULTIPLIER_SPREAD = 1e10;
/** Distances are multiplied up to about here before a logarithm is taken, since logarithms are slow. */
const PRODUCT_RANGE = 1e100;
const SMALLEST_DISTANCE = 1e-150;

/** One side of the bounds on w. The distance to bound k is sign·(w[k] − bounds[k]). */
export class Side {
  /** The entries of w that have this bound and are not pinned. */
  indices = new Int32Array(0);
  /** The damping on each, by position in `indices`. */
  pull = new Float64Array(0);

  constructor(
    readonly sign: 1 | -1,
    readonly bounds: Float64Array,
    private readonly opposite: Float64Array,
  ) {}

  multipliers(point: Point): Float64Array {
    return this.sign > 0 ? point.zLower : point.zUpper;
  }

  locate(): void {
    const { bounds, opposite } = this;
    const found = new Int32Array(bounds.length);
    let count = 0;
    for (let k = 0; k < bounds.length; k++) {
      if (Number.isFinite(bounds[k]) && bounds[k] !== opposite[k]) found[count++] = k;
    }
    this.indices = found.subarray(0, count);
    this.pull = new Float64Array(count);
    for (let p = 0; p < count; p++) if (!Number.isFinite(opposite[found[p]])) this.pull[p] = DAMPING;
  }

  /** Moves w[from..to) inside by `margin`, relative to the bound's size and to the room between the bounds. */
  pushInside(w: Float64Array, margin: number, from: number, to: number): void {
    const { sign, bounds, opposite } = this;
    for (const k of this.indices) {
      if (k < from || k >= to) continue;
      const room = Math.min(Math.max(1, Math.abs(bounds[k])), Math.abs(opposite[k] - bounds[k]));
      const distance = Math.max(margin * room, resolution(bounds[k]));
      if (sign * (w[k] - bounds[k]) < distance) w[k] = bounds[k] + sign * distance;
    }
  }

  /** Undoes any rounding that put w on a bound. */
  keepInside(w: Float64Array): void {
    const { sign, bounds, indices } = this;
    for (let p = 0; p < indices.length; p++) {
      const k = indices[p];
      const least = resolution(bounds[k]);
      if (sign * (w[k] - bounds[k]) < least) w[k] = bounds[k] + sign * least;
    }
  }

  /** Σ (pull·distance − log distance) */
  value(w: Float64Array): number {
    const { sign, bounds, indices, pull } = this;
    let sum = 0;
    let product = 1;
    for (let p = 0; p < indices.length; p++) {
      const distance = sign * (w[indices[p]] - bounds[indices[p]]);
      sum += pull[p] * distance;
      product *= distance;
      if (product > PRODUCT_RANGE || product < 1 / PRODUCT_RANGE) {
        sum -= Math.log(product);
        product = 1;
      }
    }
    return sum - Math.log(product);
  }

  /** Adds the barrier's gradient and its primal-dual curvature z/distance. */
  addDerivatives(point: Point, barrier: number, gradient: Float64Array, curvature: Float64Array): void {
    const { sign, bounds, indices, pull } = this;
    const z = this.multipliers(point);
    for (let p = 0; p < indices.length; p++) {
      const k = indices[p];
      const reciprocal = sign / (point.w[k] - bounds[k]);
      gradient[k] += sign * barrier * (pull[p] - reciprocal);
      curvature[k] += z[k] * reciprocal;
    }
  }

  /** The step along dw that would reach a bound. */
  stepToBoundary(w: Float64Array, dw: Float64Array): number {
    const { sign, bounds, indices } = this;
    let step = Infinity;
    for (let p = 0; p < indices.length; p++) {
      const k = indices[p];
      const distance = sign * (w[k] - bounds[k]);
      const approach = -sign * dw[k];
      if (approach * step > distance) step = distance / approach;
    }
    return step;
  }

  /** Writes Newton's step on z·distance = μ, and returns the length at which some z would reach zero. */
  multiplierStep(point: Point, barrier: number, dw: Float64Array, dz: Float64Array): number {
    const { sign, bounds, indices } = this;
    const z = this.multipliers(point);
    let step = Infinity;
    for (let p = 0; p < indices.length; p++) {
      const k = indices[p];
      dz[k] = (barrier - z[k] * sign * dw[k]) / (sign * (point.w[k] - bounds[k])) - z[k];
      if (-dz[k] * step > z[k]) step = -z[k] / dz[k];
    }
    return step;
  }

  moveMultipliers(from: Point, length: number, dz: Float64Array, barrier: number, to: Point): void {
    const { sign, bounds, indices } = this;
    const z = this.multipliers(from);
    const moved = this.multipliers(to);
    for (let p = 0; p < indices.length; p++) {
      const k = indices[p];
      const central = barrier / (sign * (to.w[k] - bounds[k]));
      moved[k] = clip(z[k] + length * dz[k], central / MULTIPLIER_SPREAD, central * MULTIPLIER_SPREAD);
    }
  }

  /** Sets z = μ/distance. */
  centerMultipliers(point: Point, barrier: number): void {
    const z = this.multipliers(point);
    for (const k of this.indices) z[k] = barrier / (this.sign * (point.w[k] - this.bounds[k]));
  }

  /** The largest |z·distance − μ|, less what float64 cannot resolve. */
  centralityError(point: Point, barrier: number): number {
    const { sign, bounds, indices } = this;
    const z = this.multipliers(point);
    let error = 0;
    for (let p = 0; p < indices.length; p++) {
      const k = indices[p];
      const excess = Math.abs(z[k] * sign * (point.w[k] - bounds[k]) - barrier) - 2 * z[k] * resolution(bounds[k]);
      if (excess > error) error = excess;
    }
    return error;
  }
}

/** The logarithmic barrier that keeps w strictly within its bounds, so that nothing is evaluated outside them. */
export class Barrier {
  readonly sides: readonly [Side, Side];

  constructor(program: ScaledProgram) {
    this.sides = [new Side(1, program.lower, program.upper), new Side(-1, program.upper, program.lower)];
  }

  get boundCount(): number {
    return this.sides[0].indices.length + this.sides[1].indices.length;
  }

  /** f + μ·Σ −log(distance) */
  objective(point: Point, barrier: number): number {
    return point.objective + barrier * (this.sides[0].value(point.w) + this.sides[1].value(point.w));
  }

  stepToBoundary(w: Float64Array, dw: Float64Array): number {
    return Math.min(this.sides[0].stepToBoundary(w, dw), this.sides[1].stepToBoundary(w, dw));
  }

  centralityError(point: Point, barrier: number): number {
    return Math.max(this.sides[0].centralityError(point, barrier), this.sides[1].centralityError(point, barrier));
  }
}

/** The least distance from a bound that float64 keeps. */
function resolution(bound: number): number {
  return Number.EPSILON * Math.abs(bound) + SMALLEST_DISTANCE;
}

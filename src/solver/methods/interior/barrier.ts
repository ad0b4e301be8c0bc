import { addScaled, clip } from '../../../linalg/dense/vector.js';
import type { Iterate } from '../../iterate.js';
import type { ScaledProgram } from '../../scaling/scaled-program.js';

/**
 * A faint pull towards a lone bound, so that the barrier cannot push a variable off to infinity (Wächter and Biegler
 * 2006, section 3.7). It is logarithmic, so that the objective still can.
 */
const LONE_PULL = 1e-5;
/** Distances are multiplied up to about here before a logarithm is taken, since logarithms are slow. */
const PRODUCT_RANGE = 1e100;
/** Its square, and that times the range, are still within float64's. */
const SMALLEST_DISTANCE = 1e-150;

/**
 * The logarithmic barrier that keeps w within its bounds, so that nothing is evaluated outside them. It lists the
 * finite bounds of the entries that are not pinned. The distance to the p-th is signs[p]·(w[entries[p]] − walls[p]).
 */
export class Barrier {
  count = 0;
  /** The lengths of the last step at which some distance, and some z, would reach zero. */
  primalLimit = Infinity;
  dualLimit = Infinity;
  private readonly entries: Int32Array;
  /** Where each multiplier is in an iterate's z. */
  private readonly slots: Int32Array;
  private readonly signs: Float64Array;
  /** They stand one rounding outside the bounds, so that w can reach a bound itself. */
  private readonly walls: Float64Array;
  private readonly pulls: Float64Array;
  /** Mehrotra's estimate of the term dz·d(distance) that Newton's step leaves out. */
  private readonly corrections: Float64Array;
  private readonly dz: Float64Array;

  /** The pull goes by the sizes at the start. With each new choice of sizes, it would let a variable go further. */
  constructor(
    private readonly program: ScaledProgram,
    private readonly firstSizes: Float64Array,
  ) {
    const { arena, lower } = program;
    const room = 2 * lower.length;
    this.entries = arena.integers(room);
    this.slots = arena.integers(room);
    this.signs = arena.reals(room);
    this.walls = arena.reals(room);
    this.pulls = arena.reals(room);
    this.corrections = arena.reals(room);
    this.dz = arena.reals(room);
  }

  /** Follows the bounds, which change with the scales. */
  locate(): void {
    const { program, entries, slots, signs, walls, pulls, firstSizes } = this;
    const { n, lower, upper, sizes } = program;
    let count = 0;
    // @wasm
    for (let slot = 0; slot < 2 * lower.length; slot++) {
      const isLower = slot < lower.length;
      const k = isLower ? slot : slot - lower.length;
      const bound = isLower ? lower[k] : upper[k];
      if (!Number.isFinite(bound) || lower[k] === upper[k]) continue;
      signs[count] = isLower ? 1 : -1;
      walls[count] = bound - signs[count] * resolution(bound);
      const size = k < n ? Math.min(sizes[k], Math.max(1, firstSizes[k])) : 1;
      pulls[count] = Number.isFinite(upper[k] - lower[k]) ? 0 : LONE_PULL / size;
      entries[count] = k;
      slots[count++] = slot;
    }
    this.count = count;
  }

  /** Moves w[from..to) inside by `margin` of its size, or of the room between its bounds. Returns whether any moved. */
  pushInside(w: Float64Array, margin: number, from: number, to: number): boolean {
    const { program, entries, signs } = this;
    const { lower, upper } = program;
    let hasMoved = false;
    // @wasm
    for (let p = 0; p < this.count; p++) {
      const k = entries[p];
      const bound = signs[p] > 0 ? lower[k] : upper[k];
      const distance = margin * Math.min(Math.max(program.typicalSize(k), Math.abs(bound)), upper[k] - lower[k]);
      if (k < from || k >= to || signs[p] * (w[k] - bound) >= distance) continue;
      w[k] = bound + signs[p] * distance;
      hasMoved = true;
    }
    return hasMoved;
  }

  /** Sets z = μ/distance, or else 1 in the variable's size. */
  startMultipliers({ w, z }: Iterate, barrier: number, isCentered: boolean): void {
    const { program, entries, slots, signs, walls } = this;
    z.fill(0);
    // @wasm
    for (let p = 0; p < this.count; p++) {
      const k = entries[p];
      z[slots[p]] = isCentered ? (signs[p] * barrier) / (w[k] - walls[p]) : 1 / program.typicalSize(k);
    }
  }

  /** f + μ·Σ (2·log(1 + pull·distance) − log distance) */
  objective({ w, objective }: Iterate, barrier: number): number {
    const { entries, signs, walls, pulls } = this;
    let sum = 0;
    let product = 1;
    // @wasm
    for (let p = 0; p < this.count; p++) {
      const distance = signs[p] * (w[entries[p]] - walls[p]);
      const damping = 1 + pulls[p] * distance;
      product *= distance / (damping * damping);
      if (product > PRODUCT_RANGE || product < 1 / PRODUCT_RANGE) {
        sum -= Math.log(product);
        product = 1;
      }
    }
    return objective + barrier * (sum - Math.log(product));
  }

  /**
   * Adds the barrier's gradient and its primal-dual curvature z/distance. `corrected` is the gradient too, but if asked
   * with Mehrotra's correction for the last step, dw.
   */
  addDerivatives(
    { w, z }: Iterate,
    barrier: number,
    dw: Float64Array,
    corrects: boolean,
    { gradient, corrected, curvature }: BarrierDerivatives,
  ): void {
    const { entries, slots, signs, walls, pulls, corrections, dz } = this;
    // @wasm
    for (let p = 0; p < this.count; p++) {
      const k = entries[p];
      const reciprocal = signs[p] / (w[k] - walls[p]);
      const slope = signs[p] * barrier * ((2 * pulls[p] * reciprocal) / (reciprocal + pulls[p]) - reciprocal);
      corrections[p] = corrects ? signs[p] * dw[k] * dz[p] : 0;
      gradient[k] += slope;
      corrected[k] += slope + signs[p] * corrections[p] * reciprocal;
      curvature[k] += z[slots[p]] * reciprocal;
    }
  }

  /** Finds Newton's step on z·distance = μ that goes with dw, and how far each can go. */
  follow({ w, z }: Iterate, barrier: number, dw: Float64Array): void {
    const { entries, slots, signs, walls, corrections, dz } = this;
    let primalLimit = Infinity;
    let dualLimit = Infinity;
    // @wasm
    for (let p = 0; p < this.count; p++) {
      const distance = signs[p] * (w[entries[p]] - walls[p]);
      const approach = -signs[p] * dw[entries[p]];
      const multiplier = z[slots[p]];
      dz[p] = (barrier - corrections[p] + multiplier * approach) / distance - multiplier;
      if (approach * primalLimit > distance) primalLimit = distance / approach;
      if (-dz[p] * dualLimit > multiplier) dualLimit = -multiplier / dz[p];
    }
    this.primalLimit = primalLimit;
    this.dualLimit = dualLimit;
  }

  /** Undoes any rounding that the move puts past a bound. */
  movePrimal(from: Iterate, length: number, dw: Float64Array, { w }: Iterate): void {
    const { entries } = this;
    const { lower, upper } = this.program;
    addScaled(from.w, length, dw, w);
    // @wasm
    for (let p = 0; p < this.count; p++) w[entries[p]] = clip(w[entries[p]], lower[entries[p]], upper[entries[p]]);
  }

  moveMultipliers(from: Iterate, length: number, { z }: Iterate): void {
    const { slots, dz } = this;
    // @wasm
    for (let p = 0; p < this.count; p++) z[slots[p]] = from.z[slots[p]] + length * dz[p];
  }

  /** The mean of z·distance, after the given lengths of the last step. */
  complementarity({ w, z }: Iterate, length: number, dw: Float64Array, dualLength: number): number {
    const { entries, slots, signs, walls, dz } = this;
    let sum = 0;
    // @wasm
    for (let p = 0; p < this.count; p++) {
      const k = entries[p];
      const distance = signs[p] * (w[k] - walls[p]);
      if (length === 0) sum += z[slots[p]] * distance;
      else sum += (z[slots[p]] + dualLength * dz[p]) * (distance + signs[p] * length * dw[k]);
    }
    return sum / this.count;
  }

  /** The largest |z·distance − μ|, less what float64 cannot resolve. */
  centralityError({ w, z }: Iterate, barrier: number): number {
    const { entries, slots, signs, walls } = this;
    let error = 0;
    // @wasm
    for (let p = 0; p < this.count; p++) {
      const product = z[slots[p]] * signs[p] * (w[entries[p]] - walls[p]);
      const excess = Math.abs(product - barrier) - 2 * z[slots[p]] * resolution(walls[p]);
      if (excess > error) error = excess;
    }
    return error;
  }
}

export interface BarrierDerivatives {
  readonly gradient: Float64Array;
  readonly corrected: Float64Array;
  readonly curvature: Float64Array;
}

/** The least distance from a bound that float64 keeps. */
function resolution(bound: number): number {
  return Number.EPSILON * Math.abs(bound) + SMALLEST_DISTANCE;
}

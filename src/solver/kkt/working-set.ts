import { type Arena, HEAP } from '../../wasm/arena.js';

export const FREE = 0;
export const AT_LOWER = -1;
export const AT_UPPER = 1;

/** An entry of a ray this far below its largest is rounding. */
const NEGLIGIBLE_RATE = 1e-9;

/**
 * Which bounds and rows an active-set method holds, and on which side; and Newton's step with those as equalities, which
 * warm starts and derivatives share. Indices count the variables, then the rows: the levels are (x, g) and the
 * multipliers (z, y). A method that searches the set returns an index that it changed, or -1.
 */
export class WorkingSet {
  readonly sides: Int32Array;

  /** The bounds are read afresh by each call. When minimising, a positive multiplier presses on the upper one. */
  constructor(
    readonly lower: Float64Array,
    readonly upper: Float64Array,
    private readonly n: number,
    private readonly sense: 1 | -1 = 1,
    arena: Arena = HEAP,
  ) {
    this.sides = arena.integers(lower.length);
  }

  /** Equal bounds are always held, whatever their side. */
  isHeld(k: number): boolean {
    return this.sides[k] !== FREE || this.lower[k] === this.upper[k];
  }

  /** Whether Newton's system leaves this line out, as it does a held variable and a free row. */
  isCut(k: number): boolean {
    return k < this.n ? this.isHeld(k) : !this.isHeld(k);
  }

  /** The bound at which a held index is. */
  bound(k: number): number {
    return this.sides[k] === AT_UPPER ? this.upper[k] : this.lower[k];
  }

  /** Holds the bound that the multiplier presses on if the slack to it is under the limit, and otherwise neither. */
  guess(k: number, level: number, multiplier: number, limit: number): void {
    const isUp = this.sense * multiplier > 0;
    const isNear = (isUp ? this.upper[k] - level : level - this.lower[k]) < limit;
    this.sides[k] = !isNear || this.lower[k] === this.upper[k] ? FREE : isUp ? AT_UPPER : AT_LOWER;
  }

  /** Holds a bound that the level is beyond by more than the margin, and returns whether there was one. */
  holdIfCrossed(k: number, level: number, margin: number): boolean {
    const below = this.lower[k] - level;
    const above = level - this.upper[k];
    if (this.isHeld(k) || !(below > margin || above > margin)) return false;
    this.sides[k] = below > above ? AT_LOWER : AT_UPPER;
    return true;
  }

  releaseIfPulling(k: number, multiplier: number, margin: number): void {
    if (this.pull(k, multiplier, margin) > 0) this.sides[k] = FREE;
  }

  /** Moves by (dx, dy), and holds each bound that x crosses. Then what is held is on its bound, and a free row's y is 0. */
  // @wasm step.length
  takeStep(x: Float64Array, y: Float64Array, step: Float64Array, margin: number): number {
    const { n } = this;
    let crossed = -1;
    for (let j = 0; j < n; j++) {
      const level = x[j] + step[j];
      if (this.holdIfCrossed(j, level, margin)) crossed = j;
      x[j] = this.isHeld(j) ? this.bound(j) : level;
    }
    for (let i = 0; i < y.length; i++) y[i] = this.isHeld(n + i) ? y[i] + step[n + i] : 0;
    return crossed;
  }

  /**
   * Holds what has crossed, or else releases what pulls. One bound held in error can turn the multipliers of many
   * others, so every other round releases only the worst.
   */
  revise(levels: Float64Array, multipliers: Float64Array, margins: Float64Array, round: number): number {
    const crossed = levels.reduce((last, level, k) => (this.holdIfCrossed(k, level, margins[k]) ? k : last), -1);
    if (crossed >= 0) return crossed;
    const pulls = multipliers.map((multiplier, k) => this.pull(k, multiplier, margins[k]));
    const worst = pulls.reduce((best, pull, k) => (pull > (pulls[best] ?? 0) ? k : best), -1);
    pulls.forEach((pull, k) => {
      if (round % 2 === 1 || pull === pulls[worst]) this.releaseIfPulling(k, multipliers[k], margins[k]);
    });
    return worst;
  }

  /**
   * The ratio test of the dual simplex method, for held rows that cannot all be met: moves the multipliers along the ray
   * until one of them vanishes, and releases that one. If none ever does, the rows are inconsistent.
   */
  releaseBlocking(multipliers: Float64Array, ray: Float64Array): number {
    const least =
      NEGLIGIBLE_RATE * ray.reduce((most, rate, k) => (this.isHeld(k) ? Math.max(most, Math.abs(rate)) : most), 0);
    const reaches = ray.map((rate, k) => this.pull(k, -multipliers[k], 0) / this.pull(k, rate, least));
    const blocking = reaches.reduce((best, reach, k) => (reach < (reaches[best] ?? Infinity) ? k : best), -1);
    if (blocking < 0) return blocking;
    for (let k = 0; k < ray.length; k++) {
      if (!this.isHeld(k) || Math.abs(ray[k]) <= least) continue;
      const moved = multipliers[k] + reaches[blocking] * ray[k];
      multipliers[k] = Math.abs(moved) > NEGLIGIBLE_RATE * Math.abs(multipliers[k]) ? moved : 0;
    }
    multipliers[blocking] = 0;
    this.sides[blocking] = FREE;
    return blocking;
  }

  /** How hard the multiplier pulls away from the bound that is held, or 0 if that is within the margin. */
  private pull(k: number, multiplier: number, margin: number): number {
    const pull = -this.sense * this.sides[k] * multiplier;
    return this.lower[k] !== this.upper[k] && pull > margin ? pull : 0;
  }
}

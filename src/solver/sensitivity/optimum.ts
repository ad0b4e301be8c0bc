import { finiteOrZero, maxNorm } from '../../linalg/dense/vector.js';
import { WorkingSet } from '../kkt/working-set.js';
import type { Outcome, Program } from '../types.js';
import { HeldSystem, ROUNDING } from './held-system.js';
import * as refusals from './refusals.js';

/** A bound further than this, relative to the terms of its variable or row, is first taken to be inactive. */
const NEAR = 1e-3;
/** A relative Newton step this small leaves the derivatives as they are. */
const CONVERGED = 1e-9;
/** At a regular optimum Newton's method converges quadratically. It takes longer only if curvature vanishes there. */
const MAX_STEPS = 7;
/** The matrix is steady if the new one gives the last step again, to this part of it. */
const STEADY = 0.01;
/** On a fine grid, each revision of the working set may move the end of an arc by only one node. */
export const MAX_REVISIONS = 200;
/** No optimal solution is this far, relatively, from the exact optimum. */
const MAX_DRIFT = 0.1;
/** From this part of a solution's slack, Newton's method on a logarithm gets back within `MAX_STEPS`. */
const SHORTFALL = 0.1;

/**
 * An optimum with its working set decided. A solution to 1e-8 cannot tell a small multiplier from none, so Newton's
 * method first takes it to rounding error. Indices count the variables, then the rows.
 */
export class Optimum {
  readonly system: HeldSystem;
  readonly set: WorkingSet;
  /** (x, g) and (z, y), where z = −∇(f + yᵀg). */
  readonly levels: Float64Array;
  readonly multipliers: Float64Array;
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** A slack or a multiplier within its margin counts as zero. */
  readonly margins: Float64Array;
  /** The size of the terms that cancel in each equation: a variable's stationarity, or a row. */
  private readonly terms: Float64Array;

  constructor(
    readonly program: Program,
    private readonly firstAuxiliary: number,
  ) {
    const vector = (): Float64Array => new Float64Array(program.lower.length + program.rowLower.length);
    this.system = new HeldSystem(program, firstAuxiliary);
    this.set = new WorkingSet(vector(), vector(), this.system.n, program.sense);
    [this.levels, this.multipliers, this.margins, this.terms] = [vector(), vector(), vector(), vector()];
    this.x = this.levels.subarray(0, this.system.n);
    this.y = this.multipliers.subarray(this.system.n);
  }

  /** Moves to the optimum that a solve found, or throws a ModelError that says why it has no derivatives. */
  settle(solution: Pick<Outcome, 'x' | 'y' | 'z'>, lower: Float64Array, upper: Float64Array): void {
    const { program, set } = this;
    set.lower.set(lower);
    set.upper.set(upper);
    this.x.set(solution.x);
    this.y.set(solution.y);
    this.linearize();
    this.multipliers.set(solution.z);
    this.guessWorkingSet();
    for (let revisions = 0; ; revisions++) {
      const revised = this.converge(solution.x, revisions);
      if (revised < 0) return;
      if (revisions === MAX_REVISIONS) throw refusals.notASolution(program, revised);
    }
  }

  /** Holds a bound where its multiplier, as a share of an equation that it enters, exceeds its relative slack. */
  private guessWorkingSet(): void {
    const { levels, multipliers, terms, set } = this;
    const { n } = this.system;
    const reach = terms.map((size, k) => (k < n ? 1 / size : 0));
    this.system.forEachEntry((row, column, value) => {
      if (row < n || set.lower[column] === set.upper[column]) return;
      reach[row] = Math.max(reach[row], finiteOrZero(Math.abs(value) / terms[column]));
    });
    multipliers.forEach((y, k) => {
      set.guess(k, levels[k], y, (k < n ? magnitudeOf(levels[k]) : terms[k]) * Math.min(NEAR, Math.abs(y) * reach[k]));
    });
  }

  /** Newton's method on the present working set. Returns an index whose side it had to change, or -1. */
  private converge(origin: Float64Array, revisions: number): number {
    const { x, y, levels, multipliers, program, set, system, terms, margins } = this;
    const { n } = system;
    x.set(origin);
    set.takeStep(x, y, new Float64Array(levels.length), Infinity);
    let last: { rhs: Float64Array; step: Float64Array } | undefined;
    for (let count = 0; ; count++) {
      this.linearizeShortOfPoles(origin);
      const rhs = levels.map((level, k) => (k < n ? multipliers[k] : set.bound(k) - level));
      const broken = rhs.findIndex((entry, k) => !Number.isFinite(entry) && !set.isCut(k));
      if (broken >= 0) throw refusals.notSmooth(program, broken);
      system.factorize(set);
      const step = system.solve(rhs);
      const noise = system.estimateNoise(terms);
      const moving = this.findMoving(step, noise) ?? (last && this.findFlattening(last.rhs, last.step, noise));
      // The first step is always taken: it clears the multipliers that are noise, which would pose as curvature.
      if (moving === undefined && last) {
        // Equalities that conflict stay as they are, because the solve found them consistent to its tolerance.
        const ray = system.findRay(rhs, terms, ROUNDING);
        const blocking = ray ? set.releaseBlocking(multipliers, ray) : -1;
        const errors = noise.map((size, k) => size + Math.abs(step[k]));
        margins.set(system.margins(errors, terms));
        return blocking >= 0 ? blocking : set.revise(levels, multipliers, margins, revisions);
      }
      if (moving !== undefined && count === MAX_STEPS) {
        throw moving < n ? refusals.flat(program, moving) : refusals.notASolution(program, moving);
      }
      last = { rhs, step };

      // A step that ends within rounding of a bound has reached it.
      const crossed = set.takeStep(x, y, step, -Number.EPSILON);
      for (let i = 0; i < y.length; i++) if (!(Math.abs(y[i]) > noise[n + i])) y[i] = 0;
      if (crossed >= 0) return crossed;
      const own = x.subarray(0, this.firstAuxiliary);
      const strayed = own.findIndex((entry, j) => Math.abs(entry - origin[j]) > MAX_DRIFT * magnitudeOf(origin[j]));
      if (strayed >= 0) throw refusals.notASolution(program, strayed);
    }
  }

  /** A variable whose slope at its bound is not finite, as that of x·ln x at 0, is held a little short of it. */
  private linearizeShortOfPoles(origin: Float64Array): void {
    const { x, set, multipliers } = this;
    this.linearize();
    const singular = [...x.keys()].filter((j) => set.isHeld(j) && !Number.isFinite(multipliers[j]));
    for (const j of singular)
      x[j] = (x[j] === set.lower[j] ? set.lower : set.upper)[j] += SHORTFALL * (origin[j] - x[j]);
    if (singular.length > 0) this.linearize();
  }

  linearize(): void {
    const { x, y, levels, multipliers, terms, system } = this;
    const { functions } = this.program;
    const { n } = system;
    functions.evaluate(x, levels.subarray(n));
    functions.linearize();
    system.update(y, true);
    functions.gradient(1, y, multipliers.subarray(0, n));
    functions.gradient(1, null, terms.subarray(0, n));
    for (let j = 0; j < n; j++) multipliers[j] = -multipliers[j];
    for (let k = 0; k < terms.length; k++) terms[k] = finiteOrZero(Math.abs(k < n ? terms[k] : levels[k]));
    const sizes = levels.map((level, k) => (k < n ? magnitudeOf(level) : multipliers[k]));
    system.addMagnitudes(sizes, terms);
  }

  private findMoving(step: Float64Array, noise: Float64Array): number | undefined {
    const largestMultiplier = maxNorm(this.y);
    const index = step.findIndex(
      (move, k) =>
        Math.abs(move) > noise[k] + CONVERGED * (k < this.x.length ? magnitudeOf(this.x[k]) : largestMultiplier),
    );
    return index < 0 ? undefined : index;
  }

  /** Where curvature vanishes at the optimum, as for x⁴, even a tiny step changes the matrix by a fair part. */
  private findFlattening(rhs: Float64Array, step: Float64Array, noise: Float64Array): number | undefined {
    const again = this.system.solve(rhs).subarray(0, this.firstAuxiliary);
    const allowed = STEADY * maxNorm(step.subarray(0, this.x.length));
    const index = again.findIndex((entry, j) => Math.abs(entry - step[j]) > allowed + noise[j]);
    return index < 0 ? undefined : index;
  }
}

/** As in the stopping test, a variable's size is never taken to be under 1. */
function magnitudeOf(value: number): number {
  return Math.max(1, Math.abs(value));
}

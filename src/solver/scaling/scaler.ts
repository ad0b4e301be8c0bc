import { clip, finiteOrZero, scatter } from '../../linalg/dense/vector.js';
import type { Iterate } from '../iterate.js';
import type { ScaledProgram } from './scaled-program.js';

/** A row is scaled until its largest term lies between 1 and this (Wächter and Biegler 2006, section 3.8). */
const LARGEST_ROW_TERM = 100;
/** The objective's range is narrower, since the first μ must suit all of it. */
const LARGEST_OBJECTIVE_TERM = 10;
/** The rows are sampled this far away, as a part of x. */
const NEARBY = 0.1;
/** Variables near 0 make their rows look tiny too. A size is still this part of what f asks, and of the way to go. */
const NOTICEABLE = 1e-4;
/** A row this small beside its gradient is 0 but for rounding, as by a symmetry of the start, and gives no size. */
const NOISE = 1e-12;
/** An estimated size can be off by this factor, and its logarithm to base 10 has about this variance. */
const LARGEST_ERROR = 100;
const ERROR_VARIANCE = 2;
/** Bounds may be far wider than anything that is meant, so they raise a size by at most this factor. */
const WIDEST = 300;

/** Chooses the scales from the values and derivatives at a point. */
export class Scaler {
  private readonly slopes: Float64Array;
  private readonly curvatures: Float64Array;
  private readonly work: Float64Array;
  private readonly rowWork: Float64Array;
  /** How much each row changes nearby. Its gradient understates that where it is stationary by chance. */
  private readonly rowChanges: Float64Array;
  /** 1 over each row's magnitude, or 0. */
  private readonly rowWeights: Float64Array;
  private largestSlope = 0;
  private largestCurvature = 0;

  constructor(
    private readonly program: ScaledProgram,
    private readonly writeHessianDiagonal: (out: Float64Array) => void,
  ) {
    const { n, m, arena } = program;
    [this.slopes, this.curvatures, this.work, this.rowWork, this.rowChanges, this.rowWeights] = [n, n, n, m, m, m].map(
      (size) => arena.reals(size),
    );
  }

  /** Comes before the functions are evaluated at x. It leaves sizes that will do if they are not defined there. */
  sample(x: Float64Array, magnitudes: Float64Array | undefined): void {
    const { program, work } = this;
    const { n, m, lower, upper, sizes, hints } = program;
    if (magnitudes) return this.adopt(x, magnitudes);
    // @wasm
    for (let j = 0; j < n; j++) {
      sizes[j] = hints[j] > 0 ? hints[j] : 1;
      work[j] = clip(x[j] * (1 + NEARBY * scatter(j)), lower[j], upper[j]);
    }
    if (m > 0) program.evaluate(work, this.rowChanges);
  }

  /**
   * A variable's size is its magnitude. But one may start near 0 by chance, so the size is raised to the shortest move
   * that would change some function by as much as that function's own terms. The functions must be linearised.
   */
  chooseSizes(point: Iterate, guess: Float64Array): void {
    const { program, slopes, curvatures, work: rates } = this;
    const { n, sizes, hints, lower, upper } = program;
    const { x } = point;
    // @wasm
    for (let j = 0; j < n; j++) sizes[j] = hints[j] > 0 ? hints[j] : Math.abs(x[j]);
    const objectiveWeight = finiteOrZero(1 / (this.measureObjective() || this.expectedGain(point)));
    this.weighRows(point, objectiveWeight);
    const areRowsAffine = !program.isAffine.includes(0);
    // @wasm
    for (let j = 0; j < n; j++) {
      if (hints[j] > 0) continue;
      // Beside a singularity at 0, which the start was moved off, only affine rows tell of a size.
      const wasMoved = areRowsAffine && wasMovedOffZero(guess[j], x[j], lower[j], upper[j]);
      const own = wasMoved
        ? 0
        : Math.max(objectiveWeight * Math.abs(slopes[j]), Math.sqrt(Math.abs(finiteOrZero(curvatures[j]))));
      const rate = Math.max(rates[j], own);
      // Only a start of 0 gives no size of its own. Any other is not raised past 1, lest it be one on a plateau.
      const move = Math.min(rate > 0 ? 1 / rate : 1, upper[j] - lower[j], x[j] === 0 || wasMoved ? Infinity : 1);
      sizes[j] = Math.max(sizes[j], move, own > 0 ? Math.min(1, NOTICEABLE / own) : 0);
      if (!(sizes[j] > 0 && sizes[j] < Infinity)) sizes[j] = 1;
    }
    this.shrinkTowardsOne(NOTICEABLE * this.distanceToGo(point));
    this.widenToBounds(x, guess);
    this.checkLargeSizes(point, objectiveWeight);
    program.objectiveUnit = this.measureObjective() || 1;
  }

  /** Scales f and each row by how much it changes when a variable moves by its size. They must be linearised. */
  scaleFunctions({ userRows }: Iterate): void {
    const { program, rowWork, work, rowChanges } = this;
    program.objectiveUnit = this.measureObjective() || 1;
    program.objectiveScale =
      program.original.sense * scaleFor(this.largestSlope, program.objectiveUnit, LARGEST_OBJECTIVE_TERM);

    work.set(program.sizes);
    program.rowTerms(program.withoutPinned(work), rowWork);
    // @wasm
    for (let i = 0; i < program.m; i++) {
      rowWork[i] = scaleFor(rowWork[i], Math.max(this.distanceToBounds(userRows, i), rowChanges[i]), LARGEST_ROW_TERM);
    }
    program.scaleRowsTo(rowWork);
  }

  private adopt(x: Float64Array, magnitudes: Float64Array): void {
    const { sizes, hints } = this.program;
    sizes.set(magnitudes);
    // @wasm
    for (let j = 0; j < sizes.length; j++) if (hints[j] > 0) sizes[j] = hints[j];
    this.shrinkTowardsOne(0);
    this.widenToBounds(x, x);
    this.rowChanges.fill(0);
  }

  /** The most that f changes, to first or second order, when a variable moves by its size. Leaves ∇f in `slopes`. */
  private measureObjective(): number {
    const { program, slopes, curvatures } = this;
    const { sizes, n, lower, upper } = program;
    program.functions.setLagrangian(1, null, slopes);
    program.probeCurvature(sizes, curvatures);
    this.largestSlope = this.largestCurvature = 0;
    // @wasm
    for (let j = 0; j < n; j++) {
      if (lower[j] === upper[j]) continue;
      this.largestSlope = Math.max(this.largestSlope, sizes[j] * Math.abs(slopes[j]));
      this.largestCurvature = Math.max(this.largestCurvature, sizes[j] * Math.abs(finiteOrZero(curvatures[j])));
    }
    return Math.max(this.largestSlope, this.largestCurvature);
  }

  /** Where the start says nothing: what Newton's step in one variable would gain, or else all of f. */
  private expectedGain({ userObjective }: Iterate): number {
    const { program, slopes, curvatures } = this;
    this.writeHessianDiagonal(curvatures);
    program.withoutPinned(slopes);
    let gain = 0;
    // @wasm
    for (let j = 0; j < program.n; j++)
      gain = Math.max(gain, finiteOrZero((slopes[j] * slopes[j]) / Math.abs(curvatures[j])));
    // On the straight tail of a softplus, Newton's step promises any amount.
    return Math.min(gain, LARGEST_ERROR * Math.abs(userObjective) || Infinity) || Math.abs(userObjective);
  }

  /** With each function divided by its magnitude, leaves J's column sums in `work` and H's diagonal in `curvatures`. */
  private weighRows({ userRows, residual: gradients }: Iterate, objectiveWeight: number): void {
    const { program, rowWeights: weights, rowWork, rowChanges } = this;
    const { n, m, lower, upper } = program;
    program.rowTerms(program.sizes, weights);
    program.rowTerms(this.work.fill(1), gradients);
    // @wasm
    for (let i = 0; i < m; i++) {
      rowChanges[i] = finiteOrZero(Math.abs(rowChanges[i] - userRows[i]) / NEARBY);
      const magnitude = Math.max(weights[i], rowChanges[i], this.distanceToBounds(userRows, i));
      const isDropped = lower[n + i] === -Infinity && upper[n + i] === Infinity;
      weights[i] = isDropped || magnitude <= NOISE * gradients[i] ? 0 : finiteOrZero(1 / magnitude);
    }
    program.columnTerms(weights, this.work);
    // With scattered signs, the rows' curvatures do not cancel.
    // @wasm
    for (let i = 0; i < m; i++) rowWork[i] = weights[i] * scatter(i);
    program.functions.setLagrangian(objectiveWeight, rowWork);
    this.writeHessianDiagonal(this.curvatures);
  }

  /** How many times their sizes the variables must move, by Newton's step. If that is huge, they were all nearly 0. */
  private distanceToGo({ userRows, userObjective }: Iterate): number {
    const { program, work, rowWork } = this;
    const { rowLower, rowUpper } = program.original;
    this.measureObjective();
    let distance = finiteOrZero(
      this.largestCurvature > Number.EPSILON * Math.abs(userObjective)
        ? this.largestSlope / this.largestCurvature
        : Math.abs(userObjective) / this.largestSlope,
    );
    work.set(program.sizes);
    program.rowTerms(program.withoutPinned(work), rowWork);
    // @wasm
    for (let i = 0; i < program.m; i++) {
      const violation = Math.max(rowLower[i] - userRows[i], userRows[i] - rowUpper[i]);
      distance = Math.max(distance, finiteOrZero(violation / rowWork[i]));
    }
    return distance;
  }

  /**
   * At a start of 0, a variable may count for nothing only because it is saturated, as in a softmax, and so seem huge.
   * The largest sizes are cut until moving by them changes the functions about as much as their derivatives say.
   */
  private checkLargeSizes({ x, userObjective, userRows }: Iterate, objectiveWeight: number): void {
    const { program, work, rowWork, rowWeights } = this;
    const { n, sizes, hints, lower, upper } = program;
    let largest = 0;
    // @wasm
    for (let j = 0; j < n; j++) if (x[j] === 0 && hints[j] === 0) largest = Math.max(largest, sizes[j]);
    if (largest <= LARGEST_ERROR) return;
    for (let isWild = true; isWild && largest > LARGEST_ERROR; largest = Math.sqrt(largest)) {
      for (let j = 0; j < n; j++) {
        const isEstimated = x[j] === 0 && hints[j] === 0;
        if (isEstimated) sizes[j] = Math.min(sizes[j], largest);
        work[j] = isEstimated ? clip(NEARBY * sizes[j] * scatter(j), lower[j], upper[j]) : x[j];
      }
      const change = objectiveWeight * Math.abs(program.evaluate(work, rowWork) - userObjective);
      isWild =
        change > LARGEST_ERROR * n ||
        rowWork.some((row, i) => rowWeights[i] * Math.abs(row - userRows[i]) > LARGEST_ERROR * n);
    }
    program.evaluate(x, userRows);
    program.functions.linearize();
  }

  private distanceToBounds(userRows: Float64Array, i: number): number {
    const { rowLower, rowUpper } = this.program.original;
    return Math.min(Math.abs(userRows[i] - rowLower[i]), Math.abs(rowUpper[i] - userRows[i]));
  }

  /**
   * Most models are in units in which 1 is a natural size, and there the estimates only add noise. So they are trusted
   * as far as they stray from 1 by more than their own error explains.
   */
  private shrinkTowardsOne(leastRise: number): void {
    const { n, sizes, hints, lower, upper } = this.program;
    let squares = 0;
    let count = 0;
    // @wasm
    for (let j = 0; j < n; j++) {
      if (lower[j] === upper[j]) continue;
      const exponent = Math.log(sizes[j]);
      squares += exponent * exponent;
      count++;
    }
    const share = Math.min(1, (ERROR_VARIANCE * count * Math.LN10 ** 2) / squares || 0);
    const pull = LARGEST_ERROR ** (share * share);
    // @wasm
    for (let j = 0; j < n; j++) {
      if (hints[j] > 0) continue;
      const size = sizes[j];
      sizes[j] =
        size < 1
          ? Math.min(1, size * Math.max(pull, leastRise), Math.max(size, upper[j] - lower[j]))
          : Math.max(1, size / pull);
    }
  }

  /**
   * Bounds on both sides of 0 tell the size of a velocity or a position, whose start may be small by chance. Nor do the
   * derivatives tell anything where a start of 0 had to be moved off a singularity.
   */
  private widenToBounds(x: Float64Array, guess: Float64Array): void {
    const { n, sizes, hints, lower, upper } = this.program;
    // @wasm
    for (let j = 0; j < n; j++) {
      const wasMoved = wasMovedOffZero(guess[j], x[j], lower[j], upper[j]);
      if (hints[j] > 0 || !(wasMoved || (lower[j] < 0 && upper[j] > 0))) continue;
      const half = (upper[j] - lower[j]) / 2;
      const size = wasMoved ? Math.max(1, sizes[j]) : sizes[j];
      sizes[j] = half < Infinity ? Math.max(sizes[j], Math.min(WIDEST * size, half)) : size;
    }
  }
}

function wasMovedOffZero(guess: number, x: number, lower: number, upper: number): boolean {
  return guess === 0 && x !== clip(0, lower, upper);
}

/** The scale that brings `term` between 1 and `largest`, without scaling `otherSize` up past 1. */
function scaleFor(term: number, otherSize: number, largest: number): number {
  if (term > largest) return powerOfTwo(largest / term);
  const size = Math.max(term, otherSize);
  return size > 0 && size < 1 ? powerOfTwo(1 / size) : 1;
}

/** The nearest power of two that is far from overflow. */
export function powerOfTwo(value: number): number {
  return 2 ** Math.max(-1000, Math.min(300, Math.round(Math.log2(value))));
}

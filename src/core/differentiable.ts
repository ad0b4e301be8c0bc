import type { Device } from './device.js';
import type { SparseMatrix } from './sparse.js';
import type { TimedRows } from './stages.js';
import type { Task } from './task.js';

/** Work is counted in the multiplications of a sparse loop. So many, about a millisecond's worth, are never worth saving. */
export const NEGLIGIBLE_WORK = 1e6;

/** Sparse derivatives with a fixed pattern. Columns ascend within each row and are not repeated. */
export interface SparseDerivative {
  readonly matrix: SparseMatrix;
  /** About how many multiplications one `update` takes, beyond what products need. */
  readonly work: number;
  /** Recomputes `matrix.values` at the linearised point (and, for the Hessian, the current weights). */
  update(): void;
}

/** Where a value or a derivative first stopped being finite. */
export interface Fault {
  /** The row that it reaches, or -1 for the objective. */
  readonly row: number;
  /** For example `log(-1)` or `the derivative of sqrt(0)`. */
  readonly cause: string;
}

/** An operation with no derivative at some point, and how to do without it. */
export interface Kink {
  readonly operation: string;
  readonly remedy: string;
}

/** Hessian-vector products in float32. */
export interface DeviceProducts {
  isHelping(): boolean;
  /** Returns whether the device did some of it. */
  hessianTimes(v: Float64Array, out: Float64Array): Task<boolean>;
  /** They were too coarse. */
  giveUp(): void;
}

/**
 * An objective f and rows g with two derivatives: all that an engine offers and all that the solver sees.
 * It holds one point at a time, set by `evaluate`, then `linearize`, then `setLagrangian`. No call allocates once warm.
 */
export interface Differentiable {
  readonly variableCount: number;
  readonly rowCount: number;
  /** The rows that repeat along a horizon, if any do. */
  readonly timedRows?: readonly TimedRows[];

  /** From now on, this device takes the large operations that it can. */
  useDevice?(device: Device | undefined): void;

  /** Returns f(x) and writes g(x). Anything undefined comes out as NaN or infinite. */
  evaluate(x: Float64Array, rows: Float64Array): number;
  /** Prepares derivatives at the point last evaluated. They are valid until the next `evaluate`. */
  linearize(): void;
  /** out = ∇(σf + yᵀg), with y = 0 if it is null. The weights set by `setLagrangian` are left alone. */
  gradient(objectiveWeight: number, multipliers: Float64Array | null, out: Float64Array): void;
  /** out = J·v */
  jacobianTimes(v: Float64Array, out: Float64Array): void;

  /**
   * Writes these rows' values at x and their J·v, and perhaps not the other rows'. It is offered where that is cheaper
   * than finding all. The point is lost.
   */
  probeRows?(
    rows: readonly number[],
    x: Float64Array,
    v: Float64Array,
    values: Float64Array,
    slopes: Float64Array,
  ): void;

  /** Chooses H = ∇²(σf + yᵀg) for the calls below. That finds ∇(σf + yᵀg) on the way, which goes to `gradient`. */
  setLagrangian(objectiveWeight: number, multipliers: Float64Array | null, gradient?: Float64Array): void;
  /** Whether the form of σf + yᵀg proves it convex. */
  isConvex?(): boolean;
  /** out = H·v */
  hessianTimes(v: Float64Array, out: Float64Array): void;
  /** The same, where a few digits will do. */
  estimateHessianTimes?(v: Float64Array, out: Float64Array): void;
  /** The same in float32, if the device in use takes any of it. */
  readonly onDevice?: DeviceProducts;
  /** H's diagonal without assembling H: exact where that is affordable, else a seeded estimate. */
  hessianDiagonal(out: Float64Array): void;

  /** J, or undefined if one update would take more than `maxWork` multiplications. Giving up is quick. */
  sparseJacobian(maxWork: number): SparseDerivative | undefined;
  /** H's lower triangle (columns ≤ row), under the same terms. */
  sparseHessian(maxWork: number): SparseDerivative | undefined;
  /** What one `hessianTimes` costs, in the multiplications of a sparse loop. */
  readonly productWork: number;

  /** Explains a value or derivative that is not finite at the point last evaluated. Slow: for messages only. */
  findFault(): Fault | undefined;
  /** An operation that is at its kink at x, if there is one. As slow. */
  findKink(x: Float64Array): Kink | undefined;
}

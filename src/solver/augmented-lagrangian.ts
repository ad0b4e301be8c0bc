import { clip } from '../linalg/dense/vector.js';
import type { Iterate } from './iterate.js';
import type { ScaledProgram } from './scaling/scaled-program.js';

/**
 * L(x, y, c) of (8). The slacks are minimised out as in (70), so h is the residual of equalities, inequalities and
 * two-sided rows alike.
 */
export class AugmentedLagrangian {
  constructor(private readonly program: ScaledProgram) {}

  /** Evaluates at the point's x, and sets its y to the estimate (11). Returns L, or NaN where it is not defined. */
  evaluate(point: Iterate, multipliers: Float64Array, penalty: number): number {
    const { n, m, lower, upper, rowScale } = this.program;
    const { w, y, residual, userRows } = point;
    w.fill(0, n);
    if (!point.evaluate()) return NaN;

    let value = point.objective;
    // @wasm
    for (let i = 0; i < m; i++) {
      const row = userRows[i] * rowScale[i];
      const shifted = row + multipliers[i] / penalty;
      w[n + i] = clip(shifted, lower[n + i], upper[n + i]); // (70)
      const isFree = w[n + i] === shifted && lower[n + i] < upper[n + i];
      residual[i] = isFree ? -multipliers[i] / penalty : row - w[n + i];
      y[i] = isFree ? 0 : multipliers[i] + penalty * residual[i]; // (11), (71)
      value += (multipliers[i] + (penalty / 2) * residual[i]) * residual[i];
    }
    return value;
  }

  /** Differentiates at the point just evaluated, with z taking up what it can of ∇L. Returns whether ∇L exists. */
  linearize(point: Iterate): boolean {
    const { n, lower, upper } = this.program;
    const { x, gradient, zLower, zUpper } = point;
    if (!point.linearize()) return false;
    // @wasm
    for (let j = 0; j < n; j++) {
      zLower[j] = x[j] === lower[j] ? Math.max(0, gradient[j]) : 0;
      zUpper[j] = x[j] === upper[j] ? Math.max(0, -gradient[j]) : 0;
    }
    return true;
  }

  /** The norm of what the bounds leave of ∇L: as it is, or with each entry times its variable's size. */
  gradientNorm({ x, gradient, zLower, zUpper }: Iterate, isScaled: boolean): number {
    const { program } = this;
    let sum = 0;
    // @wasm
    for (let j = 0; j < program.n; j++) {
      const entry = (gradient[j] - zLower[j] + zUpper[j]) * (isScaled ? program.sizeAt(j, x[j]) : 1);
      sum += entry * entry;
    }
    return Math.sqrt(sum);
  }

  /** Whether row i is in L's penalty term at this point. */
  isActive(point: Iterate, i: number): boolean {
    const { n, lower, upper } = this.program;
    return point.y[i] !== 0 || lower[n + i] === upper[n + i];
  }

  /** Writes the diagonal that makes (37) the Hessian of L(·, y, c) in the variables that no bound holds. */
  writeDiagonal(point: Iterate, penalty: number, out: Float64Array): void {
    const { n, m, lower, upper } = this.program;
    for (let j = 0; j < n; j++) out[j] = point.zLower[j] + point.zUpper[j] > 0 || lower[j] === upper[j] ? Infinity : 0;
    for (let i = 0; i < m; i++) out[n + i] = this.isActive(point, i) ? 1 / penalty : Infinity;
  }

  /** About how far rounding can move L at this point. */
  resolution({ y, userRows, x, objective, objectiveGradient }: Iterate): number {
    const { rowScale } = this.program;
    let size = Math.abs(objective);
    // @wasm
    for (let i = 0; i < y.length; i++) size += Math.abs(y[i]) * (1 + Math.abs(userRows[i]) * rowScale[i]);
    // @wasm
    for (let j = 0; j < x.length; j++) size += Math.abs(objectiveGradient[j] * x[j]);
    return 16 * Number.EPSILON * size;
  }
}

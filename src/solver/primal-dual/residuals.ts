import { maxNorm, sumNorm } from '../../linalg/vector.js';
import type { Iterate, Point } from '../iterate.js';
import type { Barrier } from './barrier.js';

/** Multipliers that average more than this are a sign of degeneracy, and the dual residuals are taken relative to them. */
const LARGE_MULTIPLIER = 100;

/** How far a point is from solving the current barrier problem, in scaled units. These steer; they certify nothing. */
export class Residuals {
  dual = 0;
  primal = 0;
  /** The largest |h + (anchor − y)/c|. */
  rowError = 0;
  private multiplierSize = 1;

  constructor(
    private readonly iterate: Iterate,
    private readonly barrier: Barrier,
  ) {}

  measure(point: Point): this {
    const { anchor, penalty, program } = this.iterate;
    const { gradient, zLower, zUpper, residual, y } = point;
    let dual = 0;
    let sum = sumNorm(y);
    for (let k = 0; k < gradient.length; k++) {
      if (program.lower[k] === program.upper[k]) continue;
      dual = Math.max(dual, Math.abs(gradient[k] - zLower[k] + zUpper[k]));
      sum += zLower[k] + zUpper[k];
    }
    let rowError = 0;
    for (let i = 0; i < program.m; i++)
      rowError = Math.max(rowError, Math.abs(residual[i] + (anchor[i] - y[i]) / penalty));

    this.multiplierSize = Math.max(1, sum / (LARGE_MULTIPLIER * Math.max(1, program.m + this.barrier.boundCount)));
    this.dual = dual / this.multiplierSize;
    this.primal = maxNorm(residual);
    this.rowError = rowError;
    return this;
  }

  /** `point` must be the one last measured. */
  centrality(point: Point): number {
    return this.barrier.centralityError(point, this.iterate.barrier) / this.multiplierSize;
  }

  largest(point: Point): number {
    return Math.max(this.dual, this.primal, this.centrality(point));
  }
}

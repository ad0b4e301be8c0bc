import { maxNorm, sumNorm } from '../../../linalg/dense/vector.js';
import type { State } from '../../iterate.js';
import type { Barrier } from './barrier.js';

/** Multipliers that average more than this are a sign of degeneracy, and the dual residuals are taken relative to them (Wächter and Biegler 2006, equation 5). */
const LARGE_MULTIPLIER = 100;

/** How far a point is from solving the current barrier problem, in scaled units. These steer; they certify nothing. */
export class Residuals {
  dual = NaN;
  primal = NaN;
  private multiplierSize = NaN;

  constructor(
    private readonly state: State,
    private readonly barrier: Barrier,
  ) {}

  get centrality(): number {
    return this.barrier.centralityError(this.state.point, this.state.barrier) / this.multiplierSize;
  }

  get largest(): number {
    return Math.max(this.dual, this.primal, this.centrality);
  }

  measure(): void {
    const { gradient, y, zLower, zUpper, residual } = this.state.point;
    const { n, lower, upper, sizes } = this.state.program;
    let largest = 0;
    let sum = sumNorm(y);
    // @wasm
    for (let k = 0; k < gradient.length; k++) {
      if (lower[k] === upper[k]) continue;
      const size = k < n ? sizes[k] : 1;
      largest = Math.max(largest, size * Math.abs(gradient[k] - zLower[k] + zUpper[k]));
      sum += size * (zLower[k] + zUpper[k]);
    }
    this.multiplierSize = Math.max(1, sum / (LARGE_MULTIPLIER * Math.max(1, y.length + this.barrier.count)));
    this.dual = largest / this.multiplierSize;
    this.primal = maxNorm(residual);
  }
}

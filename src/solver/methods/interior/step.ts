import type { Task } from '../../../core/task.js';
import { addScaled } from '../../../linalg/dense/vector.js';
import type { State } from '../../iterate.js';
import { ACCURATE, type TruncatedNewton } from '../../kkt/truncated-newton.js';
import type { Barrier, BarrierDerivatives } from './barrier.js';

/** A step covers this much of the way to a bound, or all but μ of it (Wächter and Biegler 2006, equation 8). */
const BOUNDARY_FRACTION = 0.99;
/** It never covers all but the rounding. */
const CLOSEST_APPROACH = 1e-12;

/**
 * Newton's step on the conditions for a minimum of the augmented Lagrangian with a barrier:
 * ∇f + Jᵀy = the barrier's pull, and y = anchor + c·h (11). The slacks are eliminated, which leaves the matrix (37).
 */
export class Step {
  readonly dw: Float64Array;
  readonly dy: Float64Array;
  /** The longest step that keeps w inside its bounds, at most 1. */
  longest = 1;
  /** The same for the bounds' multipliers, which must stay positive. */
  dualLength = 1;
  /** The slope of the barrier objective along dw, and the part of that which is f's. */
  slope = 0;
  objectiveSlope = 0;
  isCorrected = false;
  /** h + (anchor − y)/c, which the full step would cancel if the rows were linear. */
  readonly rowError: Float64Array;

  private readonly derivatives: BarrierDerivatives;
  private readonly diagonal: Float64Array;
  private readonly rhs: Float64Array;
  private readonly solution: Float64Array;
  private forcing = 0;

  constructor(
    private readonly state: State,
    private readonly newton: TruncatedNewton,
    private readonly barrier: Barrier,
  ) {
    const { n, m, arena } = state.program;
    const full = (): Float64Array => arena.reals(n + m);
    this.dw = full();
    this.dy = arena.reals(m);
    this.rowError = arena.reals(m);
    this.derivatives = { gradient: full(), corrected: full(), curvature: full() };
    this.diagonal = full();
    this.rhs = full();
    this.solution = full();
  }

  /** Factorises and solves at the current point. Returns false if there is no finite direction. */
  *compute(forcing: number): Task<boolean> {
    const { point, anchor, penalty, program } = this.state;
    const { diagonal, rowError } = this;
    const { curvature } = this.derivatives;
    const { n } = program;
    this.forcing = forcing;
    this.differentiateBarrier(false);
    // @wasm
    for (let k = 0; k < diagonal.length; k++) {
      diagonal[k] = k < n ? curvature[k] : 1 / penalty + 1 / curvature[k];
      if (k >= n) rowError[k - n] = point.residual[k - n] + (anchor[k - n] - point.y[k - n]) / penalty;
    }
    const rhs = this.rightHandSide(rowError, 1);
    return (yield* this.newton.direction(point.x, diagonal, rhs, this.solution, forcing)) && this.expand();
  }

  /** The mean of z·distance after these lengths of the step. */
  complementarity(length: number, dualLength: number): number {
    return this.barrier.complementarity(this.state.point, length, this.dw, dualLength);
  }

  /** Solves again after a change of μ, and if asked corrects for the current step's second-order term. */
  retarget(corrects: boolean): Task<boolean> {
    this.differentiateBarrier(corrects);
    return this.recompute(this.rowError);
  }

  /** Solves again, with the same factors, for the step that cancels another row error. */
  *recompute(rowError: Float64Array): Task<boolean> {
    const rhs = this.rightHandSide(rowError, 1);
    return (yield* this.newton.system.solve(rhs, this.solution, this.forcing)) && this.expand();
  }

  /** The step that aims at the solution itself, with μ = 0. The current step stands. */
  *towardsSolution(): Task<Float64Array | undefined> {
    const rhs = this.rightHandSide(this.state.point.residual, 0);
    return (yield* this.newton.system.solve(rhs, this.solution, ACCURATE)) ? this.solution : undefined;
  }

  /** Sets the trial point's w. */
  movePrimal(length: number): void {
    this.barrier.movePrimal(this.state.point, length, this.dw, this.state.trial);
  }

  /** Sets the trial point's multipliers. Those of the bounds take their own longest step. */
  moveDual(length: number): void {
    const { point, trial } = this.state;
    addScaled(point.y, length, this.dy, trial.y);
    this.barrier.moveMultipliers(point, this.dualLength, trial);
  }

  private differentiateBarrier(corrects: boolean): void {
    const { point, barrier, program } = this.state;
    const { gradient, corrected, curvature } = this.derivatives;
    const { lower, upper } = program;
    // @wasm
    for (let k = 0; k < curvature.length; k++) {
      gradient[k] = corrected[k] = 0;
      curvature[k] = lower[k] === upper[k] ? Infinity : 0;
    }
    this.barrier.addDerivatives(point, barrier, this.dw, (this.isCorrected = corrects), this.derivatives);
  }

  private rightHandSide(rowError: Float64Array, barrierWeight: number): Float64Array {
    const { rhs } = this;
    const { corrected, curvature } = this.derivatives;
    const { gradient } = this.state.point;
    const { n } = this.state.program;
    // @wasm
    for (let k = 0; k < rhs.length; k++) {
      const force = -(gradient[k] + barrierWeight * corrected[k]);
      rhs[k] = k < n ? force : curvature[k] === 0 ? 0 : force / curvature[k] - rowError[k - n];
    }
    return rhs;
  }

  /** Recovers the steps of the slacks and the bounds' multipliers from (dx, dy). */
  private expand(): true {
    const { dw, dy, solution } = this;
    const { gradient, corrected, curvature } = this.derivatives;
    const { point, barrier, program } = this.state;
    const { n } = program;
    let slope = 0;
    let objectiveSlope = 0;
    // @wasm
    for (let k = 0; k < dw.length; k++) {
      if (k < n) {
        dw[k] = curvature[k] === Infinity ? 0 : solution[k];
        objectiveSlope += point.objectiveGradient[k] * dw[k];
      } else {
        dy[k - n] = solution[k];
        dw[k] = curvature[k] === 0 ? 0 : (solution[k] - (point.gradient[k] + corrected[k])) / curvature[k];
      }
      slope += gradient[k] * dw[k];
    }
    this.objectiveSlope = objectiveSlope;
    this.slope = objectiveSlope + slope;

    this.barrier.follow(point, barrier, dw);
    const fraction = Math.max(BOUNDARY_FRACTION, 1 - Math.max(barrier, CLOSEST_APPROACH));
    this.dualLength = Math.min(1, fraction * this.barrier.dualLimit);
    this.longest = Math.min(1, fraction * this.barrier.primalLimit);
    return true;
  }
}

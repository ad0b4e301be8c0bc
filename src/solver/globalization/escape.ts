import type { Task } from '../../core/task.js';
import { clip, finiteOrZero, maxNorm } from '../../linalg/dense/vector.js';
import type { AugmentedLagrangian } from '../augmented-lagrangian.js';
import type { State } from '../iterate.js';
import type { TruncatedNewton } from '../kkt/truncated-newton.js';
import { SETTLED } from '../termination/judge.js';

/** Curvature that changes the objective by less than this part of its unit, over the variables' sizes, is flat. */
const FLAT = 1e-6;
/** The moves tried, as parts of the variables' sizes. */
const MOVES = Array.from({ length: 9 }, (_, k) => 4 ** -k);
/** A plateau can be far wider than the slope beside it, so the way back is tried very near to both of its ends. */
const FINE_MOVES = Array.from({ length: 12 }, (_, k) => 4 ** -k / 2);
const BACK_TO_THE_START = [...FINE_MOVES.map((part) => 1 - part).reverse(), ...FINE_MOVES.slice(1)];
/** A decrease is clear if it is this many times the rounding. */
const CLEAR = 100;
/** Beside y, the c that keeps an escape near the rows; and that for a flat direction, which must stay on them. */
const PENALTY = 1e2;
const FLAT_PENALTY = 1e10;

/**
 * Leaves a stationary point that is no minimum. It follows the direction of least curvature if that is negative, as at
 * a saddle, or too flat to tell, as for −x⁴ at 0 or on a plateau. (37) must be factorised at the point.
 */
export class SaddleEscape {
  /** What the last escape gained. */
  decrease = 0;
  /** The user's objective at the last saddle. Only a better one is left, so that escapes cannot cycle. */
  private lastSaddle = Infinity;
  private readonly direction: Float64Array;

  constructor(
    private readonly state: State,
    private readonly newton: TruncatedNewton,
    private readonly lagrangian: AugmentedLagrangian,
  ) {
    this.direction = state.program.arena.reals(state.program.n + state.program.m);
  }

  forget(): void {
    this.lastSaddle = Infinity;
  }

  /** From a stationary point of the problem, if that gains more than `noise` in the user's objective. `step` is Newton's. */
  *fromOptimum(origin: Float64Array, step: Float64Array, noise: number, blur: number): Task<boolean> {
    const { point, program } = this.state;
    const objective = program.original.sense * point.userObjective;
    if (objective >= this.lastSaddle - noise) return false;
    // Without factors of H, the search takes as many products as several steps.
    if (!this.newton.system.isAssembled && program.functions.isConvex?.()) return false;
    const scale = Math.abs(program.objectiveScale);
    const unit = program.objectiveUnit * scale;
    // Where f is about 0 there is no plateau, and curvature vanishes towards a flat point only as Newton's step does.
    const doubt = FLAT * Math.abs(point.objective) + CLEAR * (program.relativeLength(step, point.x) * unit + blur);
    const curvature = yield* this.findDirection();
    if (!(curvature <= Math.min(FLAT * unit, doubt + Number.EPSILON * unit))) return false;

    // A direction that curves down under the state's c may leave the rows too far to do so under a larger one.
    const force = Math.max(unit, maxNorm(point.y));
    const penalty = curvature < -FLAT * unit ? Math.min(PENALTY * force, this.state.penalty) : FLAT_PENALTY * force;
    const hasEscaped =
      this.search(this.bothWays(), point.y, penalty, noise * scale) ||
      (this.aimAt(origin, unit) && this.search(BACK_TO_THE_START, point.y, penalty, noise * scale));
    if (hasEscaped) this.lastSaddle = objective;
    return hasEscaped;
  }

  /** From a stationary point of the augmented Lagrangian that the state defines. */
  *fromInnerMinimum(): Task<boolean> {
    const { anchor, penalty, program } = this.state;
    const unit = program.objectiveUnit * Math.abs(program.objectiveScale);
    return (yield* this.findDirection()) <= FLAT * unit && this.search(this.bothWays(), anchor, penalty, 0);
  }

  /** Returns the curvature along a direction that moves some variable by its size. */
  private *findDirection(): Task<number> {
    const curvature = yield* this.newton.system.findLeastCurvature(this.direction);
    return curvature / this.state.program.relativeLength(this.direction, this.state.point.x) ** 2;
  }

  /**
   * The way off a plateau is the way that led onto it: back towards the start, in the variables that no longer count. Those
   * that began on a bound all leave it, since a product of them stays 0 while any one is.
   */
  private aimAt(origin: Float64Array, unit: number): boolean {
    const { direction } = this;
    const { point, trial, program } = this.state;
    const { x, objectiveGradient } = point;
    const curvatures = trial.objectiveGradient;
    this.newton.writeHessianDiagonal(curvatures);
    // @wasm
    for (let j = 0; j < program.n; j++) {
      const size = program.sizeAt(j, x[j]);
      const term =
        Math.abs(objectiveGradient[j]) + Math.abs(point.gradient[j]) + Math.abs(finiteOrZero(curvatures[j])) * size;
      const inwards = x[j] === program.lower[j] ? 1 : x[j] === program.upper[j] ? -1 : 0;
      direction[j] = term * size <= FLAT * unit ? origin[j] - x[j] || inwards * size : 0;
    }
    return program.relativeLength(direction, x) > SETTLED;
  }

  private bothWays(): number[] {
    const longest = 1 / this.state.program.relativeLength(this.direction, this.state.point.x);
    return MOVES.flatMap((part) => [part * longest, -part * longest]);
  }

  /** Tries these lengths along the direction, bent by the bounds. Stays put unless L(·, y, c) clearly falls. */
  private search(lengths: readonly number[], y: Float64Array, penalty: number, noise: number): boolean {
    const { state, lagrangian, direction } = this;
    const { point, trial, program } = state;
    const valueAt = (length: number): number => {
      // @wasm
      for (let j = 0; j < program.n; j++) {
        trial.x[j] = clip(point.x[j] + length * direction[j], program.lower[j], program.upper[j]);
      }
      return lagrangian.evaluate(trial, y, penalty);
    };
    const value = valueAt(0);
    const ceiling = value - noise - CLEAR * lagrangian.resolution(point);
    for (const length of lengths) {
      const found = valueAt(length);
      if (!(found < ceiling && lagrangian.linearize(trial))) continue;
      this.decrease = value - found;
      state.acceptTrial();
      return true;
    }
    state.revisit();
    return false;
  }
}

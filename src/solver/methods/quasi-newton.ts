import type { Task } from '../../core/task.js';
import { clip, dot, maxNorm } from '../../linalg/dense/vector.js';
import { LimitedMemoryInverse } from '../../linalg/limited-memory.js';
import { ARMIJO_FRACTION, searchLine, type SearchPath } from '../globalization/line-search.js';
import type { Iterate } from '../iterate.js';
import { CREDIBLE_MULTIPLIER } from './interior/method.js';
import { violationLimit } from './multiplier/method.js';
import type { Parts } from './parts.js';

/** So many steps are reported as one iteration, and cost about as much as one Newton step. */
const STEPS_PER_ITERATION = 20;
/** Newton's method takes over at this error, or after so many iterations that neither halve it nor add to the gain. */
const NEAR = 1e-6;
const PATIENCE = 15;
const SHARE_OF_GAIN = 1e-3;
/** A violation counts for less, since Newton's method corrects y in one step where (12) takes many. */
const VIOLATION_WEIGHT = 1e-2;
/** The steps needed grow with c, so it starts low, and grows slowly and only for a violation that is not slight. */
const FIRST_PENALTY = 0.3;
const PENALTY_GROWTH = 3;
const EXPECTED_PROGRESS = 0.75;
const SLIGHT_VIOLATION = 1e-2;
/** Rows that need a larger c are better met by Newton's method. */
const LARGEST_PENALTY = 1e4;
/** In the variables' sizes: the first step, and the longest. */
const FIRST_STEP = 0.1;
const LONGEST_STEP = 2;
const SHORTEST_PART = 1e-6;

/**
 * The multiplier method with limited-memory BFGS steps, projected on the bounds. Where H is dear and indefinite, each
 * Newton step wastes products or factors on finding δ, and then gains no more than a few gradients would.
 */
export class QuasiNewtonMethod implements SearchPath {
  longest = 1;
  shortest = 1;
  value = NaN;
  slope = NaN;
  private readonly inverse: LimitedMemoryInverse;
  private readonly direction: Float64Array;
  private trialValue = NaN;
  /** What the gradient predicts for the move to the trial point, which the bounds may bend. */
  private predicted = NaN;
  private length = 0;
  private idleIterations = 0;
  private leastError = Infinity;
  private lastViolation = Infinity;
  private violationLimit = Infinity;

  constructor(private readonly parts: Parts) {
    const { n, arena, functions } = parts.state.program;
    this.inverse = new LimitedMemoryInverse(n, functions.productWork, arena);
    this.direction = arena.reals(n);
  }

  /** From the current point, in the current scales. */
  begin(): void {
    const { state } = this.parts;
    if (maxNorm(state.point.y) <= CREDIBLE_MULTIPLIER) state.anchor.set(state.point.y);
    else state.anchor.fill(0);
    state.penalty = FIRST_PENALTY;
    state.barrier = this.idleIterations = 0;
    this.leastError = this.lastViolation = Infinity;
  }

  /** It gives no verdict: that needs Newton's step. */
  *run(): Task<void> {
    const { state, monitor, lagrangian } = this.parts;
    this.inverse.forget(state.program.sizes);
    let isMoving = this.visit();
    const first = this.value;
    this.violationLimit = violationLimit(state);
    while (isMoving && this.idleIterations < PATIENCE && this.leastError > NEAR && !monitor.shouldStop()) {
      const before = this.value;
      for (let count = 0; count < STEPS_PER_ITERATION && isMoving && !monitor.isInterrupted(); count++) {
        isMoving = yield* this.step();
        yield;
      }
      if (isMoving || this.visit()) lagrangian.linearize(state.point);
      // Measuring the curvature costs several steps, and it changes little once L does.
      const hasGained = before - this.value > SHARE_OF_GAIN * Math.abs(first - this.value);
      monitor.observe(hasGained ? 'strict' : 'passing');
      monitor.record(state.point, 0, this.length);
      monitor.checkRunaway(false);
      const violation = maxNorm(state.point.residual);
      const error = Math.max(monitor.measured.stationarity, VIOLATION_WEIGHT * violation);
      this.idleIterations = error < this.leastError / 2 ? 0 : this.idleIterations + 1;
      if (this.idleIterations === 0) this.leastError = error;
      if (hasGained) this.idleIterations = 0;
      if (this.updateMultipliers(violation, isMoving)) isMoving = this.visit() && state.penalty <= LARGEST_PENALTY;
    }
  }

  private visit(): boolean {
    const { state, lagrangian } = this.parts;
    this.value = lagrangian.evaluate(state.point, state.anchor, state.penalty);
    return Number.isFinite(this.value) && this.differentiate(state.point);
  }

  /** (12), once ‖∇L‖ is below c·‖h‖, as in (14). c grows unless the violation has fallen enough since the last time. */
  private updateMultipliers(violation: number, isMoving: boolean): boolean {
    const { state, lagrangian } = this.parts;
    const { residual, y } = state.point;
    const isViolated = violation > SLIGHT_VIOLATION;
    const accuracy = state.penalty * Math.sqrt(dot(residual, residual));
    if (isMoving ? !(lagrangian.gradientNorm(state.point, true) < accuracy) : !isViolated) return false;
    state.anchor.set(y);
    if (isViolated && (!isMoving || violation > EXPECTED_PROGRESS * this.lastViolation))
      state.penalty *= PENALTY_GROWTH;
    this.lastViolation = violation;
    return true;
  }

  /** Returns false if no length lowers L by more than its rounding. */
  private *step(): Task<boolean> {
    const { state } = this.parts;
    const { point, program } = state;
    const { inverse, direction } = this;
    const { n, lower, upper } = program;
    // @wasm
    for (let j = 0; j < n; j++)
      direction[j] = isHeld(point.x[j], point.gradient[j], lower[j], upper[j]) ? 0 : -point.gradient[j];
    inverse.apply(direction);
    // @wasm
    for (let j = 0; j < n; j++) if (isHeld(point.x[j], point.gradient[j], lower[j], upper[j])) direction[j] = 0;
    const reach = program.relativeLength(direction, point.x);
    this.slope = dot(direction, point.gradient);
    this.longest = inverse.isEmpty ? FIRST_STEP / reach : Math.min(1, LONGEST_STEP / reach);
    this.shortest = Math.max(SHORTEST_PART * this.longest, Math.abs((Number.EPSILON * this.value) / this.slope));
    return this.slope < 0 && (this.length = yield* searchLine(state, this)) > 0;
  }

  moveTo(length: number): number {
    const { point, trial, program, anchor, penalty } = this.parts.state;
    const { direction } = this;
    const { step } = this.inverse.next;
    let predicted = 0;
    // @wasm
    for (let j = 0; j < program.n; j++) {
      trial.x[j] = clip(point.x[j] + length * direction[j], program.lower[j], program.upper[j]);
      step[j] = trial.x[j] - point.x[j];
      predicted += step[j] * point.gradient[j];
    }
    this.predicted = predicted;
    this.trialValue = predicted < 0 ? this.parts.lagrangian.evaluate(trial, anchor, penalty) : NaN;
    return maxNorm(trial.residual) <= this.violationLimit ? this.trialValue : NaN;
  }

  accepts(value: number): boolean {
    return value < this.value + ARMIJO_FRACTION * this.predicted;
  }

  complete(): boolean {
    const { point, trial } = this.parts.state;
    if (!this.differentiate(trial)) return false;
    const { step, change } = this.inverse.next;
    // @wasm
    for (let j = 0; j < step.length; j++) change[j] = step[j] === 0 ? 0 : trial.gradient[j] - point.gradient[j];
    this.inverse.learn();
    this.value = this.trialValue;
    return true;
  }

  /** Trying longer steps triples the evaluations. */
  reach(): number {
    return 0;
  }

  /** ∇L alone, without the weights of a Hessian. */
  private differentiate({ y, gradient }: Iterate): boolean {
    const { program } = this.parts.state;
    program.functions.linearize();
    program.gradient(1, y, gradient);
    return Number.isFinite(maxNorm(program.withoutPinned(gradient)));
  }
}

function isHeld(x: number, gradient: number, lower: number, upper: number): boolean {
  return (x === lower && gradient >= 0) || (x === upper && gradient <= 0);
}

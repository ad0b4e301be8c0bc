import type { Task } from '../../../core/task.js';
import { clip, dot } from '../../../linalg/dense/vector.js';
import { ARMIJO_FRACTION, searchLine, type SearchPath } from '../../globalization/line-search.js';
import { NEAR_OVERFLOW, RUNAWAY } from '../../termination/judge.js';
import type { Parts } from '../parts.js';
import type { Accuracy } from './settings.js';

/** 'minimum' includes a point that only rounding keeps from the accuracy asked. */
export type InnerEnding = 'minimum' | 'unbounded' | 'stuck' | 'interrupted';

/** Looks at the point after each step, and may end the minimisation. */
export type Watcher = () => InnerEnding | undefined;

const MAX_STEPS = 2000;
const LOOSEST_FORCING = 0.1;
const TIGHTEST_FORCING = 1e-8;
/** A gradient this small beside ∇f is exact. */
const EXACT_GRADIENT = 16 * Number.EPSILON;
/** Where no step helps, a Newton step below this part of x shows that rounding is why. */
const ROUNDED_STEP = 1e-7;
/** Where L's values drown in rounding, a step counts if it cuts ‖∇L‖ by this factor. */
const GRADIENT_PROGRESS = 0.5;
/** The step is solved for again at most this often, holding variables that it would push through their bound. */
const MAX_REVISIONS = 3;

/** Minimises L(·, y, c) within the bounds on x, by truncated Newton steps projected on them (Bertsekas 1982). */
export class ProjectedNewton implements SearchPath {
  readonly longest = 1;
  shortest = 1;
  /** L at the current point, its slope along the step, and the length of the last step taken. */
  value = NaN;
  slope = NaN;
  length = 0;
  private resolution = 0;
  /** The length at which the step first meets a bound. */
  private toBound = 1;
  private gradientNorm = NaN;
  private trialValue = NaN;
  private readonly step: Float64Array;
  private readonly revised: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly rhs: Float64Array;

  constructor(private readonly parts: Parts) {
    const { n, m, arena } = parts.state.program;
    [this.step, this.revised, this.diagonal, this.rhs] = Array.from({ length: 4 }, () => arena.reals(n + m));
  }

  /** Evaluates and differentiates L at the current point. Returns whether both exist. */
  visit(): boolean {
    const { state, lagrangian } = this.parts;
    this.value = lagrangian.evaluate(state.point, state.anchor, state.penalty);
    return Number.isFinite(this.value) && lagrangian.linearize(state.point);
  }

  /** The accuracy is asked of ‖∇L‖ in the variables' sizes if `isScaled`, else in the user's units. */
  *minimize(accuracy: Accuracy, isScaled: boolean, watch?: Watcher): Task<InnerEnding> {
    const { state, monitor, newton, lagrangian, escape } = this.parts;
    const { program } = state;
    if (!this.visit()) return 'stuck';
    newton.forget();
    for (let count = 0; count < MAX_STEPS; count++) {
      const { point } = state;
      if (monitor.isInterrupted()) return 'interrupted';
      if (this.hasRunAway()) return 'unbounded';
      this.gradientNorm = lagrangian.gradientNorm(point, true);
      const isExact = this.gradientNorm <= EXACT_GRADIENT * program.relativeSlope(point);
      const wanted = accuracy(Math.sqrt(dot(point.residual, point.residual)));
      if (!isExact && lagrangian.gradientNorm(point, isScaled) <= wanted) return 'minimum';

      if (!(yield* this.computeStep(false))) return monitor.isInterrupted() ? 'interrupted' : 'stuck';
      this.length = isExact ? 0 : yield* searchLine(state, this);
      if (this.length > 0) this.value = this.trialValue;
      else if (yield* escape.fromInnerMinimum()) this.value -= escape.decrease;
      else return isExact || this.isRounded() ? 'minimum' : 'stuck';
      program.counts.newtonSteps++;
      const ending = watch?.();
      if (ending) return ending;
      yield;
    }
    return 'stuck';
  }

  /** Returns Newton's step, or nothing if there is none. */
  *computeStep(isCertifying: boolean): Task<Float64Array | undefined> {
    const { state, newton, lagrangian } = this.parts;
    const { point, program } = state;
    const { diagonal, rhs, step } = this;
    const { n, lower, upper } = program;
    const residual = lagrangian.gradientNorm(point, true);
    const forcing = clip(isCertifying ? 0 : Math.sqrt(residual), TIGHTEST_FORCING, LOOSEST_FORCING);
    if (isCertifying) newton.relax(residual);
    this.resolution = lagrangian.resolution(point);
    lagrangian.writeDiagonal(point, state.penalty, diagonal);
    // @wasm
    for (let j = 0; j < n; j++) rhs[j] = -point.gradient[j];
    if (!(yield* newton.direction(point.x, diagonal, rhs, step, forcing))) return undefined;
    // The first step leads downhill even where the bounds bend it. A revised one is kept only if it does too.
    const { revised } = this;
    for (let round = 0; round < MAX_REVISIONS && this.holdBlocked(); round++) {
      if (!(yield* newton.direction(point.x, diagonal, rhs, revised, forcing))) return undefined;
      if (!(dot(rhs, revised) > this.resolution) && !isCertifying) break;
      step.set(revised);
    }
    this.slope = 0;
    let toBound = 1;
    // @wasm
    for (let j = 0; j < n; j++) {
      const room = (step[j] < 0 ? lower[j] : upper[j]) - point.x[j];
      if (room === 0 || point.zLower[j] + point.zUpper[j] > 0) step[j] = 0;
      this.slope += point.gradient[j] * step[j];
      if (step[j] !== 0) toBound = Math.min(toBound, room / step[j]);
    }
    this.toBound = toBound;
    // A variable a rounding away from its bound must be put on it before it can be held.
    this.shortest = Math.max(Number.EPSILON, Math.min(1, toBound, this.resolution / Math.abs(this.slope) / 2 || 1));
    return step;
  }

  moveTo(length: number): number {
    const { point, trial, program, anchor, penalty } = this.parts.state;
    const { step, toBound } = this;
    // Halving would stop short of the bound at every step, and so creep up to it without ever holding it.
    const reach = length < toBound && toBound < 2 * length && toBound < 1 ? toBound * (1 + 4 * Number.EPSILON) : length;
    // @wasm
    for (let j = 0; j < program.n; j++)
      trial.x[j] = clip(point.x[j] + reach * step[j], program.lower[j], program.upper[j]);
    return (this.trialValue = this.parts.lagrangian.evaluate(trial, anchor, penalty));
  }

  accepts(value: number): boolean {
    const { point, trial, program } = this.parts.state;
    let predicted = 0;
    let reachesBound = false;
    // @wasm
    for (let j = 0; j < program.n; j++) {
      const x = trial.x[j];
      predicted += point.gradient[j] * (x - point.x[j]);
      reachesBound ||= x !== point.x[j] && (x === program.lower[j] || x === program.upper[j]);
    }
    if (value < this.value + ARMIJO_FRACTION * Math.min(0, predicted) - this.resolution) return true;
    return reachesBound && value <= this.value + this.resolution;
  }

  residualToBeat(value: number, length: number): number {
    const isLevel = value <= this.value + this.resolution || (length === 1 && this.isRounded());
    return isLevel ? GRADIENT_PROGRESS * this.gradientNorm : 0;
  }

  complete(_: number, residualLimit: number): boolean {
    const { lagrangian, state } = this.parts;
    return lagrangian.linearize(state.trial) && lagrangian.gradientNorm(state.trial, true) <= residualLimit;
  }

  reach(): number {
    return Infinity;
  }

  private hasRunAway(): boolean {
    const { point, program } = this.parts.state;
    const { lower, upper, sizes } = program;
    const isBeyond = (x: number, j: number): boolean =>
      Math.abs(x) >= RUNAWAY * Math.max(1, sizes[j]) && !Number.isFinite(x > 0 ? upper[j] : lower[j]);
    return this.value < -NEAR_OVERFLOW || point.x.some(isBeyond);
  }

  private holdBlocked(): boolean {
    const { point, program } = this.parts.state;
    let isFound = false;
    for (let j = 0; j < program.n; j++) {
      const bound = this.step[j] < 0 ? program.lower[j] : program.upper[j];
      if (this.diagonal[j] === Infinity || this.step[j] === 0 || point.x[j] !== bound) continue;
      this.diagonal[j] = Infinity;
      isFound = true;
    }
    return isFound;
  }

  /** Whether the step is too short, or promises too little, for float64 to follow. */
  private isRounded(): boolean {
    const { point, program } = this.parts.state;
    return (
      program.relativeLength(this.step, point.x) <= ROUNDED_STEP ||
      Math.abs(this.slope) <= this.resolution / ARMIJO_FRACTION
    );
  }
}

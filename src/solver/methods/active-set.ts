import type { Task } from '../../core/task.js';
import { clip, maxNorm } from '../../linalg/dense/vector.js';
import { Stagnation } from '../globalization/progress.js';
import { ACCURATE, LONGEST_STEP } from '../kkt/truncated-newton.js';
import { AT_LOWER, AT_UPPER, WorkingSet } from '../kkt/working-set.js';
import type { Ending } from '../termination/certify.js';
import type { Parts } from './parts.js';

const PENALTY = 1e9;
/** Without factors the work of conjugate gradients grows with c. */
const MATRIX_FREE_PENALTY = 1e4;
/** Near a solution these steps converge quadratically once the active set is right. Beyond these, it was not near. */
const MAX_ACTIVE_SET_STEPS = 15;
const PATIENCE = 4;
/** Nor was it if the scaled rows end up this many times further off than at the start, or than 1. */
const DIVERGED = 100;
/** A scaled multiplier or overshoot this small says nothing about which side of a bound is right. */
const UNDECIDED = 1e-13;

/**
 * Warm starts. A barrier would first push an earlier solution off its bounds. So this takes Newton steps on the
 * paper's form (71) instead: a bound or row is held while its multiplier presses on it, and dropped when it does not.
 */
export class ActiveSetMethod {
  private steps = 0;
  private readonly idleSteps = new Stagnation(1);
  /** The largest relative move in the last step that was found, and so how far away the factors were made. */
  private change = Infinity;
  private error = 0;
  private readonly set: WorkingSet;
  private readonly diagonal: Float64Array;
  private readonly rhs: Float64Array;
  private readonly step: Float64Array;
  private readonly dy: Float64Array;

  constructor(private readonly parts: Parts) {
    const { n, m, arena, lower, upper } = parts.state.program;
    this.set = new WorkingSet(lower, upper, n, 1, arena);
    [this.diagonal, this.rhs, this.step] = [0, 0, 0].map(() => arena.reals(n + m));
    this.dy = this.step.subarray(n);
  }

  /** From the point just placed. */
  begin(): void {
    const { state, starter, newton } = this.parts;
    state.penalty = newton.system.toleratesLargePenalty ? PENALTY : MATRIX_FREE_PENALTY;
    state.barrier = this.steps = 0;
    this.idleSteps.restart();
    starter.scale();
    state.point.differentiate();
  }

  /** It is stuck if the start was too far from a solution. */
  *run(): Task<Ending> {
    const { state, monitor, certifier } = this.parts;
    const certify = (isStuck: boolean): Task<Ending | undefined> =>
      certifier.certify(() => this.findStep(true), isStuck);
    this.change = Infinity;
    monitor.observe();
    let ending = monitor.isFeasible ? yield* certify(false) : undefined;
    if (ending) return ending;
    const farthest = DIVERGED * Math.max(1, state.point.infeasibility);
    this.step.fill(0);
    if (!this.settle(this.guessWorkingSet())) return 'stuck';
    if (monitor.isFeasible) monitor.observe();
    while (!(ending = monitor.isFeasible ? yield* certify(false) : undefined)) {
      if (monitor.shouldStop()) return 'verdict';
      if (this.steps === MAX_ACTIVE_SET_STEPS || this.idleSteps.count === PATIENCE)
        return (yield* certify(true)) ?? 'stuck';
      if (!(yield* this.findStep(false))) return 'stuck';
      if (this.isNear) monitor.gauge.probeCurvature();
      if (!this.settle(true)) return 'stuck';
      monitor.observe(this.isNear ? 'near' : 'passing');
      this.steps++;
      state.program.counts.newtonSteps++;
      monitor.record(state.point, 0, 1);
      this.idleSteps.note(this.error);
      if (state.point.infeasibility > farthest) return 'stuck';
      yield;
    }
    return ending;
  }

  /** Whether the last step was so short that the curvature where it began still holds. */
  private get isNear(): boolean {
    return this.change ** 2 <= this.parts.monitor.criteria.tolerance;
  }

  /** Holds a bound whose multiplier outweighs the distance to it. Returns whether the point must move to suit that. */
  // @wasm this.step.length
  private guessWorkingSet(): boolean {
    const { set } = this;
    const { point, program } = this.parts.state;
    const { y, z } = this.parts.monitor.gauge;
    const { n, sizes } = program;
    let mustMove = false;
    for (let k = 0; k < this.step.length; k++) {
      const multiplier = k < n ? z[k] * sizes[k] : y[k - n] + point.residual[k - n];
      set.guess(k, point.w[k], multiplier, (Math.abs(multiplier) - UNDECIDED) * (k < n ? sizes[k] : 1));
      mustMove ||= set.isCut(k) && (k < n ? point.w[k] !== set.bound(k) : point.y[k - n] !== 0);
    }
    return mustMove;
  }

  /** Newton's step with the held bounds and rows as equalities. One that `certifies` a point is not taken. */
  private *findStep(certifies: boolean): Task<Float64Array | undefined> {
    // This lets go of the bounds that nothing presses on, which could hide negative curvature.
    if (certifies) this.guessWorkingSet();
    const { set, diagonal, rhs, step } = this;
    const { newton, state } = this.parts;
    const { point, penalty, program } = state;
    const { n } = program;
    let isSameSet = true;
    // @wasm
    for (let k = 0; k < diagonal.length; k++) {
      const entry = set.isCut(k) ? Infinity : k < n ? 0 : 1 / penalty;
      isSameSet &&= diagonal[k] === entry;
      diagonal[k] = entry;
      rhs[k] = k < n ? -point.gradient[k] : -point.residual[k - n];
    }
    const { system } = newton;
    const mayReuse = certifies && isSameSet && this.change < Infinity;
    const reuses = mayReuse && (this.isNear || (system.stillServes && (yield* system.stillServes(step))));
    // For as long as the error falls, the next point is check enough on a step from exact factors.
    const forcing = system.isAssembled && (certifies ? reuses : this.idleSteps.count === 0) ? 1 : ACCURATE;
    const isFound = yield* reuses
      ? system.solve(rhs, step, forcing)
      : newton.pureDirection(diagonal, rhs, step, forcing);
    const length = isFound ? program.relativeLength(step, point.x) : Infinity;
    this.change = Math.max(length, maxNorm(this.dy) / Math.max(1, maxNorm(point.y)));
    return isFound && (length <= LONGEST_STEP || program.relativeLength(step, point.x, 1) <= LONGEST_STEP)
      ? step
      : undefined;
  }

  /** Takes the step if there is one, revises what is held, and measures the error. False if the functions are not defined there. */
  private settle(moves: boolean): boolean {
    const { set, step } = this;
    const { point, program } = this.parts.state;
    const { n, m, lower, upper, rowScale, sizes } = program;
    if (moves) {
      // @wasm
      for (let i = 0; i < m; i++) set.releaseIfPulling(n + i, point.y[i] + step[n + i], 0);
      set.takeStep(point.x, point.y, step, 0);
      point.userObjective = program.evaluate(point.x, point.userRows);
    }
    // @wasm
    for (let k = n; k < n + m; k++) {
      const level = point.userRows[k - n] * rowScale[k - n];
      set.holdIfCrossed(k, level, UNDECIDED);
      point.w[k] = set.isHeld(k) ? set.bound(k) : clip(level, lower[k], upper[k]);
    }
    point.measureResidual();
    if (!Number.isFinite(point.userObjective + point.infeasibility) || (moves && !point.linearize())) return false;

    this.error = 0;
    // @wasm
    for (let k = 0; k < n + m; k++) {
      if (k < n) {
        const slope = point.gradient[k];
        set.releaseIfPulling(k, -slope * sizes[k], UNDECIDED);
        point.zLower[k] = set.sides[k] === AT_LOWER && slope > 0 ? slope : 0;
        point.zUpper[k] = set.sides[k] === AT_UPPER && slope < 0 ? -slope : 0;
      }
      const error = k < n ? (set.isHeld(k) ? 0 : sizes[k] * point.gradient[k]) : point.residual[k - n];
      this.error = Math.max(this.error, Math.abs(error));
    }
    return true;
  }
}

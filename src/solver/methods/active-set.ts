import type { Task } from '../../core/task.js';
import { clip, maxNorm } from '../../linalg/dense/vector.js';
import { Stagnation } from '../globalization/progress.js';
import { ACCURATE, LONGEST_STEP } from '../kkt/truncated-newton.js';
import { WorkingSet } from '../kkt/working-set.js';
import type { Ending } from '../termination/certify.js';
import type { Parts } from './parts.js';

const PENALTY = 1e9;
/** Without factors the work of conjugate gradients grows with c. */
const MATRIX_FREE_PENALTY = 1e4;
/** Near a solution these steps converge quadratically once the active set is right. Beyond these, it was not near. */
const MAX_ACTIVE_SET_STEPS = 15;
const PATIENCE = 4;
/** A scaled multiplier or overshoot this small says nothing about which side of a bound is right. */
const UNDECIDED = 1e-13;

/**
 * Warm starts. A barrier would first push an earlier solution off its bounds. So this takes Newton steps on the
 * paper's form (71) instead: a bound or row is held while its multiplier presses on it, and dropped when it does not.
 */
export class ActiveSetMethod {
  private steps = 0;
  private readonly idleSteps = new Stagnation(1);
  /** Whether the last step was so short that its factors still describe the curvature. */
  private isNear = false;
  private readonly set: WorkingSet;
  /** (x, g), and (z, y) with each z times its variable's size. */
  private readonly levels: Float64Array;
  private readonly multipliers: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly rhs: Float64Array;
  private readonly step: Float64Array;
  private readonly dy: Float64Array;

  constructor(private readonly parts: Parts) {
    const { n, m, arena, lower, upper } = parts.state.program;
    this.set = new WorkingSet(lower, upper, 1, arena);
    [this.levels, this.multipliers, this.diagonal, this.rhs, this.step] = Array.from({ length: 5 }, () =>
      arena.reals(n + m),
    );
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
    const { state, monitor } = this.parts;
    this.isNear = false;
    monitor.observe();
    this.guessWorkingSet();
    let ending = yield* this.certify(false);
    if (ending || !this.settleOnBounds()) return ending ?? 'stuck';
    if (monitor.isFeasible) monitor.observe();
    while (!(ending = yield* this.certify(false))) {
      if (monitor.shouldStop()) return 'verdict';
      if (this.steps === MAX_ACTIVE_SET_STEPS || this.idleSteps.count === PATIENCE)
        return (yield* this.certify(true)) ?? 'stuck';
      if (!(yield* this.findStep(false)) || !this.takeStep()) return 'stuck';
      monitor.observe('passing');
      this.steps++;
      state.program.counts.newtonSteps++;
      monitor.record(state.point, 0, 1);
      this.idleSteps.note(this.error());
      yield;
    }
    return ending;
  }

  private certify(isStuck: boolean): Task<Ending | undefined> {
    return this.parts.certifier.certify(() => {
      // This lets go of the bounds that nothing presses on, which could hide negative curvature.
      this.guessWorkingSet();
      return this.findStep(this.isNear);
    }, isStuck);
  }

  /** Holds a bound whose multiplier outweighs the distance to it. */
  private guessWorkingSet(): void {
    const { multipliers, levels: limits } = this;
    const { point, program } = this.parts.state;
    const { y, z } = this.parts.monitor.gauge;
    const { n, m, sizes } = program;
    // @wasm
    for (let j = 0; j < n; j++) multipliers[j] = z[j] * sizes[j];
    // @wasm
    for (let i = 0; i < m; i++) multipliers[n + i] = y[i] + point.residual[i];
    // @wasm
    for (let k = 0; k < n + m; k++) limits[k] = (Math.abs(multipliers[k]) - UNDECIDED) * (k < n ? sizes[k] : 1);
    this.set.guess(point.w, multipliers, limits);
  }

  /** Newton's step with the held bounds and rows as equalities. */
  private *findStep(mayReuse: boolean): Task<Float64Array | undefined> {
    const { set, diagonal, rhs, step } = this;
    const { point, penalty, program } = this.parts.state;
    const { newton, monitor } = this.parts;
    const { n } = program;
    let isSameSet = true;
    // @wasm
    for (let k = 0; k < diagonal.length; k++) {
      const entry = k < n ? (set.isHeld(k) ? Infinity : 0) : set.isHeld(k) ? 1 / penalty : Infinity;
      isSameSet &&= diagonal[k] === entry;
      diagonal[k] = entry;
      rhs[k] = k < n ? -point.gradient[k] : -point.residual[k - n];
    }
    const isFound = yield* mayReuse && isSameSet
      ? newton.system.solve(rhs, step, ACCURATE)
      : newton.pureDirection(diagonal, rhs, step, ACCURATE);
    if (!isFound || !(program.relativeLength(step, point.x, 1) <= LONGEST_STEP)) return undefined;
    const change = Math.max(program.relativeLength(step, point.x), maxNorm(this.dy) / Math.max(1, maxNorm(point.y)));
    this.isNear = change * change <= monitor.criteria.tolerance;
    return step;
  }

  private takeStep(): boolean {
    const { set, levels, multipliers, step } = this;
    const { point, program } = this.parts.state;
    const { n, m, lower, upper } = program;
    // @wasm
    for (let j = 0; j < n; j++) {
      levels[j] = point.x[j] + step[j];
      point.x[j] = clip(levels[j], lower[j], upper[j]);
    }
    multipliers.fill(0);
    // @wasm
    for (let i = 0; i < m; i++) multipliers[n + i] = point.y[i] += step[n + i];
    set.holdCrossed(levels, 0, 0, n);
    set.releasePulling(multipliers, 0);
    return this.settleOnBounds();
  }

  /** Puts what is held on its bound, evaluates there, and revises what is held. */
  private settleOnBounds(): boolean {
    const { set, levels, multipliers } = this;
    const { point, program } = this.parts.state;
    const { n, m, lower, upper, rowScale, sizes } = program;
    // @wasm
    for (let j = 0; j < n; j++) if (set.isHeld(j)) point.x[j] = set.bound(j);
    if (!point.evaluate()) return false;

    // @wasm
    for (let i = 0; i < m; i++) {
      levels[n + i] = point.userRows[i] * rowScale[i];
      if (!set.isHeld(n + i)) point.y[i] = 0;
    }
    set.holdCrossed(levels, UNDECIDED, n);
    // @wasm
    for (let k = n; k < n + m; k++) point.w[k] = set.isHeld(k) ? set.bound(k) : clip(levels[k], lower[k], upper[k]);
    point.measureResidual();
    if (!point.linearize()) return false;

    multipliers.fill(0);
    // @wasm
    for (let j = 0; j < n; j++) multipliers[j] = -point.gradient[j] * sizes[j];
    set.releasePulling(multipliers, UNDECIDED);
    // @wasm
    for (let j = 0; j < n; j++) {
      point.zLower[j] = set.sides[j] < 0 ? Math.max(0, point.gradient[j]) : 0;
      point.zUpper[j] = set.sides[j] > 0 ? Math.max(0, -point.gradient[j]) : 0;
    }
    return true;
  }

  private error(): number {
    const { set } = this;
    const { point, program } = this.parts.state;
    let error = maxNorm(point.residual);
    // @wasm
    for (let j = 0; j < program.n; j++) {
      if (!set.isHeld(j)) error = Math.max(error, program.sizes[j] * Math.abs(point.gradient[j]));
    }
    return error;
  }
}

import type { Task } from '../../core/task.js';
import type { Iterate, State } from '../iterate.js';
import type { BoundRows } from '../scaling/bound-rows.js';
import type { ScaledProgram } from '../scaling/scaled-program.js';
import type { IterationRecord, Outcome, Settings, Status } from '../types.js';
import {
  type Criteria,
  type Evidence,
  isFeasible,
  isLevel,
  judge,
  type Measurements,
  SETTLED,
  unscaledError,
  type Verdict,
} from './judge.js';
import { Gauge, type Rigor, unmeasured } from './measure.js';
import { type Answer, describe, type Stall } from './messages.js';

/** Objectives this close are equally good, and the point nearer to stationary is kept. */
const OBJECTIVE_TIE = 1e-9;
/** Half of the way, in decades, to the growth that counts as unbounded. */
const MODEST_GROWTH = 1e10;

/** Watches a solve: keeps its history and its best point, and puts each method's evidence to the judge. */
export class Monitor {
  settings!: Settings;
  criteria!: Criteria;
  /** What the log calls the steps now being taken. */
  phase = '';
  /** Those of the point last observed. */
  measured!: Measurements;
  status: Status | undefined;
  /** Whether the default method has gone back to the start from a doubtful point. */
  hasDoubted = false;
  readonly gauge: Gauge;
  /** The start, within its bounds. */
  readonly origin: Float64Array;
  readonly originSizes: Float64Array;
  private start: Measurements | undefined;
  private readonly best: Answer;
  private stall: Stall | undefined;
  private history: IterationRecord[] = [];
  private lastIsBest = false;
  private recordedSteps = 0;
  /** The best objective when no variable was yet on its way to infinity. */
  private objectiveWhenModest = NaN;
  private startUnit = NaN;

  constructor(
    private readonly state: State,
    private readonly boundRows: BoundRows,
  ) {
    this.gauge = new Gauge(state.program);
    const { n, m, arena } = state.program;
    this.origin = arena.reals(n);
    this.originSizes = arena.reals(n);
    const measured = unmeasured(NaN, Infinity);
    this.best = { x: arena.reals(n), y: arena.reals(m), z: arena.reals(n), rows: arena.reals(m), measured };
  }

  private get program(): ScaledProgram {
    return this.state.program;
  }

  get isFeasible(): boolean {
    return isFeasible(this.measured);
  }

  get hasBeenFeasible(): boolean {
    return this.start !== undefined && isFeasible(this.best.measured);
  }

  /** Whether the objective has doubled since the best feasible point. */
  get hasLostGround(): boolean {
    const { objective } = this.best.measured;
    return this.hasBeenFeasible && this.measured.objective - objective > Math.abs(objective);
  }

  begin(settings: Settings): void {
    this.settings = settings;
    this.criteria = { tolerance: settings.tolerance, absolute: this.program.original.absolute === true };
    this.status = this.start = this.stall = undefined;
    this.history = [];
    this.recordedSteps = 0;
    this.hasDoubted = false;
  }

  readonly isInterrupted = (): boolean =>
    this.settings.signal?.aborted === true || performance.now() > this.settings.deadline;

  /** Whether the solve is over, by a verdict or by a limit that now gives one. */
  shouldStop(): boolean {
    const { settings } = this;
    if (this.status) return true;
    if (this.isInterrupted()) this.status = settings.signal?.aborted ? 'aborted' : 'time-limit';
    else if (this.program.counts.iterations >= settings.maxIterations) this.status = 'iteration-limit';
    return this.status !== undefined;
  }

  /** Measures the current point, and keeps it if it is the best so far. The first is taken for the start. */
  observe(rigor: Rigor = 'strict'): void {
    const { point } = this.state;
    const measured = (this.measured = this.gauge.measure(point, this.criteria.tolerance, rigor));
    this.lastIsBest = !this.start || isBetter(measured, this.best.measured, this.criteria);
    if (this.lastIsBest) this.keep();
    if (this.start) return;
    this.start = measured;
    this.objectiveWhenModest = measured.objective;
    this.startUnit = Math.max(this.program.objectiveUnit, Math.abs(measured.objective));
    this.origin.set(point.x);
    this.originSizes.set(this.program.sizes);
  }

  /** Ends an iteration at the point last observed. `updated` multipliers replace that point's own, unless it is optimal. */
  record(point: Iterate, shift: number, stepLength: number, updated?: Float64Array): void {
    const { counts } = this.program;
    const record = {
      iteration: ++counts.iterations,
      objective: point.userObjective,
      violation: this.measured.violation,
      stationarity: this.measured.stationarity,
      phase: this.phase,
      penalty: this.state.penalty,
      barrier: this.state.barrier,
      shift,
      stepLength,
      newtonSteps: counts.newtonSteps - this.recordedSteps,
    };
    this.recordedSteps = counts.newtonSteps;
    this.history.push(record);
    if (this.settings.onIteration) {
      const [y, z] = [new Float64Array(this.program.m), new Float64Array(this.program.n)];
      this.writeMultipliers(y, z, updated);
      this.settings.onIteration(record, point.x, y);
    }
    if (updated && this.lastIsBest && this.status !== 'optimal')
      this.writeMultipliers(this.best.y, this.best.z, updated);
  }

  /** Puts evidence about the point last observed to the judge. With a status, that point is the answer. */
  submit(evidence: Evidence): Verdict | undefined {
    const objectiveToMatch = evidence.of === 'minimum' ? this.objectiveToMatch() : Infinity;
    const maySeekSlope = objectiveToMatch < Infinity && !this.hasDoubted && !isLevel(this.start!);
    const past = { hasBeenFeasible: this.hasBeenFeasible, objectiveToMatch, maySeekSlope };
    const verdict = judge(this.measured, evidence, past, this.criteria);
    if (verdict === undefined || verdict === 'doubtful') return verdict;
    this.status = verdict;
    this.keep();
    return verdict;
  }

  /** Ends the solve if the point last observed shows the problem to be unbounded. */
  checkRunaway(isStuck: boolean): void {
    if (this.status) return;
    const { originSizes } = this;
    const { n, lower, upper } = this.program;
    const { x } = this.state.point;
    let growth = 0;
    let variable = -1;
    let isBoxed = true;
    // @wasm
    for (let j = 0; j < n; j++) {
      isBoxed &&= Number.isFinite(lower[j]) && Number.isFinite(upper[j]);
      const part = Math.abs(x[j]) / Math.max(1, originSizes[j]);
      if (part <= growth || Number.isFinite(x[j] > 0 ? upper[j] : lower[j])) continue;
      growth = part;
      variable = j;
    }
    const { objective, objectiveSize } = this.measured;
    if (growth < MODEST_GROWTH) this.objectiveWhenModest = objective;
    if (!this.isFeasible) return;
    const gain = this.start!.objective - objective;
    const isFalling =
      objective - this.best.measured.objective <= SETTLED * Math.abs(gain) &&
      Math.min(this.objectiveWhenModest - objective, objectiveSize) > SETTLED ** 2 * Math.abs(gain);
    const fall = gain / this.startUnit;
    if (this.submit({ of: 'runaway', growth, fall, isFalling, isBoxed, isStuck })) this.best.runaway = variable;
  }

  /** The optimum that was found stands, unless these steps end at another. */
  *tryForOptimum(steps: Task<unknown>): Task<void> {
    const answer = structuredClone(this.best);
    this.status = undefined;
    yield* steps;
    if (this.status === 'optimal') return;
    this.status = 'optimal';
    this.best.measured = answer.measured;
    for (const name of ['x', 'y', 'z', 'rows'] as const) this.best[name].set(answer[name]);
  }

  giveUp(stall: Stall): void {
    this.status ??= 'stalled';
    this.stall = stall;
  }

  /** Ends the solve at a start where the functions are not defined. */
  refuseStart(): void {
    const { rowLower, rowUpper, sense } = this.program.original;
    const { x, userRows, userObjective } = this.state.point;
    const violation = userRows.reduce((most, g, i) => Math.max(most, rowLower[i] - g, g - rowUpper[i]), 0);
    this.status = 'numerical-error';
    this.best.x.set(x);
    this.best.rows.set(userRows);
    this.best.y.fill(0);
    this.best.z.fill(0);
    this.best.measured = unmeasured(sense * userObjective, violation);
  }

  outcome(): Outcome {
    const { best, program, history } = this;
    const status = this.status!;
    return {
      status,
      message: describe(status, best, program, this.criteria, this.stall, this.settings.writtenRows?.(best.x)),
      x: best.x.slice(),
      y: best.y.slice(),
      z: best.z.slice(),
      rows: best.rows.slice(),
      objective: program.original.sense * best.measured.objective,
      violation: best.measured.violation,
      stationarity: best.measured.stationarity,
      history,
      counts: program.counts,
    };
  }

  /** A start that is feasible only to the tolerance may be better than the optimum, by what its violation gains. */
  private objectiveToMatch(): number {
    const { start, program, gauge } = this;
    if (this.settings.paper || !start || !isFeasible(start)) return Infinity;
    // A plateau is no answer once a better point is known.
    if (isLevel(this.measured)) return this.best.measured.objective;
    let price = 0;
    // @wasm
    for (let i = 0; i < program.m; i++) price += Math.abs(gauge.y[i]) * program.rowScale[i];
    return start.objective + (2 * price * start.violation) / Math.abs(program.objectiveScale);
  }

  private keep(): void {
    const { best } = this;
    best.x.set(this.state.point.x);
    best.rows.set(this.state.point.userRows);
    best.measured = this.measured;
    this.writeMultipliers(best.y, best.z);
  }

  private writeMultipliers(y: Float64Array, z: Float64Array, scaled: Float64Array = this.gauge.y): void {
    const { gauge } = this;
    const { rowScale } = this.program;
    const unit = this.program.objectiveScale || Infinity;
    // Adding zero turns −0, which JSON cannot hold, into 0.
    // @wasm
    for (let i = 0; i < y.length; i++) y[i] = (scaled[i] * rowScale[i]) / unit + 0;
    // @wasm
    for (let j = 0; j < z.length; j++) z[j] = gauge.z[j] / unit + 0;
    this.boundRows.toRows(y, z);
  }
}

/** The best point has the least objective among the feasible ones, else the least violation. */
function isBetter(point: Measurements, best: Measurements, { absolute }: Criteria): boolean {
  if (!isFeasible(best)) return isFeasible(point) || point.violation <= best.violation;
  const isTie =
    Math.abs(point.objective - best.objective) <=
    OBJECTIVE_TIE * Math.abs(best.objective) + 2 * (point.bias + best.bias);
  const isNearer = absolute ? unscaledError(point) <= unscaledError(best) : point.stationarity <= best.stationarity;
  return isFeasible(point) && (isTie ? isNearer : point.objective < best.objective);
}

import type { Task } from '../../../core/task.js';
import { clip, maxNorm } from '../../../linalg/dense/vector.js';
import { Funnel } from '../../globalization/funnel.js';
import { searchLine } from '../../globalization/line-search.js';
import { Progress } from '../../globalization/progress.js';
import { ACCURATE } from '../../kkt/truncated-newton.js';
import type { Ending } from '../../termination/certify.js';
import { SETTLED, unmetCondition } from '../../termination/judge.js';
import type { Rigor } from '../../termination/measure.js';
import type { Parts } from '../parts.js';
import { BarrierSchedule } from './barrier-schedule.js';
import { Barrier } from './barrier.js';
import { InteriorPath } from './path.js';
import { lowerPenalty, moveAnchor, NEWTON_PENALTY, raisePenalty } from './penalty.js';
import { Residuals } from './residuals.js';
import { Restoration } from './restoration.js';
import { Step } from './step.js';

export type InteriorEnding = Ending | 'out of scale' | 'indefinite';

/** How far inside its bounds a start is put, as a part of each variable's size; and the first μ. */
export interface Centering {
  readonly margin: number;
  readonly barrier: number;
}

/** Those of Wächter and Biegler (2006), section 3.6. */
export const COLD: Centering = { margin: 1e-2, barrier: 0.1 };
export const WARM: Centering = { margin: 1e-4, barrier: 1e-4 };
const SLIGHTEST_MARGIN = 1e-7;
/** As a part of each variable's size. */
const ASYMMETRY = 1e-4;
/** Scaled multipliers above this more likely come from conflicting linearised rows than from the solution (the same). */
export const CREDIBLE_MULTIPLIER = 1e3;
/** Keeps the least-squares problem for y solvable when rows are dependent. */
const RIDGE = 1e-10;

/** The forcing term is √residual within these limits, which makes truncated Newton superlinear. */
const LOOSEST_FORCING = 0.1;
/** From this stationarity, two of Newton's steps reach the tolerance. */
const NEAR = SETTLED ** 2;
/**
 * Scales that suited the start can mislead far from it. So they are chosen again once a variable has grown by this
 * factor, and after this many steps, or as many as came before.
 */
const STALE_GROWTH = 1e6;
const STALE_STEPS = 100;

/**
 * The multiplier method at its fast end: each Newton step in x comes with Buys's Newton step on the dual. A barrier
 * keeps x and the slacks within their bounds, and a funnel judges the steps.
 */
export class InteriorMethod {
  readonly funnel: Funnel;
  readonly schedule: BarrierSchedule;
  readonly progress = new Progress();
  readonly step: Step;
  private mayBeSymmetric = true;
  private readonly barrier: Barrier;
  private readonly residuals: Residuals;
  private readonly path: InteriorPath;
  private restoration: Restoration | undefined;

  constructor(private readonly parts: Parts) {
    const { state, newton, monitor } = parts;
    this.barrier = new Barrier(state.program, monitor.originSizes);
    this.step = new Step(state, newton, this.barrier);
    this.funnel = new Funnel(state, parts.lagrangian);
    this.residuals = new Residuals(state, this.barrier);
    this.schedule = new BarrierSchedule(state, monitor, this.barrier, this.step, this.residuals);
    this.path = new InteriorPath(state, newton, this.barrier, this.step, (before, after, length) =>
      this.funnel.accepts(before, after, length * this.path.slope),
    );
  }

  /** Moves inside the bounds from the point just placed, and scales the program there. False if it is undefined there. */
  *enter({ margin, barrier }: Centering, hasMultipliers: boolean): Task<boolean> {
    const { state, newton } = this.parts;
    const { program } = state;
    if (!this.moveInside(margin, barrier, true)) return false;
    // Only curved rows bring y into H.
    if (!hasMultipliers && program.isAffine.includes(0) && newton.system.isAssembled && !newton.isDear)
      yield* this.estimateMultipliers();
    return true;
  }

  /** The same for the violation alone, until `isOver`. Returns whether it stopped at a least violation instead. */
  *restore(isScaled: boolean, isOver: (length: number) => boolean): Task<boolean> {
    if (!this.moveInside(WARM.margin, COLD.barrier, isScaled)) return true;
    this.restoration ??= new Restoration(this.parts, this.barrier, this.step);
    return yield* this.restoration.run(COLD.barrier, isOver);
  }

  /** Forgets all but the point. */
  begin(barrier: number): void {
    const { state, newton } = this.parts;
    state.penalty = NEWTON_PENALTY;
    state.trial.z.fill(0);
    this.mayBeSymmetric = true;
    newton.forget();
    this.schedule.begin(barrier);
    this.funnel.open();
    this.progress.begin();
  }

  /** If asked, it leaves where H is indefinite and dear, far from a solution. */
  *run(leavesIfIndefinite: boolean): Task<InteriorEnding> {
    const { state, newton, monitor, certifier } = this.parts;
    const { schedule, progress, residuals, step } = this;
    const { program } = state;
    const lastStep = program.counts.newtonSteps + Math.max(STALE_STEPS, program.counts.newtonSteps);
    this.barrier.locate();
    this.observe('strict');
    while (!progress.isFutile) {
      if (schedule.review(newton.shift)) this.restart();
      moveAnchor(state, this.barrier.count, residuals.primal);
      const blur = monitor.isFeasible && program.original.hasObjective !== false ? step.complementarity(0, 0) || 0 : 0;
      const mayLeave = (newton.isImpatient = leavesIfIndefinite && monitor.measured.stationarity > NEAR);
      const isFound = yield* this.computeStep();
      newton.isImpatient = false;
      const ending =
        isFound && monitor.isFeasible && (yield* certifier.certify(() => step.towardsSolution(), false, blur));
      if (ending) return ending;
      if (monitor.shouldStop()) return 'verdict';
      if (mayLeave && newton.shift > 0 && newton.isDear) return 'indefinite';
      const isEarly = monitor.measured.stationarity > NEAR || state.barrier > WARM.barrier;
      if (this.mayBeSymmetric && newton.shift > 0 && isEarly) this.breakSymmetry();
      else if (!(isFound && (yield* this.takeStep()))) {
        if (!schedule.abandonProbing()) break;
        this.restart();
      }
      if (monitor.status) return 'verdict';
      if (program.counts.newtonSteps >= lastStep || program.growth(state.point.x) > STALE_GROWTH) return 'out of scale';
    }
    const ending = monitor.isFeasible
      ? yield* certifier.certify(() => this.findLastStep(), true, state.barrier)
      : undefined;
    return ending ?? 'stuck';
  }

  private moveInside(margin: number, barrier: number, isScaled: boolean): boolean {
    const { state, starter } = this.parts;
    const { point, program } = state;
    if (!this.leaveBounds(margin)) return false;
    if (isScaled) starter.scale();
    else starter.placeSlacks();
    this.barrier.locate();
    this.barrier.pushInside(point.w, margin, program.n, point.w.length);
    point.measureResidual();
    this.begin(barrier);
    this.barrier.startMultipliers(point, barrier, barrier < COLD.barrier);
    point.differentiate();
    return true;
  }

  /** A push that changes f by more than moving every variable by its size should is too long, and would lose the start. */
  private leaveBounds(margin: number): boolean {
    const { state, starter } = this.parts;
    const { point, trial, program } = state;
    const before = point.userObjective;
    trial.x.set(point.x);
    this.barrier.locate();
    for (let part = margin; this.barrier.pushInside(point.w, part, 0, program.n); part *= COLD.margin) {
      const isDefined = starter.visitNearby();
      const isMild = Math.abs(point.userObjective - before) <= program.n * program.objectiveUnit;
      if ((isDefined && isMild) || part <= SLIGHTEST_MARGIN) return isDefined;
      point.x.set(trial.x);
      if (!starter.visitNearby()) return false;
    }
    return true;
  }

  /**
   * Newton's steps keep a start's symmetry, as of points that coincide or a path through the middle of an obstacle. Where
   * H is indefinite, that can lead to a saddle too degenerate to leave.
   */
  private breakSymmetry(): void {
    const { state, starter } = this.parts;
    this.mayBeSymmetric = false;
    const { point, trial } = state;
    trial.copy(point);
    starter.jolt(trial.x, ASYMMETRY);
    if (trial.evaluate() && trial.linearize()) state.acceptTrial();
    else state.revisit();
    this.observe('passing');
  }

  /** Returns false if the step, or the last few, led nowhere. */
  private *takeStep(): Task<boolean> {
    const { state, newton, monitor } = this.parts;
    const { step, path, progress, residuals } = this;
    const violation = residuals.primal;
    const before = monitor.measured.objective;
    let length = yield* searchLine(state, path.begin());
    if (length === 0 && step.isCorrected && (yield* step.retarget(false))) {
      length = yield* searchLine(state, path.begin());
    }
    if (length > 0) newton.learn(length / step.longest, Math.abs(path.slope) / state.program.squaredLength(step.dw));
    state.program.counts.newtonSteps++;
    this.observe('passing');
    monitor.record(state.point, newton.shift, length);
    monitor.checkRunaway(false);
    progress.note(path.value, monitor.isFeasible ? 0 : state.point.infeasibility, residuals.largest);
    const { measured, criteria } = monitor;
    const isPolishing = (unmetCondition(measured, criteria) ?? 'unscaled residual') === 'unscaled residual';
    const { objective, objectiveSize } = measured;
    const noise = criteria.tolerance * Math.min(Math.abs(objective), objectiveSize) + Number.EPSILON * objectiveSize;
    progress.notePolish(isPolishing, before - objective > noise);
    yield;
    if (length === 0 || progress.isStuck) return false;
    if (this.schedule.raiseIfBlocked()) this.restart();
    raisePenalty(state, step.dy, violation);
    return true;
  }

  private *computeStep(): Task<boolean> {
    const { state } = this.parts;
    const { schedule } = this;
    const { barrier } = state;
    if (schedule.isProbing) state.barrier = 0;
    let isFound = yield* this.solveForStep();
    if (isFound && lowerPenalty(state, this.step.dy, this.residuals.primal)) isFound = yield* this.solveForStep();
    state.barrier = barrier;
    return isFound && (!schedule.isProbing || (yield* schedule.probe(this.parts.newton.shift)));
  }

  private solveForStep(): Task<boolean> {
    const { newton, monitor } = this.parts;
    const residual = Math.max(this.residuals.dual, this.residuals.primal);
    if (!unmetCondition(monitor.measured, monitor.criteria)) newton.relax(residual);
    return this.step.compute(clip(Math.sqrt(residual), ACCURATE, LOOSEST_FORCING));
  }

  private *findLastStep(): Task<Float64Array | undefined> {
    return (yield* this.solveForStep()) ? yield* this.step.towardsSolution() : undefined;
  }

  /** Starts afresh after any change to the function being minimised. */
  private restart(): void {
    this.progress.restart();
    this.parts.newton.undampen();
  }

  private observe(rigor: Rigor): void {
    this.parts.monitor.observe(rigor);
    this.residuals.measure();
  }

  /** The y that best cancels ∇f, by least squares, unless it is too large to believe. */
  private *estimateMultipliers(): Task<void> {
    const { state, newton } = this.parts;
    const { point, trial, program } = state;
    const { n, lower, upper, sizes } = program;
    const [diagonal, rhs, solution] = [trial.w, trial.gradient, this.step.dw];
    // @wasm
    for (let k = 0; k < diagonal.length; k++) {
      const isPinned = lower[k] === upper[k];
      const isFree = lower[k] === -Infinity && upper[k] === Infinity;
      if (k < n) diagonal[k] = isPinned ? Infinity : 1 / (sizes[k] * sizes[k]);
      else diagonal[k] = isPinned ? RIDGE : isFree ? Infinity : 1;
      rhs[k] = isPinned ? 0 : point.zLower[k] - point.zUpper[k] - point.gradient[k];
    }
    program.setLagrangian(0, null);
    const estimate = solution.subarray(n);
    const isFound = yield* newton.pureDirection(diagonal, rhs, solution, 1);
    if (isFound && maxNorm(estimate) <= CREDIBLE_MULTIPLIER) point.y.set(estimate);
    point.differentiate();
  }
}

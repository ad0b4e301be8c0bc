import type { Task } from '../../../core/task.js';
import { maxNorm } from '../../../linalg/dense/vector.js';
import { Stagnation } from '../../globalization/progress.js';
import { Iterate, type State } from '../../iterate.js';
import type { Ending } from '../../termination/certify.js';
import type { Stall } from '../../termination/messages.js';
import type { Parts } from '../parts.js';
import { type DualStep, NewtonOnDual, QuasiNewtonOnDual } from './dual-steps.js';
import type { InnerEnding, ProjectedNewton } from './projected-newton.js';
import { type Accuracy, accuracyOf, EXACTLY, type LoopSettings } from './settings.js';

/** Without a schedule, c starts here and grows whenever ‖h‖ fails to fall by `EXPECTED_PROGRESS` (Powell 1969). */
export const FIRST_PENALTY = 10;
export const PENALTY_GROWTH = 10;
export const EXPECTED_PROGRESS = 0.25;
/** At a feasible point, this many exact minimisations without progress show that rounding is the limit. */
const FEASIBLE_PATIENCE = 3;
/** Once c·h outweighs ∇f by this factor, L is the sum of squared violations. */
const OVERWHELMING = 1e10;

/** With too low a c, L may have no minimum. Steps that take ‖h‖∞ past this from the current point are following it. */
export function violationLimit({ point }: State): number {
  return PENALTY_GROWTH * Math.max(1, maxNorm(point.residual));
}

/** The general penalty algorithm of the paper's section 2. The named methods run it, and so does the default's fallback. */
export class MultiplierMethod {
  /** Why the last run was stuck. */
  stall: Stall = { cause: 'no step' };
  private settings!: LoopSettings;
  private dualStep: DualStep | undefined;
  /** The minimiser x(y, c) of the iteration under way, and the y that follows it. */
  private readonly minimizer: Iterate;
  private readonly nextY: Float64Array;
  private stepsLeft = Infinity;
  private iteration = 0;
  private idleIterations!: Stagnation;
  private lastResidual = Infinity;
  /** Once the rows hold, only a more exact minimum can bring 'optimal' nearer. */
  private needsExactMinimum = false;

  constructor(
    private readonly parts: Parts,
    private readonly inner: ProjectedNewton,
  ) {
    this.minimizer = new Iterate(parts.state.program);
    this.nextY = new Float64Array(parts.state.program.m);
  }

  /** The first y is the current point's. The loop has 'recovered' after this many Newton steps. */
  begin(settings: LoopSettings, firstPenalty: number, maxSteps: number = Infinity): void {
    const { state } = this.parts;
    const DualStep =
      settings.method === 'newton' ? NewtonOnDual : settings.method === 'quasi-newton' && QuasiNewtonOnDual;
    this.dualStep = DualStep ? new DualStep(this.parts) : undefined;
    this.settings = settings;
    this.stepsLeft = maxSteps;
    this.iteration = state.barrier = 0;
    this.idleIterations = new Stagnation(settings.progress);
    this.lastResidual = Infinity;
    this.needsExactMinimum = false;
    state.anchor.set(state.point.y);
    state.penalty = settings.penalty?.(0) ?? firstPenalty;
  }

  /** After the count of iterations was restored. */
  followSchedule(): void {
    const { state } = this.parts;
    state.penalty = this.settings.penalty?.(this.iteration) ?? state.penalty;
  }

  /** Returns 'conflict' once c no longer lowers the violation. */
  *run(): Task<Ending | 'recovered' | 'conflict'> {
    const { state, monitor, newton } = this.parts;
    const { settings } = this;
    while (!monitor.shouldStop()) {
      const accuracy = this.needsExactMinimum ? EXACTLY : accuracyOf(settings.innerStop, this.iteration, state.penalty);
      const inner = yield* this.minimize(accuracy);
      if (inner === 'interrupted') return monitor.shouldStop() ? 'verdict' : 'recovered';
      const ending = yield* this.review(inner);
      this.minimizer.copy(state.point);
      if (inner !== 'unbounded') yield* this.updateMultipliers(accuracy);
      const reported = settings.method === 'penalty' ? this.minimizer.y : state.anchor;
      if (!settings.isFallback) monitor.record(this.minimizer, newton.shift, this.inner.length, reported);
      if (ending) return ending;
      state.penalty = settings.penalty?.(++this.iteration) ?? this.nextPenalty(inner);
      yield;
    }
    return 'verdict';
  }

  /** Puts the current point to the judge. */
  *certify(isStuck: boolean): Task<Ending | undefined> {
    const ending = yield* this.parts.certifier.certify(() => this.inner.computeStep(true), isStuck);
    if (ending !== 'escaped') return ending;
    this.inner.visit();
    this.parts.monitor.observe();
    return undefined;
  }

  /** Where L has no minimum, x stays where it was, unless the problem itself has none. */
  private *minimize(accuracy: Accuracy): Task<InnerEnding> {
    const { state, monitor } = this.parts;
    const { isFallback } = this.settings;
    this.minimizer.copy(state.point);
    const ending = yield* this.inner.minimize(accuracy, isFallback, isFallback ? this.watcher() : undefined);
    monitor.observe();
    monitor.checkRunaway(ending === 'stuck');
    if (ending === 'unbounded' && !monitor.status) {
      this.returnToMinimizer();
      monitor.observe();
    }
    return ending;
  }

  /** In the default method each step is an iteration, and a violation that grows much shows c to be too small. */
  private watcher(): () => InnerEnding | undefined {
    const { state, monitor, newton } = this.parts;
    const limit = violationLimit(state);
    return () => {
      monitor.observe();
      monitor.record(state.point, newton.shift, this.inner.length);
      if (--this.stepsLeft < 0 || monitor.shouldStop()) return 'interrupted';
      return !monitor.isFeasible && maxNorm(state.point.residual) > limit ? 'unbounded' : undefined;
    };
  }

  /** Decides, after a minimisation, whether the loop is over. */
  private *review(inner: InnerEnding): Task<Ending | 'conflict' | undefined> {
    const { state, monitor } = this.parts;
    const { penalty, point, program } = state;
    const { patience } = this.settings;
    if (monitor.status) return 'verdict';
    const residual = maxNorm(point.residual);
    const error =
      monitor.isFeasible || !this.settings.isFallback ? Math.max(residual, monitor.measured.stationarity) : residual;
    const wasExact = this.needsExactMinimum;
    this.needsExactMinimum = monitor.isFeasible && residual <= monitor.criteria.tolerance;
    if (this.needsExactMinimum && !wasExact) this.idleIterations.restart();
    const idle = this.idleIterations.note(error);

    if (inner === 'unbounded') {
      this.stall = { cause: 'small penalty', penalty };
      const willGrow = !this.settings.penalty || this.settings.penalty(this.iteration + 1) > penalty;
      return willGrow && idle < patience ? undefined : 'stuck';
    }
    const ending = yield* this.certify(idle > 0 || this.settings.method === 'penalty');
    if (ending) return ending;
    const isOverwhelming = penalty * residual > OVERWHELMING * Math.max(1, program.relativeSlope(state.point));
    const isRounding =
      monitor.isFeasible &&
      Number.EPSILON * penalty * Math.max(1, maxNorm(point.userRows)) > monitor.criteria.tolerance;
    this.stall =
      inner === 'stuck' ? { cause: 'no step' } : { cause: isRounding ? 'large penalty' : 'no convergence', penalty };
    if (isOverwhelming && idle > 0 && !monitor.hasBeenFeasible) return 'conflict';
    return idle >= (wasExact ? FEASIBLE_PATIENCE : patience) ? 'stuck' : undefined;
  }

  private *updateMultipliers(accuracy: Accuracy): Task<void> {
    const { state, monitor } = this.parts;
    const { minimizer, dualStep } = this;
    if (this.settings.method === 'penalty') return;
    if (!monitor.status && dualStep && (yield* dualStep.propose(this.nextY)) && (yield* this.raisesDual(accuracy)))
      return;
    if (this.isInS(minimizer.y)) state.anchor.set(minimizer.y); // (12), (71)
  }

  /** Moves to `nextY` and its minimiser if d_c is higher there. */
  private *raisesDual(accuracy: Accuracy): Task<boolean> {
    const { state, lagrangian } = this.parts;
    const { program } = state;
    const { inner, nextY } = this;
    for (let i = 0; i < program.m; i++) {
      if (!Number.isFinite((nextY[i] > 0 ? program.upper : program.lower)[program.n + i])) nextY[i] = 0;
    }
    if (!this.isInS(nextY)) return false;

    const floor = inner.value - lagrangian.resolution(state.point);
    const anchor = state.anchor.slice();
    state.anchor.set(nextY);
    const ending = yield* inner.minimize(accuracy, false, () => (inner.value < floor ? 'unbounded' : undefined));
    if (ending === 'minimum' && inner.value >= floor) return true;
    state.anchor.set(anchor);
    this.returnToMinimizer();
    return false;
  }

  private isInS(y: Float64Array): boolean {
    return maxNorm(y) <= this.settings.multiplierBound;
  }

  private returnToMinimizer(): void {
    this.parts.state.point.copy(this.minimizer);
    this.inner.visit();
  }

  private nextPenalty(inner: InnerEnding): number {
    const { state, monitor } = this.parts;
    this.iteration++;
    if (inner === 'unbounded') return PENALTY_GROWTH * state.penalty;
    const residual = maxNorm(this.minimizer.residual);
    // With y fixed, only c can lower the violation.
    const expected = this.settings.method === 'penalty' ? 0 : EXPECTED_PROGRESS * this.lastResidual;
    this.lastResidual = residual;
    const isSlow = residual > expected && (residual > monitor.criteria.tolerance || !monitor.isFeasible);
    return isSlow ? PENALTY_GROWTH * state.penalty : state.penalty;
  }
}

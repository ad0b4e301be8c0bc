import { clip } from '../../../linalg/dense/vector.js';
import type { Task } from '../../../core/task.js';
import type { State } from '../../iterate.js';
import { isComplementary, objectiveScale } from '../../termination/judge.js';
import type { Monitor } from '../../termination/monitor.js';
import type { Barrier } from './barrier.js';
import type { Residuals } from './residuals.js';
import type { Step } from './step.js';

/** The steady schedule is that of Wächter and Biegler (2006), equation 7. */
const ACCURACY = 10;
const DECAY = 0.2;
const POWER = 1.5;
/** μ first aims this far below what the tolerance on complementarity asks, and goes lower only if it must. */
const MARGIN = 0.1;
const FINAL_DECAY = 0.01;
const SMALLEST = 1e-30;
const LARGEST = 1e5;

/** Mehrotra's rule (1992): μ falls by the cube of what a step with μ = 0 would take off the complementarity. */
const PROBE_POWER = 3;
const DEEPEST_CUT = 1e-4;
/** His corrector extrapolates the probe, which says little if it was blocked sooner than this. */
const TRUSTED_PROBE = 0.1;
/** Probing goes on while each error is below the largest of this many before (Nocedal, Wächter and Waltz 2009). */
const REMEMBERED_ERRORS = 4;
const ERROR_PROGRESS = 0.9999;
const RESUMING_FRACTION = 0.8;

/** A barrier whose bias is far below the change still to come in f lets the bounds block every step. */
const SHARE_OF_CHANGE = 0.1;
const BLOCKED_STEP = 0.1;
const RISE = 10;
/** So that μ must fall in the end. */
const MAX_RISES = 20;

/** Chooses μ: by probing ahead at every step while that makes progress, else steadily, once each barrier problem is solved. */
export class BarrierSchedule {
  isProbing = false;
  private readonly errors: number[] = [];
  private rises = 0;
  private hasProbingFailed = false;

  constructor(
    private readonly state: State,
    private readonly monitor: Monitor,
    private readonly barrier: Barrier,
    private readonly step: Step,
    private readonly residuals: Residuals,
  ) {}

  begin(barrier: number): void {
    this.state.barrier = this.barrier.count > 0 ? barrier : 0;
    this.isProbing = this.hasProbingFailed = false;
    this.errors.length = this.rises = 0;
  }

  /** Whether the barrier problem is solved as closely as this μ deserves. */
  private get isCentered(): boolean {
    const { state, residuals } = this;
    const { measured, criteria, isFeasible } = this.monitor;
    const accuracy = ACCURACY * state.barrier;
    return (
      (residuals.dual <= accuracy || measured.stationarity <= criteria.tolerance) &&
      (residuals.primal <= accuracy || (isFeasible && residuals.primal <= criteria.tolerance)) &&
      residuals.centrality <= accuracy
    );
  }

  /** Whether a lower μ could bring the point any nearer to 'optimal'. */
  private get isTooHigh(): boolean {
    const { state, monitor } = this;
    return (
      state.barrier > SMALLEST && (state.barrier > this.target || !isComplementary(monitor.measured, monitor.criteria))
    );
  }

  /** Thousands of bounds can outweigh the objective, and carry x from a good feasible point into a worse basin. */
  private get isOverbearing(): boolean {
    const { barrier, point } = this.state;
    return this.monitor.hasLostGround && barrier * this.barrier.count > Math.max(1, Math.abs(point.objective));
  }

  private get target(): number {
    const { measured, criteria } = this.monitor;
    const size = objectiveScale(measured) * Math.abs(this.state.program.objectiveScale);
    return (MARGIN * criteria.tolerance * size) / this.barrier.count;
  }

  /** Lowers μ by the steady schedule. Returns false once it has reached its target. */
  private lower(): boolean {
    const { state } = this;
    const { barrier } = state;
    const isEarly = DECAY * barrier > this.target;
    const scheduled = Math.max(this.target, Math.min(DECAY * barrier, barrier ** POWER));
    state.barrier = Math.max(SMALLEST, isEarly ? scheduled : FINAL_DECAY * barrier);
    return isEarly && state.barrier > SMALLEST;
  }

  /** Before a step: chooses between the two ways, and lowers μ if that is due. Returns whether μ changed. */
  review(shift: number): boolean {
    const { state, errors, residuals } = this;
    const before = state.barrier;
    if (before === 0) return false;

    const error = residuals.dual + residuals.primal + this.step.complementarity(0, 0);
    const hasProgressed = errors.length < REMEMBERED_ERRORS || error <= ERROR_PROGRESS * Math.max(...errors);
    if (!this.isProbing) this.isProbing = hasProgressed && shift === 0 && !this.hasProbingFailed && this.isCentered;
    else if (!hasProgressed) this.stopProbing();
    else if (errors.push(error) > REMEMBERED_ERRORS) errors.shift();

    if (!this.isProbing && this.isOverbearing) this.lower();
    while (!this.isProbing && this.isCentered && this.isTooHigh && this.lower());
    return state.barrier !== before;
  }

  /** After a step that led nowhere. Returns whether it was a probed one; the steady schedule then takes over for good. */
  abandonProbing(): boolean {
    if (!this.isProbing) return false;
    this.stopProbing();
    return (this.hasProbingFailed = true);
  }

  private stopProbing(): void {
    this.isProbing = false;
    this.state.barrier = clip(RESUMING_FRACTION * this.step.complementarity(0, 0), SMALLEST, LARGEST);
  }

  /** Given the step for μ = 0, chooses μ and solves for it with the same factors. A step that δ shortened shows nothing. */
  probe(shift: number): Task<boolean> {
    const { state, step } = this;
    if (shift > 0) {
      this.stopProbing();
      return step.retarget(false);
    }
    const now = step.complementarity(0, 0);
    const cut = Math.min(1, step.complementarity(step.longest, step.dualLength) / now) ** PROBE_POWER;
    const proposed = Math.min(LARGEST, now * Math.max(DEEPEST_CUT, cut));
    state.barrier = Math.max(proposed, Math.min(this.target, FINAL_DECAY * now), SMALLEST);
    return step.retarget(Math.min(step.longest, step.dualLength) > TRUSTED_PROBE);
  }

  /** After a step: raises μ if the bounds cut that step short. Returns whether it did. */
  raiseIfBlocked(): boolean {
    const { state } = this;
    const { y, residual } = state.point;
    if (this.isProbing || this.step.longest >= BLOCKED_STEP || this.rises === MAX_RISES) return false;
    const change = residual.reduce((sum, h, i) => sum + Math.abs(h * y[i]), Math.abs(this.step.objectiveSlope));
    if ((SHARE_OF_CHANGE * change) / this.barrier.count <= RISE * state.barrier) return false;
    this.rises++;
    state.barrier *= RISE;
    return true;
  }
}

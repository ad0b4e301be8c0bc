import { dot } from '../../linalg/vector.js';
import type { Iterate } from '../iterate.js';
import type { Task } from '../task.js';
import type { Workbench } from '../workbench.js';
import type { Acceptance, Merit } from './acceptance.js';
import type { Barrier } from './barrier.js';
import { Residuals } from './residuals.js';
import type { Step } from './step.js';

const MAX_CORRECTIONS = 4;
/** A correction is repeated only while each takes this much off the infeasibility. */
const CORRECTION_PROGRESS = 0.99;
/** A rejected Newton step is kept after all if it cuts the least residual so far by this factor. */
const RESIDUAL_PROGRESS = 0.5;
/** An escape from a saddle must deliver this fraction of the decrease that its curvature predicts. */
const ESCAPE_FRACTION = 0.1;
/** A smaller relative decrease could be rounding, or the error in y. */
const CLEAR_DECREASE = 1e-11;
const SHORTEST_ESCAPE = 1e-5;

/** Moves the iterate along a step. Whatever happens, the functions end up linearised at the iterate. */
export class LineSearch {
  /** The length of the last step taken. */
  length = 0;
  private readonly trialResiduals: Residuals;
  private readonly correctedError: Float64Array;
  private readonly iterate: Iterate;

  constructor(
    private readonly bench: Workbench,
    private readonly barrier: Barrier,
    private readonly step: Step,
  ) {
    const iterate = (this.iterate = bench.iterate);
    this.trialResiduals = new Residuals(iterate, barrier);
    this.correctedError = new Float64Array(iterate.program.m);
  }

  /** Backtracks from the longest step. Returns false, and stays put, if no length is acceptable. */
  *advance(acceptance: Acceptance, leastResidual: number): Task<boolean> {
    const { iterate, step } = this;
    const shortest = acceptance.begin(step);
    const { longest } = step;

    if (this.tryLength(longest)) {
      if (acceptance.accepts(iterate.trial, longest) && this.take(longest)) return true;
      if (this.cutsResidual(longest, leastResidual)) return true;
      if (yield* this.correct(acceptance, longest)) return true;
    }
    for (let length = longest / 2; length >= shortest; length /= 2) {
      if (this.tryLength(length) && acceptance.accepts(iterate.trial, length) && this.take(length)) return true;
    }
    iterate.revisit();
    return false;
  }

  /** Leaves a saddle of L(·, y, c) along negative curvature, and returns the decrease: 0 if there is no clear one. */
  *escape(merit: Merit, y: Float64Array, penalty: number): Task<number> {
    const { iterate, step } = this;
    const { point, trial } = iterate;
    const curvature = yield* step.towardsNegativeCurvature();
    if (!(curvature < 0)) return 0;

    let reach = 0;
    for (let j = 0; j < point.x.length; j++) {
      reach = Math.max(reach, Math.abs(step.dw[j]) / Math.max(1, Math.abs(point.x[j])));
    }
    const value = merit.augmentedLagrangian(point, y, penalty);
    const downhill = dot(point.gradient, step.dw) > 0 ? -1 : 1;
    for (let k = 0; k < step.dw.length; k++) step.dw[k] *= downhill;
    const longest = Math.min(1 / reach, this.barrier.stepToBoundary(point.w, step.dw) / 2);

    for (let length = longest; length >= SHORTEST_ESCAPE * longest; length /= 2) {
      const required = -(ESCAPE_FRACTION / 2) * curvature * length ** 2;
      if (required <= CLEAR_DECREASE * Math.abs(value)) break;
      if (!this.tryLength(length)) continue;
      const decrease = value - merit.augmentedLagrangian(trial, y, penalty);
      trial.y.set(point.y);
      trial.zLower.set(point.zLower);
      trial.zUpper.set(point.zUpper);
      if (decrease >= required && trial.linearize()) {
        iterate.acceptTrial();
        return decrease;
      }
    }
    iterate.revisit();
    return 0;
  }

  private tryLength(length: number): boolean {
    this.step.movePrimal(length);
    return this.iterate.trial.evaluate();
  }

  private take(length: number): boolean {
    this.step.moveDual(length);
    if (!this.iterate.trial.linearize()) return false;
    this.iterate.acceptTrial();
    this.length = length;
    return true;
  }

  /** Near a solution, values drown in rounding long before derivatives do. */
  private cutsResidual(length: number, leastResidual: number): boolean {
    const { trial } = this.iterate;
    if (this.bench.newton.shift > 0 || length < 1 - RESIDUAL_PROGRESS || leastResidual > 1e-2) return false;
    this.step.moveDual(length);
    if (!trial.linearize()) return false;
    if (this.trialResiduals.measure(trial).largest(trial) > RESIDUAL_PROGRESS * leastResidual) return false;
    this.iterate.acceptTrial();
    this.length = length;
    return true;
  }

  /** Second-order corrections: bends the step to follow curved rows. If none helps, the step is put back. */
  private *correct(acceptance: Acceptance, longest: number): Task<boolean> {
    const { iterate, step, correctedError } = this;
    const { point, trial, penalty } = iterate;
    if (!this.bench.newton.system.isAssembled || iterate.program.m === 0) return false;
    if (trial.infeasibility <= point.infeasibility && penalty >= 1e8) return false;

    correctedError.set(step.rowError);
    let length = longest;
    for (let round = 0; round < MAX_CORRECTIONS; round++) {
      const before = trial.infeasibility;
      for (let i = 0; i < correctedError.length; i++) {
        correctedError[i] += step.rowError[i] + (trial.residual[i] - point.residual[i]) / length - step.dy[i] / penalty;
      }
      if (!(yield* step.recompute(correctedError))) break;
      length = step.longest;
      if (!this.tryLength(length)) break;
      if (acceptance.accepts(trial, length) && this.take(length)) return true;
      if (trial.infeasibility > CORRECTION_PROGRESS * before) break;
    }
    yield* step.recompute(step.rowError);
    return false;
  }
}

import type { Task } from '../../../core/task.js';
import type { SearchPath } from '../../globalization/line-search.js';
import type { State } from '../../iterate.js';
import type { TruncatedNewton } from '../../kkt/truncated-newton.js';
import type { Barrier } from './barrier.js';
import type { Step } from './step.js';

const SHORTEST_STEP = 1e-14;
/**
 * The part of the violation that each second-order correction may leave, if another is to follow. The first four are
 * those of Wächter and Biegler (2006), section 2.4. The rest are tried only while they converge.
 */
const CORRECTION_PROGRESS = [0.99, 0.99, 0.99, 0.7, 0.7, 0.7, 0.7, 0];
/** A stretched step stays on the rows, to this infeasibility, and covers at most this much of the way to a bound. */
const ON_THE_ROWS = 1e-9;
const STRETCH_REACH = 0.9;

/** The interior method's step as a path: within the bounds, and judged by the barrier objective before and after it. */
export class InteriorPath implements SearchPath {
  longest = 1;
  shortest = 1;
  value = 0;
  slope = 0;
  private readonly correctedError: Float64Array;

  constructor(
    private readonly state: State,
    private readonly newton: TruncatedNewton,
    private readonly barrier: Barrier,
    private readonly step: Step,
    private readonly isAcceptable: (before: number, after: number, length: number) => boolean,
  ) {
    this.correctedError = state.program.arena.reals(state.program.m);
  }

  /** Follows the step just computed. Mehrotra's corrector need not lead downhill, so such a step is never shortened. */
  begin(): this {
    const { state, step } = this;
    this.longest = step.longest;
    this.shortest = step.isCorrected ? this.longest : Math.min(this.longest, SHORTEST_STEP);
    this.value = this.barrier.objective(state.point, state.barrier);
    this.slope = step.slope;
    return this;
  }

  moveTo(length: number): number {
    const { trial, barrier } = this.state;
    this.step.movePrimal(length);
    return trial.evaluate() ? this.barrier.objective(trial, barrier) : NaN;
  }

  accepts(value: number, length: number): boolean {
    return this.isAcceptable(this.value, value, length);
  }

  complete(length: number): boolean {
    this.step.moveDual(Math.min(1, length));
    return this.state.trial.linearize();
  }

  reach(): number {
    return this.state.trial.infeasibility > ON_THE_ROWS ? 1 : STRETCH_REACH * this.barrier.primalLimit;
  }

  /** Second-order corrections, which follow curved rows. If none helps, the step is put back. */
  *bend(): Task<number> {
    const { step, correctedError } = this;
    const { point, trial, penalty } = this.state;
    if (step.isCorrected || !this.newton.system.isAssembled || trial.infeasibility <= point.infeasibility) return 0;

    correctedError.set(step.rowError);
    for (let round = 0, length = this.longest; round < CORRECTION_PROGRESS.length; round++) {
      const before = trial.infeasibility;
      // @wasm
      for (let i = 0; i < correctedError.length; i++) {
        correctedError[i] += step.rowError[i] + (trial.residual[i] - point.residual[i]) / length - step.dy[i] / penalty;
      }
      if (!(yield* step.recompute(correctedError))) break;
      length = step.longest;
      const value = this.moveTo(length);
      if (Number.isFinite(value) && this.accepts(value, length) && this.complete(length)) return length;
      if (!(trial.infeasibility <= CORRECTION_PROGRESS[round] * before)) break;
    }
    yield* step.recompute(step.rowError);
    return 0;
  }
}

import type { Task } from '../../../core/task.js';
import { clip, dot } from '../../../linalg/dense/vector.js';
import { ARMIJO_FRACTION, searchLine } from '../../globalization/line-search.js';
import type { Iterate } from '../../iterate.js';
import { ACCURATE } from '../../kkt/truncated-newton.js';
import type { Parts } from '../parts.js';
import type { Barrier } from './barrier.js';
import { InteriorPath } from './path.js';
import type { Step } from './step.js';

/** The barrier's bias, μ for each bound, starts and ends at these parts of c·‖h‖²/2. */
const FIRST_BIAS = 1e-2;
const LAST_BIAS = 1e-5;
/** Once a step promises less than that bias, μ falls with the promise, by a factor between these. */
const SLIGHTEST_CUT = 1 / 8;
const DEEPEST_CUT = 1e-2;

/**
 * Minimises c·‖h‖²/2 inside the barrier: the interior step with λ = 0 and no objective. y starts at 0, so the steps are
 * Gauss and Newton's while the linearised rows can be met, and become Newton's where they conflict.
 */
export class Restoration {
  private slope = NaN;
  private readonly path: InteriorPath;

  constructor(
    private readonly parts: Parts,
    private readonly barrier: Barrier,
    private readonly step: Step,
  ) {
    this.path = new InteriorPath(parts.state, parts.newton, barrier, step, (before, after, length) => {
      const { point, trial } = parts.state;
      return after + this.penaltyAt(trial) <= before + this.penaltyAt(point) + ARMIJO_FRACTION * length * this.slope;
    });
  }

  /** From inside the bounds. Returns true at a least violation, and false if `isOver` said so after a step. */
  *run(firstBarrier: number, isOver: (length: number) => boolean): Task<boolean> {
    const { state } = this.parts;
    const { program } = state;
    const count = Math.max(1, this.barrier.count);
    state.barrier = firstBarrier;
    state.penalty *= (count * firstBarrier) / (FIRST_BIAS * this.penaltyAt(state.point));
    program.objectiveScale = 0;
    state.anchor.fill(0);
    state.point.y.fill(0);
    state.point.measureResidual();
    state.point.differentiate();
    while (count * state.barrier > LAST_BIAS * this.penaltyAt(state.point)) {
      const length = (yield* this.computeStep()) ? yield* this.takeStep() : 0;
      program.counts.newtonSteps++;
      if (isOver(length)) return false;
      const promise = length > 0 ? -this.slope / (count * state.barrier) : 0;
      if (promise <= 1) state.barrier *= clip(SLIGHTEST_CUT * promise, DEEPEST_CUT, SLIGHTEST_CUT);
      yield;
    }
    this.settleOnBounds();
    return true;
  }

  /** Where the rows' curvature makes the function concave, it is left out, since the δ that it needs halts every variable. */
  private *computeStep(): Task<boolean> {
    const { state, newton } = this.parts;
    // Variables that no row needs stay where they are, as if each had a bound at the distance of its size.
    const damping = newton.dampen(state.barrier);
    if ((yield* this.step.compute(ACCURATE)) && newton.shift <= damping) return true;
    state.point.y.fill(0);
    state.point.differentiate();
    return yield* this.step.compute(ACCURATE);
  }

  private *takeStep(): Task<number> {
    const { state, newton } = this.parts;
    const { step } = this;
    const { residual, y } = state.point;
    // By (11), the linearised h goes to (y + dy)/c.
    this.slope = step.slope + dot(residual, y) + dot(residual, step.dy) - 2 * this.penaltyAt(state.point);
    const length = yield* searchLine(state, this.path.begin());
    if (length > 0) newton.learn(length / step.longest, Math.abs(this.slope) / state.program.squaredLength(step.dw));
    return length;
  }

  /** Puts each variable on a bound whose multiplier outweighs the distance to it. */
  private settleOnBounds(): void {
    const { point, program } = this.parts.state;
    const { x, zLower, zUpper } = point;
    const { n, lower, upper } = program;
    const force = this.penaltyAt(point);
    for (let j = 0; j < n; j++) {
      const weight = program.sizeAt(j, x[j]) ** 2 / force;
      if (weight * zLower[j] > x[j] - lower[j]) x[j] = lower[j];
      else if (weight * zUpper[j] > upper[j] - x[j]) x[j] = upper[j];
    }
  }

  private penaltyAt({ residual }: Iterate): number {
    return (this.parts.state.penalty / 2) * dot(residual, residual);
  }
}

import type { Task } from '../../core/task.js';
import { dot, maxNorm } from '../../linalg/dense/vector.js';
import { powerOfTwo } from '../scaling/scaler.js';
import type { InnerEnding, ProjectedNewton } from './multiplier/projected-newton.js';
import { EXACTLY } from './multiplier/settings.js';
import type { Parts } from './parts.js';

/** The violation has settled after this many steps that take less than `PROGRESS` off its square. */
const PATIENCE = 20;
const PROGRESS = 1e-3;
/** A slope is rounding if it is below this part of the terms that it is computed from. */
const ROUNDING = 100 * Number.EPSILON;

/** A point where no step lowers the squared violations, and the part of them that might yet be removed. */
export interface Conflict {
  readonly x: Float64Array;
  readonly violation: number;
  readonly removable: number;
  /** Whether the rows missed are linear, so that this holds of every point and in any units. */
  readonly isLinear: boolean;
}

/** The limit c → ∞, where the objective no longer counts: minimises the sum of the squared violations. */
export class LeastViolation {
  constructor(
    private readonly parts: Parts,
    private readonly inner: ProjectedNewton,
  ) {}

  /** From the point just placed, in the rows' present scales. Returns nothing if `isOver` says so after a step. */
  *run(isOver: (length: number) => boolean): Task<Conflict | undefined> {
    const { state, monitor } = this.parts;
    const { inner } = this;
    const first = maxNorm(state.point.residual);
    if (first === 0) return undefined;
    state.program.objectiveScale = state.barrier = 0;
    state.anchor.fill(0);
    state.penalty = powerOfTwo(1 / first ** 2);

    let [least, idleSteps] = [Infinity, 0];
    const ending = yield* inner.minimize(EXACTLY, true, (): InnerEnding | undefined => {
      if (isOver(inner.length)) return 'interrupted';
      if (inner.value < (1 - PROGRESS) * least) [least, idleSteps] = [inner.value, 0];
      return ++idleSteps > PATIENCE ? 'stuck' : undefined;
    });
    monitor.observe();
    if (ending === 'interrupted' || monitor.isFeasible) return undefined;
    const { isAffine } = state.program;
    const isLinear = state.point.residual.every((h, i) => h === 0 || isAffine[i]);
    const removable = isLinear ? this.removableFromAffineRows() : Math.abs(inner.slope) / inner.value;
    return { x: state.point.x.slice(), violation: monitor.measured.violation, removable, isLinear };
  }

  /** Ends the solve at the conflict, if the judge finds the problem infeasible. */
  submit({ x, removable }: Conflict): void {
    const { state, starter, monitor } = this.parts;
    starter.place({ x }, false);
    state.program.objectiveScale = 0;
    state.point.differentiate();
    monitor.observe();
    monitor.submit({ of: 'least violation', removable });
  }

  /**
   * Farkas's lemma. No move changes yᵀh by more than Σ |Jᵀy|·(the room that the bounds leave), and a solution would
   * need all of it. Newton's step is not trusted here, because nearly parallel rows hide from it.
   */
  private removableFromAffineRows(): number {
    const { point, program, penalty } = this.parts.state;
    const { x, y, gradient } = point;
    const [rows, terms] = [new Float64Array(program.m), new Float64Array(program.n)];
    program.rowTerms(x, rows);
    const largest = maxNorm(y);
    const errors = program.rowScale.map((scale, i) => scale * (largest + penalty * scale * rows[i]));
    program.columnTerms(errors, terms);
    let removable = 0;
    for (let j = 0; j < program.n; j++) {
      const slope = Math.abs(gradient[j]) - ROUNDING * terms[j];
      if (slope > 0) removable += slope * (gradient[j] < 0 ? program.upper[j] - x[j] : x[j] - program.lower[j]);
    }
    return removable / dot(y, point.residual);
  }
}

import type { Task } from '../core/task.js';
import type { Arena } from '../wasm/arena.js';
import { type ConjugateGradients, iterationBudget, type PreconditionedOperator } from './conjugate-gradients.js';
import { addScaled } from './dense/vector.js';

/** A residual this small beside its unit is rounding. Solving for that gains one digit only. */
const ROUNDING = 1e-13;
const ONE_DIGIT = 0.1;

/** Truncated conjugate gradients, where each product is dear. Further solves with one matrix start from the last. */
export class InexactSolves {
  private readonly lastRhs: Float64Array;
  private readonly lastSolution: Float64Array;
  private hasLast = false;

  /** The matrix has n variables, and then m rows that the preconditioner satisfies exactly. */
  constructor(
    private readonly operator: PreconditionedOperator,
    private readonly iterations: ConjugateGradients,
    private readonly n: number,
    private readonly m: number,
    arena: Arena,
  ) {
    this.lastRhs = arena.reals(n + m);
    this.lastSolution = arena.reals(n + m);
  }

  /** The matrix has changed. */
  forget(): void {
    this.hasLast = false;
  }

  /** `unit` is the size of the terms that were summed to make the right side. False on negative curvature. */
  *solve(rhs: Float64Array, out: Float64Array, forcing: number, unit: number): Task<boolean> {
    const { operator, lastRhs: change, lastSolution } = this;
    const size = operator.norm(rhs);
    addScaled(rhs, -1, change, change);
    const isNear = this.hasLast && operator.norm(change) < size;
    if (this.m > 0) operator.precondition(isNear ? change : rhs, out);
    else out.fill(0);
    if (isNear) addScaled(out, 1, lastSolution, out);

    const target = Math.max(forcing * size, Math.min(ONE_DIGIT * size, ROUNDING * unit));
    const ending = yield* this.iterations.solve(operator, rhs, out, target, iterationBudget(this.n));
    this.lastRhs.set(rhs);
    lastSolution.set(out);
    return (this.hasLast = ending !== 'negative-curvature');
  }
}

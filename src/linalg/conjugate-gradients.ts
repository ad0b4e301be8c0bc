import { type Arena, HEAP } from '../wasm/arena.js';
import type { Task } from '../core/task.js';
import { addScaled, dot, finiteOrZero, maxNorm } from './dense/vector.js';

/** Why conjugate gradients stopped. */
export type Ending = 'converged' | 'negative-curvature' | 'iteration-limit';

/** Quicker products in float32. */
export interface RoughProducts {
  isHelping(): boolean;
  multiply(v: Float64Array, out: Float64Array): Task<void>;
  giveUp(): void;
}

export interface PreconditionedOperator {
  multiply(v: Float64Array, out: Float64Array): void;
  readonly rough?: RoughProducts;
  precondition(residual: Float64Array, out: Float64Array): void;
  /** The norm in which residuals are judged. */
  norm(residual: Float64Array): number;
}

/** A run on rough products is not asked to cut the residual by more than this. Refinement gives the rest. */
const ROUGH_FORCING = 1e-5;
/** Such a run helps if it cuts the true residual by this factor. */
const HELPFUL = 0.5;
/** A diagonal entry far below the largest says little about its variable, so it is not trusted past this ratio. */
const MIN_DIAGONAL_RATIO = 1e-8;

/** Makes an estimate of a diagonal positive, so that it can precondition. Its entries are compared in this metric. */
// @wasm
export function floorDiagonal(diagonal: Float64Array, metric: Float64Array): void {
  let largest = 0;
  for (let j = 0; j < diagonal.length; j++) {
    diagonal[j] = Math.abs(finiteOrZero(diagonal[j]));
    largest = Math.max(largest, diagonal[j] / metric[j]);
  }
  for (let j = 0; j < diagonal.length; j++)
    diagonal[j] = Math.max(diagonal[j], MIN_DIAGONAL_RATIO * (largest || 1) * metric[j]);
}

/** Conjugate gradients end within n iterations in exact arithmetic; rounding can take a few times that. */
export function iterationBudget(n: number): number {
  return 20 + 5 * n;
}

/**
 * Preconditioned conjugate gradients. A saddle-point matrix is fine too, if the preconditioner shares its constraint
 * blocks and the first guess satisfies them (Dollar, Gould, Schilders and Wathen 2006).
 */
export class ConjugateGradients {
  /** The last search direction: after 'negative-curvature', the one that showed it. */
  readonly direction: Float64Array;
  /** The operator's quadratic form along `direction`. */
  curvature = 0;
  residualNorm = 0;
  /** The iterations that the last solve completed. */
  count = 0;
  private readonly residual: Float64Array;
  private readonly work: Float64Array;

  constructor(size: number, arena: Arena = HEAP) {
    this.direction = arena.reals(size);
    this.residual = arena.reals(size);
    this.work = arena.reals(size);
  }

  /**
   * Improves the guess in `solution` until the residual's norm is at most `target`. Yields after each iteration. If the
   * operator has rough products, the iterations use those, and an exact one checks how each run of them ends.
   */
  *solve(
    operator: PreconditionedOperator,
    rhs: Float64Array,
    solution: Float64Array,
    target: number,
    maxIterations: number,
  ): Task<Ending> {
    const { work } = this;
    const { rough } = operator;
    this.count = 0;
    const isRough = rough?.isHelping() ?? false;
    if (maxNorm(solution) === 0) work.fill(0);
    else if (isRough) yield* rough!.multiply(solution, work);
    else operator.multiply(solution, work);
    let size = this.measure(operator, rhs);
    while (rough && isRough) {
      const ending = yield* this.iterate(
        operator,
        rough,
        solution,
        Math.max(target, ROUGH_FORCING * size),
        maxIterations,
      );
      if (ending === 'iteration-limit' && this.count === maxIterations) return ending;
      if (ending === 'negative-curvature' && this.confirmsCurvature(operator)) return ending;
      const before = size;
      operator.multiply(solution, work);
      if ((size = this.measure(operator, rhs)) <= target) return 'converged';
      if (size <= HELPFUL * before) continue;
      // A residual that was all but met says nothing against the products.
      if (!(size <= target / HELPFUL)) rough.giveUp();
      break;
    }
    return yield* this.iterate(operator, undefined, solution, target, maxIterations);
  }

  /** Searches for negative curvature, from 0. The solution only shows a direction of little, so it is not refined. */
  *probe(
    operator: PreconditionedOperator,
    rhs: Float64Array,
    solution: Float64Array,
    forcing: number,
    maxIterations: number,
  ): Task<Ending> {
    const rough = operator.rough?.isHelping() ? operator.rough : undefined;
    for (const products of rough ? [rough, undefined] : [undefined]) {
      this.work.fill((this.count = 0));
      const ending = yield* this.iterate(
        operator,
        products,
        solution.fill(0),
        forcing * this.measure(operator, rhs),
        maxIterations,
      );
      if (!products || ending !== 'negative-curvature' || this.confirmsCurvature(operator)) return ending;
    }
    return 'iteration-limit';
  }

  private confirmsCurvature(operator: PreconditionedOperator): boolean {
    operator.multiply(this.direction, this.work);
    return !((this.curvature = dot(this.direction, this.work)) > 0);
  }

  /** Finds the residual and its norm, given the solution's product in `work`. */
  private measure(operator: PreconditionedOperator, rhs: Float64Array): number {
    addScaled(rhs, -1, this.work, this.residual);
    return (this.residualNorm = operator.norm(this.residual));
  }

  private *iterate(
    operator: PreconditionedOperator,
    rough: RoughProducts | undefined,
    solution: Float64Array,
    target: number,
    maxIterations: number,
  ): Task<Ending> {
    const { direction, residual, work } = this;
    for (let previousEnergy = 0, first = this.count; ; this.count++) {
      if (this.residualNorm <= target) return 'converged';
      if (this.count === maxIterations) return 'iteration-limit';

      operator.precondition(residual, work);
      const energy = dot(residual, work);
      if (this.count === first) direction.set(work);
      else addScaled(work, energy / previousEnergy, direction, direction);
      previousEnergy = energy;

      if (rough) yield* rough.multiply(direction, work);
      else operator.multiply(direction, work);
      this.curvature = dot(direction, work);
      // Rounding in the constraint block makes both of these negative at once, which is harmless.
      const length = energy / this.curvature;
      if (!(length > 0 && length < Infinity)) return energy > 0 ? 'negative-curvature' : 'iteration-limit';

      addScaled(solution, length, direction, solution);
      addScaled(residual, -length, work, residual);
      this.residualNorm = operator.norm(residual);
      yield;
    }
  }
}

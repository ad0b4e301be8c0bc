import { finiteOrZero } from '../../linalg/dense/vector.js';

/** A diagonal entry far below the largest says little about its variable, so it is not trusted past this ratio. */
const SMALLEST_RATIO = 1e-8;

/** Makes an estimate of H's diagonal positive, so that it can precondition. */
// @wasm
export function floorDiagonal(diagonal: Float64Array, metric: Float64Array): void {
  let largest = 0;
  for (let j = 0; j < diagonal.length; j++) {
    diagonal[j] = Math.abs(finiteOrZero(diagonal[j]));
    largest = Math.max(largest, diagonal[j] / metric[j]);
  }
  for (let j = 0; j < diagonal.length; j++)
    diagonal[j] = Math.max(diagonal[j], SMALLEST_RATIO * (largest || 1) * metric[j]);
}

/** Conjugate gradients end within n iterations in exact arithmetic; rounding can take a few times that. */
export function iterationBudget(n: number): number {
  return 20 + 5 * n;
}

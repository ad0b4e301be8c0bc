import type { SparsePattern } from '../../core/sparse.js';
import type { Arena } from '../../wasm/arena.js';
import { multiplyEntries } from '../dense/vector.js';
import type { Progress } from './progress.js';

export function isDiagonal({ rowCount, columns }: SparsePattern): boolean {
  return columns.length === rowCount;
}

/** A diagonal matrix is its own D, and needs no order. A model without rows is preconditioned by one. */
export class DiagonalMethod {
  private readonly reciprocals: Float64Array;

  constructor(order: number, arena: Arena) {
    this.reciprocals = arena.reals(order);
  }

  // @wasm values.length
  factorize(values: Float64Array, progress: Progress): void {
    const { reciprocals } = this;
    for (let k = 0; k < reciprocals.length && !progress.stopped; k++) {
      reciprocals[k] = 1 / values[k];
      progress.countPivot(reciprocals[k]);
    }
  }

  solve(rhs: Float64Array, out: Float64Array): void {
    multiplyEntries(rhs, this.reciprocals, out);
  }
}

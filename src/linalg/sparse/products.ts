import type { SparseMatrix } from '../../core/sparse.js';

/** out = A·v */
// @wasm matrix.values.length
export function multiply(matrix: SparseMatrix, v: Float64Array, out: Float64Array): void {
  const { rowCount, starts, columns, values } = matrix;
  for (let i = 0, k = 0; i < rowCount; i++) {
    let sum = 0;
    for (const end = starts[i + 1]; k < end; k++) sum += values[k] * v[columns[k]];
    out[i] = sum;
  }
}

/** out = A·v, for the symmetric A whose lower triangle is given. */
// @wasm lower.values.length
export function multiplySymmetric(lower: SparseMatrix, v: Float64Array, out: Float64Array): void {
  const { rowCount, starts, columns, values } = lower;
  for (let i = 0, k = 0; i < rowCount; i++) {
    const vi = v[i];
    let sum = 0;
    for (const end = starts[i + 1]; k < end; k++) {
      const j = columns[k];
      sum += values[k] * v[j];
      if (j < i) out[j] += values[k] * vi;
    }
    out[i] = sum;
  }
}

import type { SparseMatrix } from '../../core/sparse.js';

/** out = A·v, for the symmetric A whose lower triangle is given. */
// @wasm lower.values.length
export function multiplySymmetric(lower: SparseMatrix, v: Float64Array, out: Float64Array): void {
  const { rowCount, starts, columns, values } = lower;
  for (let i = 0, k = 0; i < rowCount; i++) {
    const vi = v[i];
    let sum = 0;
    // A full row needs no look at its columns.
    if (starts[i + 1] - k > i) {
      for (let j = 0; j + 1 < i; j += 2, k += 2) {
        sum += values[k] * v[j];
        sum += values[k + 1] * v[j + 1];
        for (let lane = 0; lane < 2; lane++) out[j + lane] += values[k + lane] * vi;
      }
    }
    for (const end = starts[i + 1]; k < end; k++) {
      const j = columns[k];
      sum += values[k] * v[j];
      if (j < i) out[j] += values[k] * vi;
    }
    out[i] = sum;
  }
}

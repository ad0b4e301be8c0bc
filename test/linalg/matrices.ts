import type { SparseMatrix } from '../../src/core/sparse.js';

export type Entry = [row: number, column: number, value: number];

/** Repeated entries are summed, and missing diagonal ones are zero. */
export function lowerTriangle(size: number, entries: Entry[]): SparseMatrix {
  const rows = Array.from({ length: size }, (_, i) => new Map([[i, 0]]));
  for (const [i, j, value] of entries) {
    const row = rows[Math.max(i, j)];
    row.set(Math.min(i, j), (row.get(Math.min(i, j)) ?? 0) + value);
  }
  const starts = new Int32Array(size + 1);
  rows.forEach((row, i) => (starts[i + 1] = starts[i] + row.size));
  const sorted = rows.flatMap((row) => [...row].sort(([a], [b]) => a - b));
  const columns = Int32Array.from(sorted, ([column]) => column);
  const values = Float64Array.from(sorted, ([, value]) => value);
  return { rowCount: size, columnCount: size, starts, columns, values };
}

export function entriesOf({ rowCount, starts, columns, values }: SparseMatrix) {
  const entries: Entry[] = [];
  for (let i = 0; i < rowCount; i++) {
    for (let k = starts[i]; k < starts[i + 1]; k++) entries.push([i, columns[k], values[k]]);
  }
  return entries;
}

/** Off-diagonal entries in (−1, 1). The first `denseRows` rows are full. */
export function randomEntries(size: number, perRow: number, random: () => number, denseRows = 0) {
  const entries: Entry[] = [];
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) if (j < denseRows || random() * size < perRow) entries.push([i, j, 2 * random() - 1]);
  }
  return entries;
}

/** Diagonally dominant, so that any order is stable and the inertia is that of the diagonal. */
export function dominant(size: number, entries: Entry[], signOf: (row: number) => number) {
  const sums = new Float64Array(size).fill(1);
  for (const [i, j, value] of entries) {
    sums[i] += Math.abs(value);
    sums[j] += Math.abs(value);
  }
  return lowerTriangle(size, [...entries, ...Array.from(sums, (sum, i): Entry => [i, i, signOf(i) * sum])]);
}

export function gridEntries(side: number, dimensions: number) {
  const entries: Entry[] = [];
  for (let i = 0; i < side ** dimensions; i++) {
    for (let stride = 1; stride < side ** dimensions; stride *= side) {
      if (Math.floor(i / stride) % side > 0) entries.push([i, i - stride, -1]);
    }
  }
  return entries;
}

/**
 * A double integrator by the trapezoidal rule, with a cost on the control alone and one dense row. Its 3·(steps + 1)
 * variables come first, then 2·steps + 3 independent rows.
 */
export function controlKkt(steps: number, shift: number, dualShift: number) {
  const h = 1 / steps;
  const [position, speed, control] = [0, 1, 2].map((block) => block * (steps + 1));
  const entries: Entry[] = [];
  let size = 3 * (steps + 1);
  for (let i = 0; i < size; i++) entries.push([i, i, shift + (i >= control ? h : 0)]);
  const addRow = (terms: number[][]) => {
    for (const [column, value] of terms) entries.push([size, column, value]);
    entries.push([size, size++, -dualShift]);
  };
  for (const [state, rate] of [
    [position, speed],
    [speed, control],
  ]) {
    addRow([[state, 1]]);
    for (let k = 0; k < steps; k++)
      addRow([
        [state + k + 1, 1],
        [state + k, -1],
        [rate + k, -h / 2],
        [rate + k + 1, -h / 2],
      ]);
  }
  addRow(Array.from({ length: steps + 1 }, (_, k) => [position + k, h]));
  return lowerTriangle(size, entries);
}

/** ‖b − A·x‖ / (‖A‖·‖x‖ + ‖b‖), in the largest-entry norm. */
export function backwardError(matrix: SparseMatrix, x: Float64Array, rhs: Float64Array) {
  const residual = rhs.slice();
  for (const [i, j, value] of entriesOf(matrix)) {
    residual[i] -= value * x[j];
    if (i !== j) residual[j] -= value * x[i];
  }
  return largest(residual) / (largest(matrix.values) * largest(x) + largest(rhs) + Number.MIN_VALUE);
}

export const largest = (values: Float64Array) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

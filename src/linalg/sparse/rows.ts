import type { SparseMatrix } from '../../core/sparse.js';
import { INTEGER, REAL } from '../../wasm/assembler.js';
import type { Routine } from '../../wasm/routines.js';
import { DIAGONAL, groupOf, MAX_WIDTH, SHORT_ROWS } from './short-rows.js';

/** A part with fewer rows and entries than this does not repay the making of a loop, nor a stretch with fewer its call. */
const MIN_PART = 2000;
const MIN_STRETCH = 400;
/** A row this long has two sums, so that no addition waits for the last. */
const LONG_ROW = 64;

interface Rows {
  readonly begin: number;
  readonly end: number;
}

/** Rows that all have `width` entries. If they are packed, their columns count up from the first entry to the last. */
interface Stretch extends Rows {
  readonly width: number;
  readonly isPacked: boolean;
}

/**
 * Products with some of a sparse matrix's rows, in which zero wins over NaN and infinity. The rows of an operation on a
 * tensor all have the same number of entries, and such stretches have loops of their own.
 */
export class SparseRows {
  private readonly stretches: Stretch[] = [];

  /** Stretches are sought within each of these parts, which ascend. In a sweep, no row may read another of its part. */
  constructor(
    private readonly matrix: SparseMatrix,
    parts: readonly Rows[],
  ) {
    const { starts, values, columns } = matrix;
    if (values.buffer !== columns.buffer) return;
    for (const part of parts) {
      if (Math.max(part.end - part.begin, starts[part.end] - starts[part.begin]) < MIN_PART) continue;
      for (let begin = part.begin; (begin = findStretch(starts, begin, part.end)) < part.end;) {
        const end = endOfStretch(starts, begin, part.end);
        const width = starts[begin + 1] - starts[begin];
        const isPacked = width > 0 && isProgression(columns, starts[begin], starts[end], 1, 1);
        if (isPacked || width <= MAX_WIDTH) this.stretches.push({ begin, end, width, isPacked });
        begin = end;
      }
    }
  }

  /** out[i] = row i · v, in order, so the two may be one array if each row reads only earlier entries. */
  multiply(begin: number, end: number, v: Float64Array, out: Float64Array): void {
    const { matrix, stretches } = this;
    let row = begin;
    for (let k = this.firstAfter(begin); k < stretches.length && stretches[k].begin < end; k++) {
      const stretch = stretches[k];
      const first = Math.max(row, stretch.begin);
      multiplyRows(matrix, row, first, v, out);
      row = first + this.multiplyStretch(stretch, first, Math.min(end, stretch.end) - first, v, out);
    }
    multiplyRows(matrix, row, end, v, out);
  }

  /** Adds each row i times v[i] to v, from the last row back. */
  addBack(begin: number, end: number, v: Float64Array): void {
    const { matrix, stretches } = this;
    let row = end;
    for (let k = Math.min(this.firstAfter(end), stretches.length - 1); k >= 0 && stretches[k].end > begin; k--) {
      const stretch = stretches[k];
      const last = Math.min(row, stretch.end);
      addRowsBack(matrix, last, row, v);
      row = last - this.addStretchBack(stretch, last, last - Math.max(begin, stretch.begin), v);
    }
    addRowsBack(matrix, begin, row, v);
  }

  /** Returns how many rows it did, from the first on. */
  private multiplyStretch(stretch: Stretch, first: number, rows: number, v: Float64Array, out: Float64Array): number {
    const { width, isPacked } = stretch;
    if (width === 0) {
      out.fill(0, first, first + rows);
      return rows;
    }
    if (width > MAX_WIDTH || rows < 2) return 0;
    if (isPacked && width === 1) {
      const loop = this.loopsOf(DIAGONAL, v, out)?.multiply;
      return loop ? this.runDiagonal(loop, first, v, out, rows - (rows % 2)) : 0;
    }
    const loop = this.loopsOf(SHORT_ROWS[width - 1], v, out)?.multiply;
    return loop ? rows - this.run(loop, first, v, out, rows) : 0;
  }

  /** Returns how many rows it did, from before the last back. */
  private addStretchBack({ width, isPacked }: Stretch, last: number, rows: number, v: Float64Array): number {
    if (width === 0 || rows <= 0) return Math.max(rows, 0);
    if (isPacked && width > 1) {
      addPackedRowsBack(this.matrix, last - rows, last, v);
      return rows;
    }
    const count = rows - (rows % (isPacked ? 2 : groupOf(width)));
    const loop = count > 0 && this.loopsOf(isPacked ? DIAGONAL : SHORT_ROWS[width - 1], v, v)?.addBack;
    if (!loop) return 0;
    if (isPacked) this.runDiagonal(loop, last - count, v, v, count);
    else this.run(loop, last, v, v, count);
    return count;
  }

  /** The first stretch that ends after this row. */
  private firstAfter(row: number): number {
    const { stretches } = this;
    let [low, high] = [0, stretches.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (stretches[middle].end > row) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  private loopsOf(over: typeof DIAGONAL, v: Float64Array, out: Float64Array): ReturnType<typeof DIAGONAL> {
    const loops = over(this.matrix.values);
    return loops === over(v) && loops === over(out) ? loops : null;
  }

  private runDiagonal(loop: Routine, row: number, whole: Float64Array, byRow: Float64Array, count: number): number {
    const { starts, values, columns } = this.matrix;
    const [value, entry] = [values.byteOffset + REAL * starts[row], whole.byteOffset + REAL * columns[starts[row]]];
    loop(value, entry, byRow.byteOffset + REAL * row, count);
    return count;
  }

  private run(loop: Routine, row: number, whole: Float64Array, byRow: Float64Array, count: number): number {
    const { starts, values, columns } = this.matrix;
    const [value, column] = [values.byteOffset + REAL * starts[row], columns.byteOffset + INTEGER * starts[row]];
    return loop(value, column, whole.byteOffset, byRow.byteOffset + REAL * row, count);
  }
}

/** Whether each of the entries at begin, begin + stride, … is `step` more than the one before. */
// @wasm (end - begin) / stride
export function isProgression(entries: Int32Array, begin: number, end: number, stride: number, step: number): boolean {
  for (let k = begin + stride; k < end; k += stride) if (entries[k] - entries[k - stride] !== step) return false;
  return true;
}

// @wasm end - begin
function findStretch(starts: Int32Array, begin: number, end: number): number {
  for (let first = begin; first < end;) {
    const last = endOfStretch(starts, first, Math.min(end, first + MIN_STRETCH));
    if (Math.max(last - first, starts[last] - starts[first]) >= MIN_STRETCH) return first;
    first = last;
  }
  return end;
}

// @wasm end - begin
function endOfStretch(starts: Int32Array, begin: number, end: number): number {
  const width = starts[begin + 1] - starts[begin];
  let row = begin + 1;
  while (row < end && starts[row + 1] - starts[row] === width) row++;
  return row;
}

// @wasm end - begin + matrix.starts[end] - matrix.starts[begin]
function multiplyRows(matrix: SparseMatrix, begin: number, end: number, v: Float64Array, out: Float64Array): void {
  const { starts, columns, values } = matrix;
  for (let row = begin, k = starts[begin]; row < end; row++) {
    const rowEnd = starts[row + 1];
    let sum = 0;
    if (rowEnd - k >= LONG_ROW) {
      let other = 0;
      for (; k + 1 < rowEnd; k += 2) {
        sum += values[k] * v[columns[k]];
        other += values[k + 1] * v[columns[k + 1]];
      }
      sum += other;
    }
    for (; k < rowEnd; k++) sum += values[k] * v[columns[k]];
    if (Number.isNaN(sum)) {
      sum = 0;
      for (k = starts[row]; k < rowEnd; k++) {
        if (values[k] !== 0 && v[columns[k]] !== 0) sum += values[k] * v[columns[k]];
      }
    }
    out[row] = sum;
  }
}

// @wasm matrix.starts[end] - matrix.starts[begin]
function addRowsBack(matrix: SparseMatrix, begin: number, end: number, v: Float64Array): void {
  const { starts, columns, values } = matrix;
  for (let row = end - 1; row >= begin; row--) {
    const weight = v[row];
    if (weight === 0) continue;
    for (let k = starts[row], rowEnd = starts[row + 1]; k < rowEnd; k++) {
      if (values[k] !== 0) v[columns[k]] += values[k] * weight;
    }
  }
}

// @wasm matrix.starts[end] - matrix.starts[begin]
function addPackedRowsBack(matrix: SparseMatrix, begin: number, end: number, v: Float64Array): void {
  const { starts, columns, values } = matrix;
  const shift = columns[starts[begin]] - starts[begin];
  for (let row = begin; row < end; row++) {
    const weight = v[row];
    if (weight === 0) continue;
    const rowEnd = starts[row + 1];
    let k = starts[row];
    if (Number.isFinite(weight)) {
      for (; k + 1 < rowEnd; k += 2)
        for (let lane = 0; lane < 2; lane++) v[shift + k + lane] += values[k + lane] * weight;
    }
    for (; k < rowEnd; k++) if (values[k] !== 0) v[shift + k] += values[k] * weight;
  }
}

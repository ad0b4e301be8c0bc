import { REAL } from '../../wasm/assembler.js';
import { ADD, addProduct } from './multiply.js';
import { simdOver } from './simd.js';
import { View } from './view.js';

/** A batch of matrices on a tape: entry (i, j) of matrix b is at begin + b·batchStride + i·rowStride + j·columnStride. */
export interface BatchLayout {
  readonly begin: number;
  readonly batchStride: number;
  readonly rowStride: number;
  readonly columnStride: number;
}

export function rowMajor(begin: number, rows: number, columns: number): BatchLayout {
  return { begin, batchStride: rows * columns, rowStride: columns, columnStride: 1 };
}

export function transposed({ begin, batchStride, rowStride, columnStride }: BatchLayout): BatchLayout {
  return { begin, batchStride, rowStride: columnStride, columnStride: rowStride };
}

/** For fewer entries than this, the call costs more than SIMD gains. */
const MIN_SIMD_ENTRIES = 64;

const NOTHING = new Float64Array(0);
/** Shared, so that a plan holds no engine's tape. */
const [A, B, C] = [0, 1, 2].map(() => new View(NOTHING, 0, 0));

function place(view: View, values: Float64Array, { begin, rowStride, columnStride }: BatchLayout): void {
  view.values = values;
  view.begin = begin;
  view.rowStride = rowStride;
  view.columnStride = columnStride;
}

/** The products of two batches of matrices, [rows, inner] × [inner, columns], written row-major. */
export class DenseProduct {
  readonly size: number;

  constructor(
    readonly batch: number,
    readonly rows: number,
    readonly inner: number,
    readonly columns: number,
    readonly left: BatchLayout,
    readonly right: BatchLayout,
  ) {
    this.size = batch * rows * columns;
  }

  /** Writes the products from `out[first]` on. */
  multiply(a: Float64Array, b: Float64Array, out: Float64Array, first: number): void {
    this.add(a, b, out.fill(0, first, first + this.size), first);
  }

  /** Adds them, by plain arithmetic. */
  add(a: Float64Array, b: Float64Array, out: Float64Array, first: number): void {
    const { batch, rows, inner, columns, left, right } = this;
    place(A, a, left);
    place(B, b, right);
    C.values = out;
    C.begin = first;
    C.rowStride = columns;
    for (let matrix = 0; matrix < batch; matrix++) {
      addProduct(C, A, B, rows, inner, columns, ADD);
      A.begin += left.batchStride;
      B.begin += right.batchStride;
      C.begin += rows * columns;
    }
    A.values = B.values = C.values = NOTHING;
  }

  /** Adds the products, which `multiply` has written to `products`, with zero winning over NaN and infinity. */
  accumulate(a: Float64Array, b: Float64Array, products: Float64Array, out: Float64Array, first: number): void {
    for (let entry = 0; (entry = addUntilNaN(products, entry, this.size, out, first)) < this.size; entry++) {
      out[first + entry] += this.entryWithoutZeros(a, b, entry);
    }
  }

  private entryWithoutZeros(a: Float64Array, b: Float64Array, entry: number): number {
    const { rows, inner, columns, left, right } = this;
    const matrix = Math.floor(entry / (rows * columns));
    let p = left.begin + matrix * left.batchStride + (Math.floor(entry / columns) % rows) * left.rowStride;
    let q = right.begin + matrix * right.batchStride + (entry % columns) * right.columnStride;
    let sum = 0;
    for (let k = 0; k < inner; k++, p += left.columnStride, q += right.rowStride) {
      if (a[p] !== 0 && b[q] !== 0) sum += a[p] * b[q];
    }
    return sum;
  }
}

/** It may also say so of infinities. */
export function mayHoldNaN(values: Float64Array, begin: number, end: number): boolean {
  const inFours = (end - begin) & ~3;
  const simd = inFours >= MIN_SIMD_ENTRIES && simdOver(values);
  if (simd && simd.hasNaN(values.byteOffset + REAL * begin, inFours)) return true;
  for (let k = simd ? begin + inFours : begin; k < end; k++) if (Number.isNaN(values[k])) return true;
  return false;
}

/** Returns where it stopped. */
function addUntilNaN(from: Float64Array, begin: number, end: number, out: Float64Array, first: number): number {
  let entry = begin;
  const paired = (end - begin) & ~1;
  const simd = paired >= MIN_SIMD_ENTRIES && simdOver(out);
  if (simd && simd === simdOver(from)) {
    entry += paired - simd.addNumbers(from.byteOffset + REAL * begin, out.byteOffset + REAL * (first + begin), paired);
  }
  for (; entry < end && !Number.isNaN(from[entry]); entry++) out[first + entry] += from[entry];
  return entry;
}

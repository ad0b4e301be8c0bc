/** The kernels work on whole tiles of this many rows and columns, so every block is padded by TILE − 1 of each. */
export const TILE = 4;

/** A symmetric matrix C − L·Wᵀ whose subtraction is still to be done, laid out in one array. */
export interface PendingUpdate {
  /** C's lower triangle is at the start, by columns: C(i, j) is at `i + j·stride`. The rest of its square is scratch. */
  readonly memory: Float64Array;
  readonly size: number;
  readonly stride: number;
  /** L(i, t) is at `left + i + t·stride` and W(i, t) at `right + i + t·stride`, for t below `depth`. */
  readonly left: number;
  readonly right: number;
  readonly depth: number;
}

/** Both need a `depth` of at least 1, and at least one row to work on. */
export interface Kernels {
  /** C −= L·Wᵀ on and below the diagonal, in the columns from `from` to `to` − 1, rounded up to whole tiles. */
  updateColumns(update: PendingUpdate, from: number, to: number): void;
  /** Subtracts one column of L·Wᵀ, from row `from` on, from `copy`, which is a view of the same memory. */
  updateCopy(update: PendingUpdate, column: number, from: number, copy: Float64Array): void;
}

export const SCALAR_KERNELS: Kernels = { updateColumns, updateCopy };

function updateColumns(update: PendingUpdate, from: number, to: number): void {
  const { memory, size, stride, left, right, depth } = update;
  for (let i = from; i < size; i += TILE) {
    for (let j = from; j < to && j <= i; j += TILE) {
      // prettier-ignore
      let s00 = 0, s10 = 0, s20 = 0, s30 = 0, s01 = 0, s11 = 0, s21 = 0, s31 = 0,
          s02 = 0, s12 = 0, s22 = 0, s32 = 0, s03 = 0, s13 = 0, s23 = 0, s33 = 0;
      // prettier-ignore
      for (let l = left + i, w = right + j, end = l + depth * stride; l < end; l += stride, w += stride) {
        const l0 = memory[l], l1 = memory[l + 1], l2 = memory[l + 2], l3 = memory[l + 3];
        const w0 = memory[w];     s00 += l0 * w0; s10 += l1 * w0; s20 += l2 * w0; s30 += l3 * w0;
        const w1 = memory[w + 1]; s01 += l0 * w1; s11 += l1 * w1; s21 += l2 * w1; s31 += l3 * w1;
        const w2 = memory[w + 2]; s02 += l0 * w2; s12 += l1 * w2; s22 += l2 * w2; s32 += l3 * w2;
        const w3 = memory[w + 3]; s03 += l0 * w3; s13 += l1 * w3; s23 += l2 * w3; s33 += l3 * w3;
      }
      const corner = i + j * stride;
      subtractFour(memory, corner, s00, s10, s20, s30);
      subtractFour(memory, corner + stride, s01, s11, s21, s31);
      subtractFour(memory, corner + 2 * stride, s02, s12, s22, s32);
      subtractFour(memory, corner + 3 * stride, s03, s13, s23, s33);
    }
  }
}

function updateCopy(update: PendingUpdate, column: number, from: number, copy: Float64Array): void {
  const { memory, size, stride, left, right, depth } = update;
  for (let i = from; i < size; i += TILE) {
    // prettier-ignore
    let s0 = 0, s1 = 0, s2 = 0, s3 = 0;
    for (let l = left + i, w = right + column, end = l + depth * stride; l < end; l += stride, w += stride) {
      const weight = memory[w];
      s0 += memory[l] * weight;
      s1 += memory[l + 1] * weight;
      s2 += memory[l + 2] * weight;
      s3 += memory[l + 3] * weight;
    }
    subtractFour(copy, i, s0, s1, s2, s3);
  }
}

function subtractFour(target: Float64Array, at: number, a: number, b: number, c: number, d: number): void {
  target[at] -= a;
  target[at + 1] -= b;
  target[at + 2] -= c;
  target[at + 3] -= d;
}

import type { ProductShape } from '../../graph/graph.js';
import { DenseProduct, rowMajor, transposed } from '../../linalg/dense/products.js';

/** The SIMD kernels do this many multiplications in the time that a sparse loop does one: on matrices, and with a vector. */
export const MATRIX_SPEEDUP = 10;
const VECTOR_SPEEDUP = 2;

/** With fewer multiplications than this, a product is written out as sparse rows in a fraction of a millisecond. */
export const LARGE_PRODUCT = 1e4;

export interface Operand {
  readonly begin: number;
  readonly end: number;
  /** Whether it has derivatives. */
  readonly varying: boolean;
  /** Whether it changes with the point, as a matrix's factors do without having derivatives. */
  readonly changes: boolean;
}

/** A term of a product's derivative: the derivatives of some slots times the values of an operand, its factor. */
export interface Term {
  readonly product: DenseProduct;
  readonly factor: Operand;
  readonly isFactorLeft: boolean;
  /** The first slot that it is added to. */
  readonly first: number;
}

/** The stage C = A·B. Its derivatives are dense products too, of the same slots on other tapes. */
export class Product {
  readonly kind = 'product';
  readonly isBilinear: boolean;
  /** How many entries its rows of D would have. */
  readonly slopeCount: number;
  /** What one sweep through it costs, in the multiplications of a sparse loop. */
  readonly work: number;
  readonly scratchSize: number;
  /** Ȧ·B and A·Ḃ; C̄·Bᵀ and Aᵀ·C̄. Each only if that operand has derivatives. */
  readonly forwardTerms: Term[] = [];
  readonly backwardTerms: Term[] = [];
  /** A·B itself. Its factor is an operand that never changes, if there is one. */
  readonly value: Term;

  constructor(
    readonly shape: ProductShape,
    readonly left: Operand,
    readonly right: Operand,
    readonly begin: number,
    readonly end: number,
  ) {
    const { batch, rows, inner, columns } = shape;
    const a = rowMajor(left.begin, rows, inner);
    const b = rowMajor(right.begin, inner, columns);
    const c = rowMajor(begin, rows, columns);
    const forward = new DenseProduct(batch, rows, inner, columns, a, b);
    this.value = { product: forward, factor: left.changes ? right : left, isFactorLeft: !left.changes, first: begin };
    if (left.varying) {
      const towardsLeft = new DenseProduct(batch, rows, columns, inner, c, transposed(b));
      this.forwardTerms.push({ product: forward, factor: right, isFactorLeft: false, first: begin });
      this.backwardTerms.push({ product: towardsLeft, factor: right, isFactorLeft: false, first: left.begin });
    }
    if (right.varying) {
      const towardsRight = new DenseProduct(batch, inner, rows, columns, transposed(a), c);
      this.forwardTerms.push({ product: forward, factor: left, isFactorLeft: true, first: begin });
      this.backwardTerms.push({ product: towardsRight, factor: left, isFactorLeft: true, first: right.begin });
    }

    const varying = [left, right].filter((operand) => operand.varying);
    this.isBilinear = varying.length === 2;
    this.slopeCount = (end - begin) * inner * varying.length;
    const speedup = Math.min(rows, inner, columns) > 1 ? MATRIX_SPEEDUP : VECTOR_SPEEDUP;
    this.work = Math.min(this.slopeCount, this.slopeCount / speedup + varying.length * (end - begin));
    this.scratchSize = Math.max(end - begin, ...varying.map((operand) => operand.end - operand.begin));
  }

  get terms(): Term[] {
    return [...this.forwardTerms, ...this.backwardTerms];
  }

  touches(marks: Uint8Array): boolean {
    return marks.subarray(this.begin, this.end).includes(1);
  }

  markVaryingOperands(marks: Uint8Array): void {
    for (const { begin, end, varying } of [this.left, this.right]) if (varying) marks.fill(1, begin, end);
  }

  /** Visits the three slots of every multiplication that has a varying factor, once for each such factor. */
  forEachSlope(visit: (result: number, varyingFactor: number, otherFactor: number) => void): void {
    const { batch, rows, inner, columns } = this.shape;
    const { left, right } = this;
    for (let i = 0, result = this.begin; i < batch * rows; i++) {
      const firstRight = right.begin + Math.floor(i / rows) * inner * columns;
      for (let j = 0; j < columns; j++, result++) {
        for (let k = 0, a = left.begin + i * inner, b = firstRight + j; k < inner; k++, a++, b += columns) {
          if (left.varying) visit(result, a, b);
          if (right.varying) visit(result, b, a);
        }
      }
    }
  }
}

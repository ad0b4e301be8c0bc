import { ADD, addProduct } from '../../linalg/dense/multiply.js';
import { mayHoldNaN } from '../../linalg/dense/products.js';
import { DOT_ROWS } from '../../linalg/dense/simd.js';
import { View } from '../../linalg/dense/view.js';
import type { Plan } from './plan.js';
import type { Product } from './product.js';
import type { Tape } from './tape.js';

/** A block of so many entries stays in the second-level cache. */
const BLOCK_ENTRIES = 2 ** 15;

/**
 * H·v where all the curvature lies in z = X·u, entry by entry, as in a regression or a quadratic form. Reading X is then
 * nearly all of the time. So each block of its rows is used forwards and backwards at once, while it is in the cache.
 */
export class StreamedProduct {
  private readonly blockRows: number;
  private readonly block: View;
  private readonly transposedBlock: View;
  private readonly direction: View;
  private readonly tangents: View;
  private readonly cotangents: View;
  private readonly sum: View;

  private constructor(
    private readonly tape: Tape,
    readonly product: Product,
    tangents: Float64Array,
    cotangents: Float64Array,
  ) {
    const { inner } = product.shape;
    this.blockRows = DOT_ROWS * Math.ceil(BLOCK_ENTRIES / (DOT_ROWS * inner));
    this.block = new View(tape.values, 0, inner);
    this.transposedBlock = this.block.transposed();
    this.direction = new View(tangents, product.right.begin, 1);
    this.tangents = new View(tangents, 0, 1);
    this.cotangents = new View(cotangents, 0, 1);
    this.sum = new View(tape.scratch, 0, 1);
  }

  /** Undefined unless the model has that form, and X has several blocks. */
  static of(tape: Tape, tangents: Float64Array, cotangents: Float64Array): StreamedProduct | undefined {
    const { curvedSweep, bilinearProducts } = tape.plan;
    const [product] = curvedSweep;
    if (curvedSweep.length !== 1 || product.kind !== 'product' || bilinearProducts.length > 0) return undefined;
    const { batch, rows, inner, columns } = product.shape;
    const isLarge = batch === 1 && columns === 1 && rows * inner > 2 * BLOCK_ENTRIES;
    const isStreamed = isLarge && !product.left.varying && isEntrywise(tape.plan, product);
    return isStreamed ? new StreamedProduct(tape, product, tangents, cotangents) : undefined;
  }

  /** From the variables' tangents to their cotangents. False if it met a NaN, over which zero might have to win. */
  run(): boolean {
    const { tape, product, block, transposedBlock, tangents, cotangents, sum, blockRows } = this;
    const { rows, inner } = product.shape;
    tangents.values.fill(0, product.begin, product.end);
    sum.values.fill(0, 0, inner);
    for (let first = 0; first < rows; first += blockRows) {
      const count = Math.min(blockRows, rows - first);
      const begin = (tangents.begin = cotangents.begin = product.begin + first);
      block.begin = transposedBlock.begin = product.left.begin + first * inner;
      addProduct(tangents, block, this.direction, count, inner, 1, ADD);
      tape.curvatureRows.multiply(begin, begin + count, tangents.values, cotangents.values);
      addProduct(sum, transposedBlock, cotangents, inner, count, 1, ADD);
    }
    if (mayHoldNaN(sum.values, 0, inner) || mayHoldNaN(tangents.values, product.begin, product.end)) return false;
    tape.curvatureRows.multiply(0, tape.plan.variableCount, tangents.values, cotangents.values);
    for (let j = 0; j < inner; j++) cotangents.values[product.right.begin + j] += sum.values[j];
    return true;
  }
}

/** Whether W joins no entry of the product to another. */
// @wasm end - begin
function isEntrywise({ curvatures: { starts, columns } }: Plan, { begin, end }: Product): boolean {
  for (let slot = begin; slot < end; slot++) {
    for (let k = starts[slot]; k < starts[slot + 1]; k++) if (columns[k] >= begin && columns[k] !== slot) return false;
  }
  return true;
}

import type { Device } from '../../core/device.js';
import type { Task } from '../../core/task.js';
import type { SparsePattern } from '../../core/sparse.js';
import type { Arena } from '../../wasm/arena.js';
import { DenseLdl } from '../dense/ldl.js';
import { View } from '../dense/view.js';
import { CANCELLATION, Progress } from './progress.js';

/** In a smaller matrix the sparse methods' overhead does not matter, and their order of pivots is the safer. */
const MIN_ORDER = 100;
/** With this share of its entries present, what an order saves does not repay finding it, nor the assembling of fronts. */
const MIN_DENSITY = 0.5;

export function isDense({ rowCount, columns }: SparsePattern): boolean {
  return rowCount >= MIN_ORDER && columns.length >= (MIN_DENSITY * rowCount * rowCount) / 2;
}

/** LDLᵀ of a matrix that has few zeros, in its own order. */
export class DenseMethod {
  private readonly ldl: DenseLdl;
  private readonly x: View;
  private readonly order: number;

  constructor(
    private readonly lower: SparsePattern,
    shared: Arena,
  ) {
    const order = (this.order = lower.rowCount);
    // Odd, so that the entries of a column do not crowd into a few sets of the cache.
    const stride = order | 1;
    const arena = shared.orNew(Float64Array.BYTES_PER_ELEMENT * order * (stride + 2));
    const values = arena.reals(order * (stride + 2));
    this.ldl = new DenseLdl(new View(values, 0, stride), new View(values, order * stride, 1));
    this.x = new View(values, order * (stride + 1), 1);
  }

  factorize(values: Float64Array, progress: Progress): void {
    this.load(values);
    this.finish(0, progress);
  }

  *factorizeOn(device: Device, values: Float64Array, leading: number, shouldStop: () => boolean): Task<boolean> {
    const { matrix, pivots } = this.ldl;
    this.load(values);
    if (!(yield* device.factorize({ values: matrix.values, stride: matrix.rowStride, order: leading }, shouldStop)))
      return false;
    for (let i = 0; i < leading; i++) pivots.values[pivots.begin + i] = matrix.values[matrix.indexOf(i, i)];
    const progress = new Progress(Infinity, shouldStop);
    this.finish(leading, progress);
    return !progress.cancelled && progress.inertia.negative === this.order - leading;
  }

  solve(rhs: Float64Array, out: Float64Array): void {
    const { x, order } = this;
    x.values.set(rhs, x.begin);
    this.ldl.solve(x, order);
    out.set(x.values.subarray(x.begin, x.begin + order));
  }

  private load(values: Float64Array): void {
    const { starts, columns } = this.lower;
    const { values: entries, rowStride } = this.ldl.matrix;
    for (let i = 0; i < this.order; i++) {
      const [begin, end, row] = [starts[i], starts[i + 1], i * rowStride];
      if (end - begin > i) entries.set(values.subarray(begin, end), row);
      else {
        entries.fill(0, row, row + i);
        for (let k = begin; k < end; k++) entries[row + columns[k]] = values[k];
      }
    }
  }

  /** Factorises the rows from `first` on. */
  private finish(first: number, progress: Progress): void {
    const { ldl, order } = this;
    let row = first;
    ldl.extend(first, order, (pivot) => {
      row++;
      progress.countPivot(1 / pivot);
      progress.countWork((order * order) / 6);
      return !progress.stopped;
    });
    const { values, begin } = ldl.pivots;
    for (let i = first; i < row; i++) {
      if (Math.abs(values[begin + i]) < CANCELLATION * ldl.termsOf(i)) progress.cancelled = true;
    }
  }
}

import type { Arena } from '../../wasm/arena.js';
import { NONE, startsOf } from '../sparse/buckets.js';
import type { SparsePattern } from '../../core/sparse.js';
import { CANCELLATION, type Progress } from './progress.js';
import { type EliminationTree, reorder, type ReorderedTriangle } from './symbolic.js';

/** LDLᵀ in a fixed order, a row at a time. It has the least overhead, so it wins where the columns of L are short. */
export class UpLooking {
  private readonly order: Int32Array;
  private readonly matrix: ReorderedTriangle;
  /** L below its diagonal, by columns. */
  private readonly columnStarts: Int32Array;
  private readonly rows: Int32Array;
  private readonly entries: Float64Array;
  /** The same pattern by rows. */
  private readonly rowStarts: Int32Array;
  private readonly columns: Int32Array;
  /** How far each column has been filled. */
  private readonly columnEnds: Int32Array;
  private readonly reciprocals: Float64Array;
  private readonly scratch: Float64Array;

  constructor(lower: SparsePattern, { order, parents, counts }: EliminationTree, arena: Arena) {
    const size = order.length;
    this.order = order;
    this.matrix = reorder(lower, order, 'rows', arena);
    this.columnStarts = startsOf(counts, arena);
    this.columnEnds = arena.copyOf(this.columnStarts);
    this.rows = arena.integers(this.columnStarts[size]);
    this.entries = arena.reals(this.rows.length);
    this.rowStarts = arena.integers(size + 1);
    this.columns = arena.integers(this.rows.length);
    this.reciprocals = arena.reals(size);
    this.scratch = arena.reals(size);
    this.findColumnPatterns(parents);
    this.findRowPatterns();
  }

  // @wasm values.length + this.entries.length
  factorize(values: Float64Array, progress: Progress): void {
    const { columnStarts, columnEnds, rows, entries, rowStarts, columns, reciprocals, scratch } = this;
    const { starts, indices, sources } = this.matrix;
    scratch.fill(0);
    for (let row = 0; row < scratch.length && !progress.stopped; row++) {
      for (let k = starts[row], end = starts[row + 1]; k < end; k++) scratch[indices[k]] = values[sources[k]];
      let pivot = scratch[row];
      let terms = 0;
      let work = 1;
      scratch[row] = 0;
      for (let k = rowStarts[row], rowEnd = rowStarts[row + 1]; k < rowEnd; k++) {
        const column = columns[k];
        const value = scratch[column];
        const start = columnStarts[column];
        const end = columnEnds[column]++;
        scratch[column] = 0;
        for (let p = start; p < end; p++) scratch[rows[p]] -= entries[p] * value;
        const entry = value * reciprocals[column];
        entries[end] = entry;
        pivot -= entry * value;
        terms += Math.abs(entry * value);
        work += end - start + 2;
      }
      columnEnds[row] = columnStarts[row];
      reciprocals[row] = 1 / pivot;
      if (Math.abs(pivot) < CANCELLATION * terms) progress.cancelled = true;
      progress.countPivot(reciprocals[row]);
      progress.countWork(work);
    }
  }

  // @wasm rhs.length + this.entries.length
  solve(rhs: Float64Array, out: Float64Array): void {
    this.permute(rhs);
    this.substituteForwards();
    this.substituteBackwards(out);
  }

  private permute(rhs: Float64Array): void {
    const { order, scratch: x } = this;
    for (let k = 0; k < x.length; k++) x[k] = rhs[order[k]];
  }

  private substituteForwards(): void {
    const { columnStarts, rows, entries, scratch: x } = this;
    for (let column = 0, p = 0; column < x.length; column++) {
      const value = x[column];
      for (const end = columnStarts[column + 1]; p < end; p++) x[rows[p]] -= entries[p] * value;
    }
  }

  private substituteBackwards(out: Float64Array): void {
    const { order, columnStarts, rows, entries, reciprocals, scratch: x } = this;
    for (let column = x.length - 1, p = rows.length - 1; column >= 0; column--) {
      let value = x[column] * reciprocals[column];
      for (const start = columnStarts[column]; p >= start; p--) value -= entries[p] * x[rows[p]];
      x[column] = value;
      out[order[column]] = value;
    }
  }

  /** A row of L holds the paths up the tree from that row's entries in the matrix. */
  private findColumnPatterns(parents: Int32Array): void {
    const { rows, columnEnds, rowStarts } = this;
    const { starts, indices } = this.matrix;
    const visitedBy = new Int32Array(parents.length).fill(NONE);
    // @wasm rows.length
    for (let row = 0, count = 0; row < parents.length; row++) {
      visitedBy[row] = row;
      for (let k = starts[row]; k < starts[row + 1]; k++) {
        for (let column = indices[k]; visitedBy[column] !== row; column = parents[column]) {
          visitedBy[column] = row;
          rows[columnEnds[column]++] = row;
          count++;
        }
      }
      rowStarts[row + 1] = count;
    }
  }

  private findRowPatterns(): void {
    const { columnStarts, rows, columns } = this;
    const cursors = this.rowStarts.slice();
    // @wasm rows.length
    for (let column = 0, p = 0; p < rows.length; column++) {
      for (; p < columnStarts[column + 1]; p++) columns[cursors[rows[p]]++] = column;
    }
  }
}

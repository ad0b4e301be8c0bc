import type { Arena } from '../../../wasm/arena.js';
import { withRoom } from './storage.js';

/** A shorter column keeps only its nonzeros, since most of a small relaxed front can be zeros. */
const LONG_COLUMN = 24;

/** L and D⁻¹, in pivot order. The long columns of a front share one list of rows, each starting further along it. */
export class Factors {
  private readonly pivots: Int32Array;
  private readonly columnStarts: Int32Array;
  /** Where each column's rows are listed. */
  private readonly rowStarts: Int32Array;
  private rows: Int32Array;
  private rowEnd = 0;
  /** Whether `rows` ends with the front's remaining variables, in their present order. */
  private isListed = false;
  private entries: Float64Array;
  /** Row k of D⁻¹ has `diagonal[k]` and, in column `partners[k]`, `couplings[k]`. */
  private readonly diagonal: Float64Array;
  private readonly couplings: Float64Array;
  private readonly partners: Int32Array;
  private readonly forward: Float64Array;
  private count = 0;

  constructor(size: number, expectedEntries: number, arena: Arena) {
    this.pivots = arena.integers(size);
    this.columnStarts = arena.integers(size + 1);
    this.rowStarts = arena.integers(size);
    this.rows = arena.integers(expectedEntries);
    this.entries = arena.reals(expectedEntries);
    this.diagonal = arena.reals(size);
    this.couplings = arena.reals(size);
    this.partners = arena.integers(size);
    this.forward = arena.reals(size);
  }

  clear(): void {
    this.count = this.rowEnd = 0;
  }

  /** Makes room for a new front's columns. */
  openFront(columnCount: number, size: number): void {
    const count = columnCount * (size - (columnCount + 1) / 2);
    this.entries = withRoom(this.entries, this.columnStarts[this.count] + count);
    this.rows = withRoom(this.rows, this.rowEnd + count);
    this.reorder();
  }

  /** Takes note that the front's variables have changed places. */
  reorder(): void {
    this.isListed = false;
  }

  /** Starts a column. Its partner in a 2×2 pivot is the next column (1) or the previous (−1); 0 if it has none. */
  addPivot(variable: number, diagonal: number, coupling: number, partnerOffset: number): void {
    const k = this.count++;
    this.pivots[k] = variable;
    this.diagonal[k] = diagonal;
    this.couplings[k] = coupling;
    this.partners[k] = k + partnerOffset;
  }

  /** Completes the column with `multipliers[i]` in row `variables[i]`, for i from `from` to `to` − 1. */
  addMultipliers(variables: Int32Array, multipliers: Float64Array, from: number, to: number): void {
    const k = this.count - 1;
    let end = this.columnStarts[k];
    const { entries, rows } = this;
    if (to - from >= LONG_COLUMN) {
      if (!this.isListed) for (let i = from; i < to; i++) rows[this.rowEnd++] = variables[i];
      this.isListed = true;
      this.rowStarts[k] = this.rowEnd - (to - from);
      for (let i = from; i < to; i++) entries[end++] = multipliers[i];
    } else {
      this.isListed = false;
      this.rowStarts[k] = this.rowEnd;
      for (let i = from; i < to; i++) {
        if (multipliers[i] === 0) continue;
        rows[this.rowEnd++] = variables[i];
        entries[end++] = multipliers[i];
      }
    }
    this.columnStarts[k + 1] = end;
  }

  // @wasm this.entries.length
  solveInPlace(x: Float64Array): void {
    const { pivots, columnStarts, rowStarts, rows, entries, diagonal, couplings, partners, forward, count } = this;
    for (let k = 0, p = 0; k < count; k++) {
      const value = (forward[k] = x[pivots[k]]);
      for (let r = rowStarts[k], end = columnStarts[k + 1]; p < end; p++, r++) x[rows[r]] -= entries[p] * value;
    }
    for (let k = count - 1; k >= 0; k--) {
      // Two sums, so that each addition need not wait for the last.
      let even = diagonal[k] * forward[k] + couplings[k] * forward[partners[k]];
      let odd = 0;
      const start = columnStarts[k];
      let p = columnStarts[k + 1] - 1;
      let r = rowStarts[k] + p - start;
      for (; p > start; p -= 2, r -= 2) {
        even -= entries[p] * x[rows[r]];
        odd -= entries[p - 1] * x[rows[r - 1]];
      }
      if (p === start) even -= entries[p] * x[rows[r]];
      x[pivots[k]] = even + odd;
    }
  }
}

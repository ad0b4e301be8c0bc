import type { SparseMatrix, SparsePattern } from '../../linalg/sparse.js';

/** Lists the entries of a matrix in any order, the same each time, each with the index that its value comes from. */
export type EntryLister = (add: (row: number, column: number, source: number) => void) => void;

export interface SourcedPattern extends SparsePattern {
  readonly sources: Int32Array;
}

/** A counting sort. Entries keep their order within a row, repeats included. */
export function sortByRow(rowCount: number, columnCount: number, list: EntryLister): SourcedPattern {
  // Shifted by one place, the cursors end up as the rows' starts.
  const cursors = new Int32Array(rowCount + 2);
  list((row) => cursors[row + 2]++);
  for (let row = 0; row < rowCount; row++) cursors[row + 2] += cursors[row + 1];
  const columns = new Int32Array(cursors[rowCount + 1]);
  const sources = new Int32Array(columns.length);
  list((row, column, source) => {
    const position = cursors[row + 1]++;
    columns[position] = column;
    sources[position] = source;
  });
  return { rowCount, columnCount, starts: cursors.subarray(0, rowCount + 1), columns, sources };
}

export function withValues(pattern: SparsePattern, values?: Float64Array): SparseMatrix {
  const { rowCount, columnCount, starts, columns } = pattern;
  return { rowCount, columnCount, starts, columns, values: values ?? new Float64Array(columns.length) };
}

/** out[k] = from[sources[k]] */
export function gather(from: Float64Array, sources: Int32Array, out: Float64Array): void {
  for (let k = 0; k < sources.length; k++) out[k] = from[sources[k]];
}

export function rowLength({ starts }: SparsePattern, row: number): number {
  return starts[row + 1] - starts[row];
}

/** Up to this length, sorting by insertion beats making a view for the built-in sort. */
const SHORT_ROW = 32;

/** Builds a pattern row by row, with columns that ascend and do not repeat. */
export class PatternWriter {
  readonly starts: Int32Array;
  columns: Int32Array;
  private count = 0;
  private row = 0;
  /** One more than the last row that held each column. */
  private readonly lastRow: Int32Array;

  constructor(
    private readonly rowCount: number,
    private readonly columnCount: number,
  ) {
    this.starts = new Int32Array(rowCount + 1);
    this.columns = new Int32Array(4 * columnCount);
    this.lastRow = new Int32Array(columnCount);
  }

  /** Adds the ascending columns `from[begin]` to before `from[end]` to the current row, as far as `lastColumn`. */
  add(from: Int32Array, begin: number, end: number, lastColumn: number): void {
    if (this.count + end - begin > this.columns.length) this.grow(end - begin);
    const { columns, lastRow, row } = this;
    for (let k = begin; k < end && from[k] <= lastColumn; k++) {
      if (lastRow[from[k]] > row) continue;
      lastRow[from[k]] = row + 1;
      columns[this.count++] = from[k];
    }
  }

  /** Begins the pattern with an identity matrix. */
  addIdentity(): void {
    const { starts, columns, columnCount } = this;
    this.row = this.count = starts[columnCount] = columnCount;
    for (let i = 0; i < columnCount; i++) starts[i] = columns[i] = i;
  }

  /** Ends the current row, and leaves the rows between it and `row` empty. */
  moveTo(row: number): void {
    this.sortRow();
    if (row === this.row + 1) this.starts[row] = this.count;
    else this.starts.fill(this.count, this.row + 1, row + 1);
    this.row = row;
  }

  finish(): SparsePattern {
    const { rowCount, columnCount, starts } = this;
    this.moveTo(rowCount);
    // The spare room was never written, so it takes less memory than a copy would.
    return { rowCount, columnCount, starts, columns: this.columns.subarray(0, this.count) };
  }

  private grow(extra: number): void {
    const larger = new Int32Array(2 * (this.count + extra));
    larger.set(this.columns.subarray(0, this.count));
    this.columns = larger;
  }

  private sortRow(): void {
    const { columns, count } = this;
    const begin = this.starts[this.row];
    for (let k = begin + 1; k < count; k++) {
      const column = columns[k];
      if (column > columns[k - 1]) continue;
      if (count - begin > SHORT_ROW) return void columns.subarray(begin, count).sort();
      let position = k;
      for (; position > begin && columns[position - 1] > column; position--) columns[position] = columns[position - 1];
      columns[position] = column;
    }
  }
}

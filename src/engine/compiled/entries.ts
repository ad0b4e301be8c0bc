import { type Arena, HEAP } from '../../wasm/arena.js';
import type { SparseMatrix, SparsePattern } from '../../core/sparse.js';

export interface SourcedPattern extends SparsePattern {
  readonly sources: Int32Array;
}

/** Lists the entries of a matrix in any order, the same each time, each with the index that its value comes from. */
export type EntryLister = (sorter: RowSorter) => void;

/** A counting sort. Entries keep their order within a row, repeats included. */
export function sortByRow(
  rowCount: number,
  columnCount: number,
  list: EntryLister,
  arena: Arena = HEAP,
): SourcedPattern {
  const sorter = new RowSorter(rowCount, arena);
  list(sorter);
  sorter.stopCounting();
  list(sorter);
  const { cursors, columns, sources } = sorter;
  return { rowCount, columnCount, starts: cursors.subarray(0, rowCount + 1), columns, sources };
}

/** Is given the entries twice: to count them, and then to place them. */
class RowSorter {
  /** Shifted by one place, the cursors end up as the rows' starts. */
  readonly cursors: Int32Array;
  columns: Int32Array = new Int32Array(0);
  sources: Int32Array = new Int32Array(0);
  private isCounting = true;

  constructor(
    rowCount: number,
    private readonly arena: Arena,
  ) {
    this.cursors = arena.integers(rowCount + 2);
  }

  add(row: number, column: number, source: number): void {
    if (this.isCounting) {
      this.cursors[row + 2]++;
      return;
    }
    const position = this.cursors[row + 1]++;
    this.columns[position] = column;
    this.sources[position] = source;
  }

  stopCounting(): void {
    const { cursors } = this;
    // @wasm
    for (let k = 2; k < cursors.length; k++) cursors[k] += cursors[k - 1];
    this.columns = this.arena.integers(cursors[cursors.length - 1]);
    this.sources = this.arena.integers(this.columns.length);
    this.isCounting = false;
  }
}

/** A matrix of zeros with the given pattern, all of it in the arena. */
export function withValues({ rowCount, columnCount, starts, columns }: SparsePattern, arena: Arena): SparseMatrix {
  const values = arena.reals(columns.length);
  return { rowCount, columnCount, starts: arena.adopt(starts), columns: arena.adopt(columns), values };
}

/** out[k] = from[sources[k]] */
// @wasm
export function gather(from: Float64Array, sources: Int32Array, out: Float64Array): void {
  for (let k = 0; k < sources.length; k++) out[k] = from[sources[k]];
}

/** out[targets[k]] += from[k] */
// @wasm
export function addAt(from: Float64Array, targets: Int32Array, out: Float64Array): void {
  for (let k = 0; k < targets.length; k++) out[targets[k]] += from[k];
}

export function rowLength({ starts }: SparsePattern, row: number): number {
  return starts[row + 1] - starts[row];
}

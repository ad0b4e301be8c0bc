import { type Arena, HEAP } from '../../wasm/arena.js';
import type { SparseMatrix, SparsePattern } from '../../core/sparse.js';

/** The lower triangle of (37). Each row is a row of H or of J, then its diagonal entry. */
export class KktMatrix implements SparseMatrix {
  readonly rowCount: number;
  readonly columnCount: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  /** 0 for each variable that is cut out, and else 1. */
  private readonly kept: Float64Array;
  private readonly n: number;

  /** Without a Hessian's pattern, H is diagonal. */
  constructor(hessian: SparsePattern | undefined, jacobian: SparsePattern, arena: Arena = HEAP) {
    const n = (this.n = jacobian.columnCount);
    const size = (this.rowCount = this.columnCount = n + jacobian.rowCount);
    this.starts = arena.integers(size + 1);
    this.columns = arena.integers((hessian?.starts[n] ?? 0) + jacobian.starts[jacobian.rowCount] + size);
    this.appendRows(hessian ?? emptyPattern(n), 0);
    this.appendRows(jacobian, n);
    this.columns = this.columns.subarray(0, this.starts[size]);
    this.values = arena.reals(this.columns.length);
    this.kept = arena.reals(n);
  }

  /** Copies H below its diagonal, and writes the diagonal to `curvature`. An infinite `diagonal` entry cuts a line out. */
  // @wasm this.n + hessian.values.length
  loadHessian(hessian: SparseMatrix, diagonal: Float64Array, curvature: Float64Array): void {
    const { kept, starts } = this;
    for (let j = 0; j < this.n; j++) kept[j] = diagonal[j] === Infinity ? 0 : 1;
    for (let j = 0; j < this.n; j++) {
      const last = hessian.starts[j] + starts[j + 1] - 1 - starts[j];
      this.loadRow(j, hessian.values, hessian.starts[j], kept[j]);
      curvature[j] = last < hessian.starts[j + 1] ? finiteOrZero(kept[j] * hessian.values[last]) : 0;
    }
  }

  /** Copies J with its rows scaled, and −D. */
  // @wasm this.n + jacobian.values.length
  loadJacobian(jacobian: SparseMatrix, rowScale: Float64Array, diagonal: Float64Array): void {
    const { kept, n } = this;
    for (let j = 0; j < n; j++) kept[j] = diagonal[j] === Infinity ? 0 : 1;
    for (let i = 0; i < jacobian.rowCount; i++) {
      const isCut = diagonal[n + i] === Infinity;
      this.loadRow(n + i, jacobian.values, jacobian.starts[i], isCut ? 0 : rowScale[i]);
      this.setDiagonal(n + i, isCut ? -1 : -diagonal[n + i]);
    }
  }

  /** Writes the largest squared entry in each column of J. */
  // @wasm this.values.length
  measureColumns(out: Float64Array): void {
    const { values, starts, columns, n } = this;
    out.fill(0);
    for (let k = starts[n]; k < values.length; k++) {
      if (columns[k] < n && values[k] * values[k] > out[columns[k]]) out[columns[k]] = values[k] * values[k];
    }
  }

  setDiagonal(row: number, value: number): void {
    this.values[this.starts[row + 1] - 1] = value;
  }

  private loadRow(row: number, source: Float64Array, first: number, factor: number): void {
    const { values, columns, starts, kept } = this;
    for (let k = starts[row], from = first, end = starts[row + 1] - 1; k < end; k++, from++)
      values[k] = finiteOrZero(factor * kept[columns[k]] * source[from]);
  }

  // @wasm block.rowCount + block.columns.length
  private appendRows(block: SparsePattern, firstRow: number): void {
    const { starts, columns } = this;
    for (let i = 0, row = firstRow, count = starts[firstRow]; i < block.rowCount; i++, row++) {
      for (let k = block.starts[i]; k < block.starts[i + 1]; k++) {
        if (block.columns[k] !== row) columns[count++] = block.columns[k];
      }
      columns[count++] = row;
      starts[row + 1] = count;
    }
  }
}

function emptyPattern(size: number): SparsePattern {
  return { rowCount: size, columnCount: size, starts: new Int32Array(size + 1), columns: new Int32Array(0) };
}

/** A derivative that does not exist at this point is left out of the model; the line search makes up for it. */
export function finiteOrZero(value: number): number {
  return value - value === 0 ? value : 0;
}

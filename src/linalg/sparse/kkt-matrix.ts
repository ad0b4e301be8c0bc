import { type Arena, HEAP } from '../../wasm/arena.js';
import type { SparseMatrix, SparsePattern } from '../../core/sparse.js';
import { finiteOrZero } from '../dense/vector.js';

/** Curvature this small beside the entries that it is computed from is rounding, and counts as positive. */
const ROUNDING_SHIFT = 1e-15;
/** The pivot of a variable with no curvature and no rows. The step's length limit then takes over. */
const EMPTY_PIVOT = 1e-30;

/** The lower triangle of [H + Σ, Jᵀ; J, −D]. Each row is a row of H or of J, then its diagonal entry. */
export class KktMatrix implements SparseMatrix {
  readonly rowCount: number;
  readonly columnCount: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  /** Σ and then D, as they were loaded. An infinite entry cuts its line out. */
  readonly diagonal: Float64Array;
  /** H's own diagonal. */
  readonly curvature: Float64Array;
  /** The largest squared entry in each column of J. */
  private readonly columnSizes: Float64Array;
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
    this.diagonal = arena.reals(size);
    [this.curvature, this.columnSizes, this.kept] = [n, n, n].map((length) => arena.reals(length));
  }

  /**
   * Copies all but the variables' diagonal, with J's rows scaled. A derivative that does not exist at this point is left
   * out. Without H, the caller writes `curvature`.
   */
  load(
    hessian: SparseMatrix | undefined,
    jacobian: SparseMatrix,
    rowScale: Float64Array,
    diagonal: Float64Array,
  ): void {
    this.diagonal.set(diagonal);
    this.loadJacobian(jacobian, rowScale);
    if (hessian) this.loadHessian(hessian);
  }

  /** Writes the variables' diagonal: `share` of H's, Σ, `shift` times the metric, and `guard` times J's squared column. */
  writeDiagonal(share: number, shift: number, metric: Float64Array, guard: number): void {
    const { diagonal, curvature, columnSizes } = this;
    if (guard > 0) this.measureColumns();
    // @wasm
    for (let j = 0; j < curvature.length; j++) {
      const own = share * curvature[j];
      const entry = own + diagonal[j] + shift * metric[j] + (ROUNDING_SHIFT * Math.abs(own) + guard * columnSizes[j]);
      this.setDiagonal(j, diagonal[j] === Infinity ? 1 : entry || EMPTY_PIVOT * metric[j]);
    }
  }

  /** Weighted so that the huge diagonal entries of active bounds and inactive rows do not drown the rest. */
  // @wasm
  norm(residual: Float64Array, metric: Float64Array): number {
    const { diagonal, n } = this;
    let sum = 0;
    for (let k = 0; k < residual.length; k++)
      sum += (residual[k] * residual[k]) / ((k < n ? metric[k] : 1) + diagonal[k]);
    return Math.sqrt(sum);
  }

  setDiagonal(row: number, value: number): void {
    this.values[this.starts[row + 1] - 1] = value;
  }

  // @wasm this.n + jacobian.values.length
  private loadJacobian(jacobian: SparseMatrix, rowScale: Float64Array): void {
    const { diagonal, kept, n } = this;
    for (let j = 0; j < n; j++) kept[j] = diagonal[j] === Infinity ? 0 : 1;
    for (let i = 0; i < jacobian.rowCount; i++) {
      const isCut = diagonal[n + i] === Infinity;
      this.loadRow(n + i, jacobian.values, jacobian.starts[i], isCut ? 0 : rowScale[i]);
      this.setDiagonal(n + i, isCut ? -1 : -diagonal[n + i]);
    }
  }

  // @wasm this.n + hessian.values.length
  private loadHessian(hessian: SparseMatrix): void {
    const { curvature, kept, starts } = this;
    for (let j = 0; j < this.n; j++) {
      const last = hessian.starts[j] + starts[j + 1] - 1 - starts[j];
      this.loadRow(j, hessian.values, hessian.starts[j], kept[j]);
      curvature[j] = last < hessian.starts[j + 1] ? finiteOrZero(kept[j] * hessian.values[last]) : 0;
    }
  }

  // @wasm this.values.length
  private measureColumns(): void {
    const { values, starts, columns, columnSizes, n } = this;
    columnSizes.fill(0);
    for (let k = starts[n]; k < values.length; k++) {
      const square = values[k] * values[k];
      if (columns[k] < n && square > columnSizes[columns[k]]) columnSizes[columns[k]] = square;
    }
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

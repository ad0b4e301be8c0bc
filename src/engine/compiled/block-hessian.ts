import type { SparseDerivative } from '../../core/differentiable.js';
import type { SparseMatrix, SparsePattern } from '../../core/sparse.js';
import { addProduct } from '../../linalg/dense/multiply.js';
import { areEqual } from '../../linalg/dense/vector.js';
import { View } from '../../linalg/dense/view.js';
import { type DesignMatrix, findDesignMatrices } from './design-matrix.js';
import { SparseHessian } from './hessian.js';
import { type Coupling, InnerHessian } from './inner-hessian.js';
import { MATRIX_SPEEDUP } from './product.js';
import type { Tape } from './tape.js';

/** Beyond this many other variables for each one that a design matrix multiplies, the dense block is mostly zeros. */
const MAX_COUPLED = 6;

/** H by blocks where the model has design matrices that suit, else entry by entry. Undefined beyond `maxWork`. */
export function assembleHessian(tape: Tape, maxWork: number): BlockHessian | SparseHessian | undefined {
  const all = findDesignMatrices(tape.plan, tape.values);
  const multiplied = new Map(all.map(({ variables }) => [variables.first, variables.count]));
  const leastOrder = [...multiplied.values()].reduce((sum, count) => sum + count, 0);
  if (all.reduce((work, design) => work + likelyWork(design), leastOrder * leastOrder) > maxWork) return undefined;
  const inner = leastOrder > 0 ? InnerHessian.within(tape, maxWork / 2) : undefined;
  if (!inner || inner.coupling.order > (1 + MAX_COUPLED) * leastOrder) return SparseHessian.within(tape, maxWork);
  const { designs, sparse, coupling } = inner;
  return sparse.work + coupling.work <= maxWork ? new BlockHessian(tape, designs, sparse, coupling) : undefined;
}

/** H from the inner Hessian, as Hᵤᵤ + Hᵤᶻ·X + Xᵀ·Hᶻᵤ + Xᵀ·Hᶻᶻ·X. The last is a matrix product for each pair. */
export class BlockHessian implements SparseDerivative {
  readonly matrix: SparseMatrix;
  readonly work: number;
  /** The dense terms are this square plus its transpose. */
  private readonly block: View;
  private readonly weights: View;
  /** The inner Hessian at the last update. A quadratic's never changes. */
  private readonly last: Float64Array;
  private parameterVersion = 0;

  constructor(
    private readonly tape: Tape,
    private readonly designs: readonly DesignMatrix[],
    private readonly inner: SparseHessian,
    private readonly coupling: Coupling,
  ) {
    const { arena } = tape;
    const { order, lines, work } = coupling;
    this.work = inner.work + work;
    this.matrix = patternOf(inner.matrix, lines, tape);
    this.block = new View(arena.reals(order * order), 0, order);
    this.weights = new View(arena.reals(designs.reduce((most, { slots }) => Math.max(most, slots.count), 0)), 0, 1);
    this.last = arena.reals(inner.matrix.values.length);
  }

  update(): void {
    const { tape, inner, last, block, weights } = this;
    const { values } = inner.matrix;
    inner.update();
    if (this.parameterVersion === tape.parameterVersion && areEqual(values, last)) return;
    if (this.parameterVersion > 0) block.values.fill(0);
    this.parameterVersion = tape.parameterVersion;
    last.set(values);
    const { pairs, lines } = this.coupling;
    for (const { row, column, sources } of pairs) {
      gatherOrZero(values, sources, row === column ? 0.5 : 1, weights.values);
      const [rows, columns] = [row.variables, column.variables];
      const begin = block.indexOf(lines[rows.first], lines[columns.first]);
      const target = new View(block.values, begin, rows.step * block.rowStride, columns.step);
      addProduct(target, row.matrix.transposed(), column.matrix, rows.count, sources.length, columns.count, {
        sign: 1,
        weights,
      });
    }
    this.addMixedTerms();
    this.writeEntries();
  }

  /** Adds Hᵤᶻ·X. */
  private addMixedTerms(): void {
    const { block, designs } = this;
    const { owners, places, lines } = this.coupling;
    const { starts, columns, values } = this.inner.matrix;
    const n = lines.length;
    for (let z = 0; z < owners.length; z++) {
      const { matrix, variables } = designs[owners[z]];
      const from = matrix.indexOf(places[z], 0);
      const [first, { step, count }] = [lines[variables.first], variables];
      // @wasm count * (starts[n + z + 1] - starts[n + z])
      for (let k = starts[n + z]; k < starts[n + z + 1] && columns[k] < n; k++) {
        const weight = values[k];
        const row = lines[columns[k]] * block.rowStride + first;
        for (let j = 0; j < count; j++)
          block.values[row + j * step] += weight * matrix.values[from + j * matrix.columnStride];
      }
    }
  }

  // @wasm this.matrix.values.length
  private writeEntries(): void {
    const { lines } = this.coupling;
    const { values: block, rowStride } = this.block;
    const { starts, columns, values } = this.matrix;
    const sparse = this.inner.matrix;
    for (let i = 0; i < lines.length; i++) {
      for (let k = starts[i], next = sparse.starts[i]; k < starts[i + 1]; k++) {
        const row = lines[i];
        const column = lines[columns[k]];
        values[k] = row < 0 || column < 0 ? 0 : block[row * rowStride + column] + block[column * rowStride + row];
        if (next < sparse.starts[i + 1] && sparse.columns[next] === columns[k]) values[k] += sparse.values[next++];
      }
    }
  }
}

/** Its share of Xᵀ·Hᶻᶻ·X, before any pattern is known. A fit couples all its columns; a quadratic form has no such term. */
function likelyWork({ product, slots, variables }: DesignMatrix): number {
  const columns = (product.end - product.begin) / slots.count;
  const isFit = columns > 1 || slots.count > variables.count;
  return isFit ? (((columns + 1) / 2) * slots.count * variables.count ** 2) / MATRIX_SPEEDUP : 0;
}

/** The lower triangle that joins all the variables of the dense block, merged with the inner Hessian's for u. */
function patternOf(sparse: SparsePattern, lines: Int32Array, { arena }: Tape): SparseMatrix {
  const n = lines.length;
  const starts = arena.integers(n + 1);
  const room = arena.integers(lines.reduce((count, line) => count + line + 1, sparse.starts[n]));
  const members = arena.integers(n);
  // @wasm room.length
  for (let i = 0, count = 0; i < n; i++) {
    if (lines[i] >= 0) members[lines[i]] = i;
    let next = sparse.starts[i];
    for (let line = 0; line <= lines[i]; line++) {
      for (; next < sparse.starts[i + 1] && sparse.columns[next] <= members[line]; next++) {
        if (sparse.columns[next] < members[line]) room[count++] = sparse.columns[next];
      }
      room[count++] = members[line];
    }
    for (; next < sparse.starts[i + 1]; next++) room[count++] = sparse.columns[next];
    starts[i + 1] = count;
  }
  return { rowCount: n, columnCount: n, starts, columns: room.subarray(0, starts[n]), values: arena.reals(starts[n]) };
}

// @wasm
function gatherOrZero(from: Float64Array, sources: Int32Array, factor: number, out: Float64Array): void {
  for (let k = 0; k < sources.length; k++) out[k] = sources[k] < 0 ? 0 : factor * from[sources[k]];
}

import type { SparseDerivative } from '../../linalg/differentiable.js';
import type { SparseMatrix } from '../../linalg/sparse.js';
import { rowLength, withValues } from './entries.js';
import { leastLengths, SlotGradients } from './gradients.js';
import type { Tape } from './tape.js';

/** J: the rows of G that belong to the constraints. */
export class SparseJacobian implements SparseDerivative {
  readonly matrix: SparseMatrix;

  private constructor(
    private readonly gradients: SlotGradients,
    private readonly rowSlots: Int32Array,
    starts: Int32Array,
    readonly work: number,
  ) {
    const rowCount = rowSlots.length;
    const columns = new Int32Array(starts[rowCount]);
    this.matrix = withValues({ rowCount, columnCount: gradients.matrix.columnCount, starts, columns });
    copyRows(gradients.matrix.starts, rowSlots, gradients.matrix.columns, columns);
  }

  static within(tape: Tape, maxWork: number): SparseJacobian | undefined {
    const { rowSweep, rowSlots } = tape.plan;
    const gradients = leastLengths(tape.plan, rowSweep, maxWork) && SlotGradients.within(tape, rowSweep, maxWork);
    if (!gradients) return undefined;
    const starts = new Int32Array(rowSlots.length + 1);
    let entryCount = 0;
    for (let row = 0; row < rowSlots.length; row++) {
      starts[row + 1] = entryCount += rowLength(gradients.matrix, rowSlots[row]);
    }
    // Many rows can be one slot, so that copying them out is the greater part.
    const work = Math.max(gradients.work, entryCount);
    return work > maxWork ? undefined : new SparseJacobian(gradients, rowSlots, starts, work);
  }

  update(): void {
    this.gradients.update();
    const { starts, values } = this.gradients.matrix;
    copyRows(starts, this.rowSlots, values, this.matrix.values);
  }
}

function copyRows<Entries extends Int32Array | Float64Array>(
  starts: Int32Array,
  rows: Int32Array,
  from: Entries,
  to: Entries,
): void {
  for (let i = 0, position = 0; i < rows.length; i++) {
    for (let k = starts[rows[i]], end = starts[rows[i] + 1]; k < end; k++) to[position++] = from[k];
  }
}

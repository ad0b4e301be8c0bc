import type { SparseDerivative } from '../../linalg/differentiable.js';
import type { SparseMatrix } from '../../linalg/sparse.js';
import { gather, rowLength, sortByRow, withValues } from './entries.js';
import { leastLengths, SlotGradients } from './gradients.js';
import type { Tape } from './tape.js';

/** J: the rows of G that belong to the constraints. */
export class SparseJacobian implements SparseDerivative {
  readonly matrix: SparseMatrix;
  private readonly sources: Int32Array;

  private constructor(
    private readonly gradients: SlotGradients,
    rowSlots: Int32Array,
    readonly work: number,
  ) {
    const { starts, columns, columnCount } = gradients.matrix;
    const pattern = sortByRow(rowSlots.length, columnCount, (add) => {
      for (let row = 0; row < rowSlots.length; row++) {
        for (let k = starts[rowSlots[row]]; k < starts[rowSlots[row] + 1]; k++) add(row, columns[k], k);
      }
    });
    this.matrix = withValues(pattern);
    this.sources = pattern.sources;
  }

  static within(tape: Tape, maxWork: number): SparseJacobian | undefined {
    const { rowSweep, rowSlots } = tape.plan;
    const gradients = leastLengths(tape.plan, rowSweep, maxWork) && SlotGradients.within(tape, rowSweep, maxWork);
    if (!gradients) return undefined;
    // Many rows can be one slot, so that copying them out is the greater part.
    const entryCount = rowSlots.reduce((count, slot) => count + rowLength(gradients.matrix, slot), 0);
    const work = Math.max(gradients.work, entryCount);
    return work > maxWork ? undefined : new SparseJacobian(gradients, rowSlots, work);
  }

  update(): void {
    this.gradients.update();
    gather(this.gradients.matrix.values, this.sources, this.matrix.values);
  }
}

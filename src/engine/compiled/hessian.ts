import type { SparseDerivative } from '../../linalg/differentiable.js';
import type { SparseMatrix, SparsePattern } from '../../linalg/sparse.js';
import { CurvatureTerms } from './curvature-terms.js';
import { PatternWriter, rowLength, sortByRow, withValues, type SourcedPattern } from './entries.js';
import { addRow, storeRow } from './gradients.js';
import type { Tape } from './tape.js';

/** The lower triangle of H = GᵀWG, row by row. */
export class SparseHessian implements SparseDerivative {
  readonly matrix: SparseMatrix;
  readonly work: number;
  /** Gᵀ, without the slots that have no entry in W. Its sources are positions in G. */
  private readonly dependents: SourcedPattern;
  private readonly workspace: Float64Array;

  private constructor(private readonly terms: CurvatureTerms) {
    const { rowCount: slotCount, columnCount: variableCount, starts, columns } = terms.gradients.matrix;
    const [kernelPart, productPart = kernelPart] = terms.parts;
    this.dependents = sortByRow(variableCount, slotCount, (add) => {
      for (let slot = 0; slot < slotCount; slot++) {
        if (rowLength(kernelPart, slot) + rowLength(productPart, slot) === 0) continue;
        for (let k = starts[slot]; k < starts[slot + 1]; k++) add(columns[k], slot, k);
      }
    });
    this.matrix = withValues(this.findPattern());
    this.workspace = new Float64Array(variableCount);
    this.work = terms.work;
  }

  static within(tape: Tape, maxWork: number): SparseHessian | undefined {
    const terms = CurvatureTerms.within(tape, (first, second) => (first * (second + 1)) / 2, maxWork);
    return terms && new SparseHessian(terms);
  }

  update(): void {
    const { matrix, terms } = this;
    terms.update();
    for (let row = 0; row < matrix.rowCount; row++) {
      for (let part = 0; part < terms.parts.length; part++) this.addToRow(row, terms.parts[part]);
      storeRow(matrix, row, this.workspace);
    }
  }

  private addToRow(row: number, { starts, columns, values }: SparseMatrix): void {
    const { dependents, workspace } = this;
    const gradients = this.terms.gradients.matrix;
    for (let d = dependents.starts[row], last = dependents.starts[row + 1]; d < last; d++) {
      const slope = gradients.values[dependents.sources[d]];
      if (slope === 0) continue;
      const slot = dependents.columns[d];
      for (let k = starts[slot], end = starts[slot + 1]; k < end; k++) {
        if (values[k] !== 0) addRow(gradients, columns[k], slope * values[k], row, workspace);
      }
    }
  }

  private findPattern(): SparsePattern {
    const { dependents, terms } = this;
    const gradients = terms.gradients.matrix;
    const writer = new PatternWriter(dependents.rowCount, dependents.rowCount);
    for (let row = 0; row < dependents.rowCount; row++) {
      writer.moveTo(row);
      for (const { starts, columns } of terms.parts) {
        for (let d = dependents.starts[row]; d < dependents.starts[row + 1]; d++) {
          const slot = dependents.columns[d];
          for (let k = starts[slot]; k < starts[slot + 1]; k++) {
            const end = gradients.starts[columns[k] + 1];
            for (let g = gradients.starts[columns[k]]; g < end && gradients.columns[g] <= row; g++) {
              writer.add(gradients.columns[g]);
            }
          }
        }
      }
    }
    return writer.finish();
  }
}

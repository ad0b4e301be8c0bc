import type { SparseMatrix, SparsePattern } from '../../core/sparse.js';
import { type EntryLister, gather, rowLength, sortByRow, withValues } from './entries.js';
import { leastLengths, type Leaves, SlotGradients } from './gradients.js';
import type { Plan } from './plan.js';
import type { Tape } from './tape.js';

/** The part of H that is to be formed. */
export type Extent = 'diagonal' | 'triangle';

/** The multiplications that an entry of W costs, given the lengths of the two rows of G that it joins. */
function pairCost(first: number, second: number, isDiagonal: boolean): number {
  return isDiagonal ? Math.min(first, second) : (first * (second + 1)) / 2;
}

/** It may stop counting once that is more than `maxWork`. */
function pairWork(plan: Plan, lengths: Int32Array, extent: Extent, maxWork: number): number {
  const { starts, columns } = plan.curvatures;
  const isDiagonal = extent === 'diagonal';
  let work = 0;
  // @wasm
  for (let slot = 0; slot < plan.slotCount; slot++) {
    for (let k = starts[slot]; k < starts[slot + 1]; k++)
      work += pairCost(lengths[slot], lengths[columns[k]], isDiagonal);
  }
  for (const product of plan.bilinearProducts) {
    if (work <= maxWork) product.forEachSlope((_, a, b) => (work += pairCost(lengths[a], lengths[b], isDiagonal)));
  }
  return work;
}

function rowLengths(pattern: SparsePattern): Int32Array {
  const lengths = new Int32Array(pattern.rowCount);
  // @wasm
  for (let row = 0; row < lengths.length; row++) lengths[row] = rowLength(pattern, row);
  return lengths;
}

/** The factors of H = GᵀWG as explicit sparse matrices. */
export class CurvatureTerms {
  /** Their sum is W: the kernels' part and, if there is one, the products' part, whose values are adjoints. */
  readonly parts: SparseMatrix[];
  private readonly productSources: Int32Array | undefined;

  private constructor(
    private readonly tape: Tape,
    readonly gradients: SlotGradients,
    readonly work: number,
  ) {
    const { slotCount, bilinearProducts } = tape.plan;
    this.parts = [tape.curvatures];
    if (bilinearProducts.length === 0) return;
    const listPairs: EntryLister = (sorter) => {
      for (const product of bilinearProducts) product.forEachSlope((result, a, b) => sorter.add(a, b, result));
    };
    const pattern = sortByRow(slotCount, slotCount, listPairs, tape.arena);
    this.parts.push(withValues(pattern, tape.arena));
    this.productSources = pattern.sources;
  }

  /** Undefined if updating the factors and forming that much of H takes more than `maxWork`. */
  static within(tape: Tape, extent: Extent, maxWork: number, leaves?: Leaves): CurvatureTerms | undefined {
    const { plan } = tape;
    if (plan.bilinearProducts.reduce((count, product) => count + product.slopeCount, 0) > maxWork) return undefined;
    const least = leastLengths(plan, plan.curvedSweep, maxWork, leaves);
    if (!least || pairWork(plan, least, extent, maxWork) > maxWork) return undefined;
    const gradients = SlotGradients.within(tape, plan.curvedSweep, maxWork, leaves);
    if (!gradients) return undefined;
    const work = gradients.work + pairWork(plan, rowLengths(gradients.matrix), extent, maxWork);
    return work > maxWork ? undefined : new CurvatureTerms(tape, gradients, work);
  }

  update(): void {
    this.tape.completeCurvatures();
    this.gradients.update();
    if (this.productSources) gather(this.tape.adjoints, this.productSources, this.parts[1].values);
  }
}

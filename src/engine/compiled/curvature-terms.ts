import type { SparseMatrix } from '../../linalg/sparse.js';
import { gather, rowLength, sortByRow, withValues } from './entries.js';
import { leastLengths, SlotGradients } from './gradients.js';
import type { Plan } from './plan.js';
import type { Tape } from './tape.js';

/** The multiplications that an entry of W costs, given the lengths of the two rows of G that it joins. */
export type PairCost = (first: number, second: number) => number;

function pairWork(plan: Plan, lengthOf: (slot: number) => number, cost: PairCost): number {
  const { starts, columns } = plan.curvatures;
  let work = 0;
  for (let slot = 0; slot < plan.slotCount; slot++) {
    for (let k = starts[slot]; k < starts[slot + 1]; k++) work += cost(lengthOf(slot), lengthOf(columns[k]));
  }
  for (const product of plan.bilinearProducts)
    product.forEachSlope((_, a, b) => (work += cost(lengthOf(a), lengthOf(b))));
  return work;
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
    const pattern = sortByRow(slotCount, slotCount, (add) => {
      for (const product of bilinearProducts) product.forEachSlope((result, a, b) => add(a, b, result));
    });
    this.parts.push(withValues(pattern));
    this.productSources = pattern.sources;
  }

  /** Undefined if updating the factors and combining them at the given cost takes more than `maxWork`. */
  static within(tape: Tape, cost: PairCost, maxWork: number): CurvatureTerms | undefined {
    const { plan } = tape;
    if (plan.bilinearProducts.reduce((count, product) => count + product.slopeCount, 0) > maxWork) return undefined;
    const least = leastLengths(plan, plan.curvedSweep, maxWork);
    if (!least || pairWork(plan, (slot) => least[slot], cost) > maxWork) return undefined;
    const gradients = SlotGradients.within(tape, plan.curvedSweep, maxWork);
    if (!gradients) return undefined;
    const work = gradients.work + pairWork(plan, (slot) => rowLength(gradients.matrix, slot), cost);
    return work > maxWork ? undefined : new CurvatureTerms(tape, gradients, work);
  }

  update(): void {
    this.gradients.update();
    if (this.productSources) gather(this.tape.adjoints, this.productSources, this.parts[1].values);
  }
}

import type { SparseMatrix, SparsePattern } from '../../core/sparse.js';
import { gather, sortByRow, withValues, type EntryLister, type SourcedPattern } from './entries.js';
import { PatternWriter } from './pattern-writer.js';
import type { Plan, Sweep } from './plan.js';
import type { Product } from './product.js';
import { sweepOver, sweepWork } from './sweep.js';
import type { Tape } from './tape.js';

/** Products whose entries count as further variables, after the true ones. They are in the order of the sweep. */
export type Leaves = readonly Product[];

/**
 * For each slot of the sweep, at least how many variables it depends on; or undefined if even these make G cost more
 * than `maxWork`. This finds most dense cases before any pattern is allocated.
 */
export function leastLengths(plan: Plan, sweep: Sweep, maxWork: number, leaves: Leaves = []): Int32Array | undefined {
  if (sweepWork(plan, sweep) > maxWork) return undefined;
  const { variableCount } = plan;
  const { starts, columns } = plan.slopes;
  const lengths = new Int32Array(plan.slotCount).fill(1, 0, variableCount);
  const lastReader = new Int32Array(variableCount);
  let work = 0;
  for (const run of sweep) {
    if (run.kind === 'product') {
      if (leaves.includes(run)) lengths.fill(1, run.begin, run.end);
      else work += findProductLengths(run, lengths, variableCount);
    } else {
      // @wasm starts[run.end] - starts[run.begin]
      for (let slot = run.begin; slot < run.end; slot++) {
        let variables = 0;
        for (let k = starts[slot]; k < starts[slot + 1]; k++) {
          const input = columns[k];
          if (input < variableCount && lastReader[input] !== slot) {
            lastReader[input] = slot;
            variables++;
          }
          lengths[slot] = Math.max(lengths[slot], lengths[input], variables);
          work += lengths[input];
        }
      }
    }
    if (work > maxWork) return undefined;
  }
  return lengths;
}

/**
 * An entry of a product is as long as the longest entry in its row of A or its column of B, and as long as both if they
 * are different variables. Returns the work.
 */
function findProductLengths(product: Product, lengths: Int32Array, variableCount: number): number {
  const { batch, rows, inner, columns } = product.shape;
  const { left, right } = product;
  const areApart =
    Math.max(left.end, right.end) <= variableCount && (left.end <= right.begin || right.end <= left.begin);
  lengths.fill(areApart ? 2 * inner : 0, product.begin, product.end);
  let work = 0;
  for (const operand of [left, right].filter(({ varying }) => varying)) {
    const isLeft = operand === left;
    const [lines, lineStep, step, uses, useStep] = isLeft
      ? [rows, inner, 1, columns, 1]
      : [columns, 1, columns, rows, columns];
    for (let line = 0; line < batch * lines; line++) {
      const [matrix, index] = [Math.floor(line / lines), line % lines];
      let longest = operand.begin < variableCount ? inner : 0;
      for (let k = 0, slot = operand.begin + matrix * lines * inner + index * lineStep; k < inner; k++, slot += step) {
        longest = Math.max(longest, lengths[slot]);
        work += uses * lengths[slot];
      }
      const first = product.begin + matrix * rows * columns + index * (isLeft ? columns : 1);
      for (let k = 0, slot = first; k < uses; k++, slot += useStep) lengths[slot] = Math.max(lengths[slot], longest);
    }
  }
  return work;
}

/** G: the gradients of the variables and of a sweep's slots, as sparse rows with a fixed pattern. */
export class SlotGradients {
  readonly matrix: SparseMatrix;
  private readonly productSlopes: SparseMatrix;
  /** The part of the sweep whose gradients change with the point. */
  private readonly changing: Sweep;
  private readonly workspace: Float64Array;
  private parameterVersion = 0;

  private constructor(
    private readonly tape: Tape,
    private readonly sweep: Sweep,
    /** The products' rows of D, whose values are slots of the tape. */
    private readonly productPattern: SourcedPattern,
    pattern: SparsePattern,
    /** The multiplications in a full update. */
    readonly work: number,
    leaves: Leaves,
  ) {
    this.matrix = withValues(pattern, tape.arena);
    this.matrix.values.fill(1, 0, tape.plan.variableCount);
    for (const { begin, end } of leaves) this.matrix.values.fill(1, pattern.starts[begin], pattern.starts[end]);
    this.productSlopes = withValues(productPattern, tape.arena);
    this.changing = findChanging(tape.plan, sweep);
    this.workspace = tape.arena.reals(pattern.columnCount);
  }

  static within(tape: Tape, whole: Sweep, maxWork: number, leaves: Leaves = []): SlotGradients | undefined {
    const { slotCount, variableCount, slopes } = tape.plan;
    const sweep = whole.filter((run) => run.kind !== 'product' || !leaves.includes(run));
    const products = sweep.filter((run) => run.kind === 'product');
    const listSlopes: EntryLister = (sorter) => {
      for (const product of products) product.forEachSlope((result, a, b) => sorter.add(result, a, b));
    };
    const productPattern = sortByRow(products.at(-1)?.end ?? 0, slotCount, listSlopes, tape.arena);
    const columnCount = leaves.reduce((count, { begin, end }) => count + end - begin, variableCount);
    const writer = new PatternWriter(slotCount, columnCount, tape.arena);
    writer.addUnitRows(0, variableCount, 0);
    let [work, column] = [0, variableCount];
    for (const run of whole) {
      if (run.kind === 'product' && leaves.includes(run)) {
        writer.addUnitRows(run.begin, run.end, column);
        column += run.end - run.begin;
        continue;
      }
      const rows = run.kind === 'product' ? productPattern : slopes;
      for (let slot = run.begin; slot < run.end;) {
        writer.makeRoom();
        // @wasm rows.starts[run.end] - rows.starts[slot]
        while (slot < run.end && writer.hasRoom && work <= maxWork) work += writeUnion(writer, rows, slot++);
        if (work > maxWork) return undefined;
      }
    }
    return new SlotGradients(tape, sweep, productPattern, writer.finish(), work, leaves);
  }

  update(): void {
    const { tape, productSlopes } = this;
    tape.completeSlopes();
    const isCurrent = this.parameterVersion === tape.parameterVersion;
    const sweep = isCurrent ? this.changing : this.sweep;
    this.parameterVersion = tape.parameterVersion;
    let hasProductSlopes = false;
    for (const run of sweep) {
      if (run.kind === 'product' && !hasProductSlopes) {
        gather(tape.values, this.productPattern.sources, productSlopes.values);
        hasProductSlopes = true;
      }
      this.updateRows(run.kind === 'product' ? productSlopes : tape.slopes, run.begin, run.end);
    }
  }

  // @wasm starts[end] - starts[begin]
  private updateRows({ starts, columns, values }: SparseMatrix, begin: number, end: number): void {
    const { workspace } = this;
    const { variableCount } = this.tape.plan;
    const { starts: rowStarts, columns: variables, values: gradients } = this.matrix;
    for (let slot = begin, k = starts[begin]; slot < end; slot++) {
      for (const rowEnd = starts[slot + 1]; k < rowEnd; k++) {
        const input = columns[k];
        const slope = values[k];
        if (input < variableCount) workspace[input] += slope;
        else if (slope !== 0) {
          for (let g = rowStarts[input], last = rowStarts[input + 1]; g < last; g++) {
            if (gradients[g] !== 0) workspace[variables[g]] += slope * gradients[g];
          }
        }
      }
      for (let g = rowStarts[slot], last = rowStarts[slot + 1]; g < last; g++) {
        gradients[g] = workspace[variables[g]];
        workspace[variables[g]] = 0;
      }
    }
  }
}

/** A slot depends on the variables that its inputs do. Returns the multiplications that its gradient takes. */
function writeUnion(writer: PatternWriter, { starts, columns }: SparsePattern, slot: number): number {
  let work = 0;
  writer.moveTo(slot);
  for (let k = starts[slot]; k < starts[slot + 1]; k++) {
    const begin = writer.starts[columns[k]];
    const end = writer.starts[columns[k] + 1];
    writer.add(writer.columns, begin, end, slot);
    work += end - begin;
  }
  return work;
}

function findChanging(plan: Plan, sweep: Sweep): Sweep {
  const { starts, columns } = plan.slopes;
  const isNonlinear = new Uint8Array(plan.slotCount);
  for (const stage of plan.stages) {
    if (stage.kind === 'kernel' && !stage.kernel.isLinear) isNonlinear.fill(1, stage.begin, stage.end);
  }
  const changes = new Uint8Array(plan.slotCount);
  for (const run of sweep) {
    if (run.kind === 'product') {
      const { begin, end } = run.left.varying ? run.left : run.right;
      if ((run.left.changes && run.right.changes) || changes.subarray(begin, end).includes(1))
        changes.fill(1, run.begin, run.end);
      continue;
    }
    // @wasm starts[run.end] - starts[run.begin]
    for (let slot = run.begin; slot < run.end; slot++) {
      changes[slot] = isNonlinear[slot];
      for (let k = starts[slot]; k < starts[slot + 1]; k++) changes[slot] |= changes[columns[k]];
    }
  }
  return sweepOver(plan, changes);
}

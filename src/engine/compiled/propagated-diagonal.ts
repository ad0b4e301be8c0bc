import type { SparseMatrix, SparsePattern } from '../../core/sparse.js';
import type { Plan, SlotRange } from './plan.js';
import type { Product } from './product.js';
import type { Tape } from './tape.js';

/**
 * Becker and LeCun's (1988) estimate of H's diagonal: W's diagonal, carried back through the squares of the slopes. It
 * costs half a Hessian-vector product, and is exact unless two paths from one variable meet below a curved slot.
 */
export class PropagatedDiagonal {
  private readonly diagonal: Float64Array;
  /** The squares of the products' factors, by slot. */
  private readonly squares: Float64Array;
  private parameterVersion = 0;

  private constructor(private readonly tape: Tape) {
    this.diagonal = tape.arena.reals(tape.plan.slotCount);
    this.squares = tape.arena.reals(tape.plan.valueCount);
  }

  /** Undefined if it would miss a whole term, as it would all of x·(Q·x). */
  static of(tape: Tape): PropagatedDiagonal | undefined {
    return multipliesRelatedSlots(tape.plan) ? undefined : new PropagatedDiagonal(tape);
  }

  write(out: Float64Array): void {
    const { tape, diagonal, squares } = this;
    const { variableCount, curvedSweep } = tape.plan;
    copyDiagonal(tape.curvatures, 0, variableCount, diagonal);
    for (const { begin, end } of curvedSweep) copyDiagonal(tape.curvatures, begin, end, diagonal);
    for (const run of curvedSweep.toReversed()) {
      if (run.kind !== 'product') {
        pullBackSquares(tape.slopes, run.begin, run.end, diagonal);
        continue;
      }
      if (run.shape.columns === 1 && run.shape.batch === 1 && run.right.varying && !run.left.varying) {
        pullBackSquaredRows(tape.values, run, diagonal);
        continue;
      }
      for (const { factor } of run.backwardTerms) {
        if (factor.changes || this.parameterVersion !== tape.parameterVersion) square(tape.values, factor, squares);
      }
      tape.estimateTerms(run.backwardTerms, diagonal, squares, diagonal);
    }
    this.parameterVersion = tape.parameterVersion;
    out.set(diagonal.subarray(0, variableCount));
  }
}

// @wasm
function copyDiagonal({ starts, columns, values }: SparseMatrix, begin: number, end: number, out: Float64Array): void {
  for (let slot = begin; slot < end; slot++) {
    out[slot] = 0;
    for (let k = starts[slot]; k < starts[slot + 1]; k++) if (columns[k] === slot) out[slot] = values[k];
  }
}

// @wasm starts[end] - starts[begin]
function pullBackSquares(
  { starts, columns, values }: SparseMatrix,
  begin: number,
  end: number,
  out: Float64Array,
): void {
  for (let slot = end - 1; slot >= begin; slot--) {
    const curvature = out[slot];
    if (curvature === 0) continue;
    for (let k = starts[slot], rowEnd = starts[slot + 1]; k < rowEnd; k++) {
      if (values[k] !== 0) out[columns[k]] += values[k] * values[k] * curvature;
    }
  }
}

/** For a matrix times a vector. A squared copy of the matrix would double its memory, and be no quicker to read. */
function pullBackSquaredRows(values: Float64Array, { left, right, begin, shape }: Product, out: Float64Array): void {
  const { rows, inner } = shape;
  const [matrix, vector] = [left.begin, right.begin];
  // @wasm rows * inner
  for (let i = 0; i < rows; i++) {
    const curvature = out[begin + i];
    if (curvature === 0) continue;
    let p = matrix + i * inner;
    let j = vector;
    for (; j + 1 < vector + inner; j += 2, p += 2) {
      for (let lane = 0; lane < 2; lane++) out[j + lane] += values[p + lane] * values[p + lane] * curvature;
    }
    if (j < vector + inner) out[j] += values[p] * values[p] * curvature;
  }
}

// @wasm
function square(values: Float64Array, { begin, end }: SlotRange, out: Float64Array): void {
  for (let slot = begin; slot < end; slot++) out[slot] = values[slot] * values[slot];
}

/** By slot: the range of the variables that it depends on, which is empty if `ends` is 0. */
interface Reach {
  /** Counted back from the number of variables, so that both widen by rising. */
  readonly firsts: Int32Array;
  readonly ends: Int32Array;
  readonly variableCount: number;
}

/** Whether a second derivative joins two slots that may share a variable, and one of them has none of its own. */
function multipliesRelatedSlots(plan: Plan): boolean {
  const { slotCount, variableCount, curvedSweep, bilinearProducts, curvatures } = plan;
  const pair = findMixedPair(curvatures, variableCount);
  if (!pair && bilinearProducts.length === 0) return false;

  const reach = { firsts: new Int32Array(slotCount + 2), ends: new Int32Array(slotCount + 2), variableCount };
  for (let j = 0; j < variableCount; j++) [reach.firsts[j], reach.ends[j]] = [variableCount - j, j + 1];
  for (const run of curvedSweep) {
    if (run.kind !== 'product') widenRows(plan.slopes, run.begin, run.end, reach);
    else {
      for (const operand of [run.left, run.right]) if (operand.varying) widen(reach, run.begin, operand);
      for (const side of [reach.firsts, reach.ends]) side.fill(side[run.begin], run.begin, run.end);
    }
  }
  const [left, right] = [slotCount, slotCount + 1];
  const isRelated = bilinearProducts.some((product) => {
    for (const side of [reach.firsts, reach.ends]) side.fill(0, slotCount);
    widen(reach, left, product.left);
    widen(reach, right, product.right);
    return overlap(reach, left, right);
  });
  return isRelated || (pair && hasRelatedPair(curvatures, reach));
}

function hasDiagonal({ starts, columns }: SparsePattern, slot: number): boolean {
  for (let k = starts[slot]; k < starts[slot + 1]; k++) if (columns[k] === slot) return true;
  return false;
}

/** Two variables are never related, so a pair counts only if one of them is a computed slot. */
// @wasm curvatures.rowCount
function findMixedPair(curvatures: SparsePattern, variableCount: number): boolean {
  const { starts, columns } = curvatures;
  for (let slot = 0; slot < curvatures.rowCount; slot++) {
    if (hasDiagonal(curvatures, slot)) continue;
    for (let k = starts[slot]; k < starts[slot + 1]; k++) if (Math.max(slot, columns[k]) >= variableCount) return true;
  }
  return false;
}

// @wasm curvatures.rowCount
function hasRelatedPair(curvatures: SparsePattern, reach: Reach): boolean {
  const { starts, columns } = curvatures;
  for (let slot = 0; slot < curvatures.rowCount; slot++) {
    if (hasDiagonal(curvatures, slot)) continue;
    for (let k = starts[slot]; k < starts[slot + 1]; k++) if (overlap(reach, slot, columns[k])) return true;
  }
  return false;
}

function overlap({ firsts, ends, variableCount }: Reach, a: number, b: number): boolean {
  return variableCount - Math.min(firsts[a], firsts[b]) < Math.min(ends[a], ends[b]);
}

function include({ firsts, ends }: Reach, slot: number, input: number): void {
  firsts[slot] = Math.max(firsts[slot], firsts[input]);
  ends[slot] = Math.max(ends[slot], ends[input]);
}

// @wasm
function widen(reach: Reach, slot: number, { begin, end }: SlotRange): void {
  for (let input = begin; input < end; input++) include(reach, slot, input);
}

// @wasm starts[end] - starts[begin]
function widenRows({ starts, columns }: SparsePattern, begin: number, end: number, reach: Reach): void {
  for (let slot = begin; slot < end; slot++) {
    for (let k = starts[slot]; k < starts[slot + 1]; k++) include(reach, slot, columns[k]);
  }
}

import type { SparsePattern } from '../../core/sparse.js';
import type { Arena } from '../../wasm/arena.js';
import { type EntryLister, sortByRow } from './entries.js';
import type { KernelStage, Program } from './plan.js';

/** The pattern of W, and the position in it to which each of the kernels' second derivatives is added. */
export function mergeCurvatures(program: Program, arena: Arena): { pattern: SparsePattern; targets: Int32Array } {
  const { slotCount, operands } = program;
  const stages = program.stages.filter((stage) => stage.kind === 'kernel');
  const targets = arena.integers(stages.reduce((count, stage) => count + curvatureCount(stage), 0));
  for (const stage of stages) writeColumns(stage, operands, targets);
  const runs = sortByRow(slotCount, slotCount, listRuns(stages, operands), arena);
  const { starts, columns: lengths, sources: firsts } = runs;
  const columns = arena.integers(targets.length);
  /** One more than each column's latest position. */
  const positions = arena.integers(slotCount);
  let count = 0;
  // @wasm slotCount + targets.length
  for (let row = 0, run = 0; row < slotCount; row++) {
    const begin = count;
    for (const end = starts[row + 1]; run < end; run++) {
      for (let k = firsts[run], last = k + lengths[run]; k < last; k++) {
        const column = targets[k];
        if (positions[column] <= begin) {
          columns[count++] = column;
          positions[column] = count;
        }
        targets[k] = positions[column] - 1;
      }
    }
    starts[row + 1] = count;
  }
  const pattern = { rowCount: slotCount, columnCount: slotCount, starts, columns: columns.subarray(0, count) };
  return { pattern, targets };
}

function curvatureCount({ begin, end, kernel }: KernelStage): number {
  return (end - begin) * kernel.curvatureColumns.length;
}

/** Until its position is known, a target holds its column of W. */
function writeColumns(stage: KernelStage, operands: Int32Array, targets: Int32Array): void {
  const { operandCount, curvatureColumns } = stage.kernel;
  const count = curvatureCount(stage);
  const end = stage.firstTarget + count;
  // @wasm count
  for (let target = stage.firstTarget, p = stage.firstOperand; target < end; p += operandCount) {
    for (let k = 0; k < curvatureColumns.length; k++) targets[target++] = operands[p + curvatureColumns[k]];
  }
}

/** A slot's second derivatives by one operand lie together, so they are sorted as one: by their count and the first. */
function listRuns(stages: readonly KernelStage[], operands: Int32Array): EntryLister {
  return (sorter) => {
    for (const stage of stages) {
      const { operandCount, curvatureStarts } = stage.kernel;
      const count = curvatureCount(stage);
      const end = stage.firstTarget + count;
      // @wasm count
      for (let target = stage.firstTarget, p = stage.firstOperand; target < end; p += operandCount) {
        for (let k = 0; k < operandCount; k++) {
          const length = curvatureStarts[k + 1] - curvatureStarts[k];
          if (length > 0) sorter.add(operands[p + k], length, target);
          target += length;
        }
      }
    }
  };
}

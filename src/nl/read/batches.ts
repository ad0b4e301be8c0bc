import type { ExpressionId, Expressions } from './expressions.js';

/** Expressions that one vector computes: all the sums at a level, or all its nonlinear terms of one shape. */
export interface Batching {
  /** In the order of evaluation. The outputs that are sums are left out, to be formed last. */
  readonly batches: readonly (readonly ExpressionId[])[];
  /** By expression: whether it is computed as part of its one reader, and so is in no batch. */
  readonly isInlined: Uint8Array;
}

/** Larger terms are cut up: they seldom repeat whole, and the engine would not fuse them. */
const MOST_OPERATIONS = 7;
/** The graph turns a whole power up to this into multiplications, if it is the same throughout a batch. */
const LARGEST_TOLD_EXPONENT = 16;

const SUM = 0;
const COMPUTED_OPERAND = 1;
const CONSTANT_OPERAND = 2;

/** Numbers the shapes of terms: a tree in which each step appends a function's name or an operand's shape. */
class Shapes {
  private readonly steps: Map<number | string, number>[] = [new Map(), new Map(), new Map()];

  extend(shape: number, step: number | string): number {
    let next = this.steps[shape].get(step);
    if (next === undefined) this.steps[shape].set(step, (next = this.steps.push(new Map()) - 1));
    return next;
  }
}

export function findBatches(expressions: Expressions, outputs: readonly ExpressionId[]): Batching {
  const { kinds, starts, operands, variableCount } = expressions;
  const uses = countUses(expressions, outputs);
  const isInlined = new Uint8Array(kinds.length);
  const levels = new Int32Array(kinds.length);
  const operationCounts = new Uint8Array(kinds.length);
  const shapeOf = new Int32Array(kinds.length);
  const shapes = new Shapes();

  for (let id = variableCount; id < kinds.length; id++) {
    const kind = kinds[id];
    if (uses[id] === 0 || kind === 'constant') continue;
    let shape = kind === 'sum' ? SUM : shapes.extend(SUM, kind);
    let level = 1;
    let operationCount = 1;
    for (let k = starts[id]; k < starts[id + 1]; k++) {
      const operand = operands[k];
      const size = operationCounts[operand];
      const fits = kind === 'sum' ? kinds[operand] === 'sum' : size > 0 && operationCount + size <= MOST_OPERATIONS;
      const inlines = fits && uses[operand] === 1;
      level = Math.max(level, inlines ? levels[operand] : levels[operand] + 1);
      if (inlines) isInlined[operand] = 1;
      if (kind === 'sum') continue;
      if (inlines) operationCount += size;
      shape = shapes.extend(shape, inlines ? shapeOf[operand] : leafShape(expressions, id, operand));
    }
    levels[id] = level;
    shapeOf[id] = shape;
    if (kind !== 'sum') operationCounts[id] = operationCount;
  }
  for (const id of outputs) if (kinds[id] === 'sum' && uses[id] === 1) isInlined[id] = 1;
  return { batches: groupByLevelAndShape(levels, shapeOf, isInlined), isInlined };
}

function leafShape({ kinds, values }: Expressions, reader: ExpressionId, operand: ExpressionId): number | string {
  if (kinds[operand] !== 'constant') return COMPUTED_OPERAND;
  const value = values[operand];
  const isTold = kinds[reader] === 'pow' && Number.isInteger(value) && Math.abs(value) <= LARGEST_TOLD_EXPONENT;
  return isTold ? String(value) : CONSTANT_OPERAND;
}

function countUses({ kinds, starts, operands }: Expressions, outputs: readonly ExpressionId[]): Int32Array {
  const uses = new Int32Array(kinds.length);
  for (const id of outputs) uses[id]++;
  for (let id = kinds.length - 1; id >= 0; id--) {
    if (uses[id] > 0) for (let k = starts[id]; k < starts[id + 1]; k++) uses[operands[k]]++;
  }
  return uses;
}

function groupByLevelAndShape(levels: Int32Array, shapeOf: Int32Array, isInlined: Uint8Array): ExpressionId[][] {
  const byLevel: Map<number, ExpressionId[]>[] = [];
  for (let id = 0; id < levels.length; id++) {
    if (levels[id] === 0 || isInlined[id]) continue;
    const byShape = (byLevel[levels[id] - 1] ??= new Map());
    const batch = byShape.get(shapeOf[id]);
    if (batch) batch.push(id);
    else byShape.set(shapeOf[id], [id]);
  }
  return byLevel.flatMap((byShape) => [...byShape.values()]);
}

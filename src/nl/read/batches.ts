import { MAX_EXPANDED_POWER } from '../../graph/simplify.js';
import { CONSTANT, KIND, SUM, type ExpressionId, type ExpressionTable } from './expression-table.js';

export interface Batching {
  /**
   * Expressions that one vector computes, in the order of evaluation: all the sums at a level, or all its nonlinear
   * terms of one shape. The outputs that are sums are left out, to be formed last.
   */
  readonly batches: readonly (readonly ExpressionId[])[];
  /** By expression: whether it is computed as part of its one reader, and so is in no batch. */
  readonly isInlined: Uint8Array;
}

/** Larger terms are cut up: they seldom repeat whole, and the engine would not fuse them. */
const MAX_TERM_OPERATIONS = 7;
/** A shape takes a millisecond to differentiate and compile. One with fewer terms than this would never repay it. */
const MIN_REPEATS = 16;

/** The first shapes: every sum, and the operands that are not inlined. Those of exponents follow. */
const SUM_SHAPE = 0;
const COMPUTED_OPERAND = 1;
const CONSTANT_OPERAND = 2;
const ZERO_EXPONENT = CONSTANT_OPERAND + 1 + MAX_EXPANDED_POWER;
const FIRST_TERM_SHAPE = ZERO_EXPONENT + MAX_EXPANDED_POWER + 1;

/** Numbers the shapes of terms. Each is a function's kind, extended by the shape of each operand in turn. */
class Shapes {
  private readonly extensions: Map<number, number>[] = [];
  private count = FIRST_TERM_SHAPE;

  begin(kind: number): number {
    return this.extend(SUM_SHAPE, kind);
  }

  extend(shape: number, part: number): number {
    const known = (this.extensions[shape] ??= new Map());
    let extended = known.get(part);
    if (extended === undefined) known.set(part, (extended = this.count++));
    return extended;
  }
}

/** Finds the terms that repeat. The others are computed one operation at a time, by code that all problems share. */
export function findBatches(table: ExpressionTable, outputs: readonly ExpressionId[]): Batching {
  const batcher = new Batcher(table, outputs);
  const first = batcher.run();
  return batcher.markRare(first) ? batcher.run() : first;
}

class Batcher {
  private readonly uses: Int32Array;
  private readonly isRare: Uint8Array;
  private readonly isInlined: Uint8Array;
  private readonly levels: Int32Array;
  private readonly shapeOf: Int32Array;
  /** The functions in a term, with those inlined; 0 for anything else. */
  private readonly operationCounts: Uint8Array;
  private readonly shapes = new Shapes();

  constructor(
    private readonly table: ExpressionTable,
    private readonly outputs: readonly ExpressionId[],
  ) {
    this.uses = countReaders(table, outputs);
    this.isRare = new Uint8Array(table.count);
    this.isInlined = new Uint8Array(table.count);
    this.levels = new Int32Array(table.count);
    this.shapeOf = new Int32Array(table.count);
    this.operationCounts = new Uint8Array(table.count);
  }

  run(): Batching {
    const { uses, isInlined } = this;
    const { kinds, variableCount, count } = this.table;
    isInlined.fill(0);
    for (let id = variableCount; id < count; id++) {
      if (uses[id] === 0 || kinds[id] === CONSTANT) continue;
      if (kinds[id] === SUM) this.placeSum(id);
      else this.placeTerm(id);
    }
    for (const id of this.outputs) if (kinds[id] === SUM && uses[id] === 1) isInlined[id] = 1;
    return { batches: groupByLevelAndShape(this.levels, this.shapeOf, isInlined), isInlined };
  }

  /** Returns whether any term is worth taking apart. */
  markRare({ batches }: Batching): boolean {
    const { kinds, starts, operands } = this.table;
    const repeats = new Map<number, number>();
    for (const batch of batches) {
      const shape = this.shapeOf[batch[0]];
      repeats.set(shape, (repeats.get(shape) ?? 0) + batch.length);
    }
    const isCompound = (id: ExpressionId): boolean => this.operationCounts[id] > 1 || kinds[id] === KIND.pow;
    const rare = batches.filter(([id]) => isCompound(id) && repeats.get(this.shapeOf[id])! < MIN_REPEATS).flat();
    for (const id of rare) {
      this.isRare[id] = 1;
      for (let k = starts[id]; k < starts[id + 1]; k++) if (this.isInlined[operands[k]]) rare.push(operands[k]);
    }
    return rare.length > 0;
  }

  private placeSum(id: ExpressionId): void {
    const { kinds, starts, operands } = this.table;
    let level = 1;
    for (let k = starts[id]; k < starts[id + 1]; k++) {
      const operand = operands[k];
      level = Math.max(level, this.read(operand, kinds[operand] === SUM));
    }
    this.levels[id] = level;
  }

  private placeTerm(id: ExpressionId): void {
    const { kinds, starts, operands } = this.table;
    let shape = this.shapes.begin(kinds[id]);
    let level = 1;
    let operationCount = 1;
    for (let k = starts[id]; k < starts[id + 1]; k++) {
      const operand = operands[k];
      const size = this.operationCounts[operand];
      const fits = size > 0 && operationCount + size <= MAX_TERM_OPERATIONS && !this.isRare[id];
      level = Math.max(level, this.read(operand, fits));
      if (this.isInlined[operand]) operationCount += size;
      shape = this.shapes.extend(shape, this.isInlined[operand] ? this.shapeOf[operand] : this.leafShape(id, operand));
    }
    this.levels[id] = level;
    this.shapeOf[id] = shape;
    this.operationCounts[id] = operationCount;
  }

  /** Inlines an operand that fits and has no other reader. Returns the least level of its reader. */
  private read(operand: ExpressionId, fits: boolean): number {
    if (!fits || this.uses[operand] > 1) return this.levels[operand] + 1;
    this.isInlined[operand] = 1;
    return this.levels[operand];
  }

  /** A small whole exponent is part of the shape: the graph expands a power only if it is the same throughout a batch. */
  private leafShape(reader: ExpressionId, operand: ExpressionId): number {
    const { kinds, values } = this.table;
    if (kinds[operand] !== CONSTANT) return COMPUTED_OPERAND;
    const value = values[operand];
    const isExpanded = kinds[reader] === KIND.pow && Number.isInteger(value) && Math.abs(value) <= MAX_EXPANDED_POWER;
    return isExpanded && !this.isRare[reader] ? ZERO_EXPONENT + value : CONSTANT_OPERAND;
  }
}

function countReaders({ count, starts, operands }: ExpressionTable, outputs: readonly ExpressionId[]): Int32Array {
  const uses = new Int32Array(count);
  for (const id of outputs) uses[id]++;
  for (let id = count - 1; id >= 0; id--) {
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

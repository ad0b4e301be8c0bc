import { FUNCTIONS, type FunctionName } from '../../graph/functions.js';

/** A position in an `ExpressionTable`. The variables come first, in their own order. */
export type ExpressionId = number;

/** The kinds of expression. A variable's is 0, and the elementary functions follow. */
export const CONSTANT = 1;
export const SUM = 2;
const FIRST_FUNCTION = 3;
const NAMES = Object.keys(FUNCTIONS) as FunctionName[];

export const KIND = Object.fromEntries(NAMES.map((name, k) => [name, FIRST_FUNCTION + k])) as Record<
  FunctionName,
  number
>;

export function functionOf(kind: number): FunctionName {
  return NAMES[kind - FIRST_FUNCTION];
}

/** Scalar expressions in flat arrays, each after its operands. The arrays are replaced as they grow. */
export class ExpressionTable {
  count: number;
  kinds: Uint8Array;
  /** A constant's value, or the constant term of a sum. */
  values: Float64Array;
  /** Whether it is, by its form, a sum of squares. */
  isSumOfSquares: Uint8Array;
  /** The operands of expression `id` are `operands[starts[id]]` to `operands[starts[id + 1] - 1]`. */
  starts: Int32Array;
  operandCount = 0;
  operands: Int32Array;
  /** Beside each operand of a sum. */
  weights: Float64Array;

  constructor(
    readonly variableCount: number,
    expectedCount: number,
  ) {
    const capacity = variableCount + expectedCount + 1;
    this.count = variableCount;
    this.kinds = new Uint8Array(capacity);
    this.values = new Float64Array(capacity);
    this.isSumOfSquares = new Uint8Array(capacity);
    this.starts = new Int32Array(capacity);
    this.operands = new Int32Array(capacity);
    this.weights = new Float64Array(capacity);
  }

  /** Gives the next expression an operand. */
  protected addOperand(id: ExpressionId, weight: number): void {
    if (this.operandCount === this.operands.length) {
      this.operands = doubled(this.operands, Int32Array);
      this.weights = doubled(this.weights, Float64Array);
    }
    this.operands[this.operandCount] = id;
    this.weights[this.operandCount++] = weight;
  }

  /** Ends the next expression. */
  protected close(kind: number, value: number, isSumOfSquares: boolean): ExpressionId {
    const id = this.count++;
    if (this.count === this.kinds.length) this.grow();
    this.kinds[id] = kind;
    this.values[id] = value;
    this.isSumOfSquares[id] = isSumOfSquares ? 1 : 0;
    this.starts[id + 1] = this.operandCount;
    return id;
  }

  private grow(): void {
    this.kinds = doubled(this.kinds, Uint8Array);
    this.values = doubled(this.values, Float64Array);
    this.isSumOfSquares = doubled(this.isSumOfSquares, Uint8Array);
    this.starts = doubled(this.starts, Int32Array);
  }
}

function doubled<Numbers extends Uint8Array | Int32Array | Float64Array>(
  array: Numbers,
  Type: new (length: number) => NoInfer<Numbers>,
): Numbers {
  const larger = new Type(2 * array.length);
  larger.set(array);
  return larger;
}

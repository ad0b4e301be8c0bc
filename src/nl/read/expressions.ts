import { evaluateFunction, type FunctionName } from '../../graph/functions.js';

/** A position in `Expressions`. The variables come first, in their own order. */
export type ExpressionId = number;

export type Kind = 'variable' | 'constant' | 'sum' | FunctionName;

/**
 * A file's scalar expressions, in flat arrays, each after its operands. Everything linear is a weighted sum, and
 * constant factors move out of products, so that what remains falls into few shapes.
 */
export class Expressions {
  readonly kinds: Kind[] = [];
  /** The operands of expression `id` are `operands[starts[id]]` to `operands[starts[id + 1] - 1]`. */
  readonly starts: number[] = [0];
  readonly operands: ExpressionId[] = [];
  /** Beside each operand; 1 outside a sum. */
  readonly weights: number[] = [];
  /** By expression: a constant's value, or the constant term of a sum. */
  readonly values: number[] = [];
  private readonly isSumOfSquares: boolean[] = [];

  constructor(readonly variableCount: number) {
    for (let i = 0; i < variableCount; i++) this.close('variable', 0, false);
  }

  constant(value: number): ExpressionId {
    return this.close('constant', value, value >= 0);
  }

  /** Σ weights[k]·terms[k], or the plain sum. */
  sum(terms: readonly ExpressionId[], weights?: readonly number[]): ExpressionId {
    const first = this.operands.length;
    let constant = 0;
    let isSumOfSquares = true;
    for (let k = 0; k < terms.length; k++) {
      const term = terms[k];
      const weight = weights ? weights[k] : 1;
      if (this.kinds[term] === 'constant') constant += weight * this.values[term];
      else {
        const operand = this.withoutFactor(term);
        const product = weight * this.factorOf(term);
        this.addOperand(operand, product);
        isSumOfSquares &&= product >= 0 && this.isSumOfSquares[operand];
      }
    }
    return this.close(this.operands.length > first ? 'sum' : 'constant', constant, isSumOfSquares && constant >= 0);
  }

  scale(factor: number, x: ExpressionId): ExpressionId {
    return factor === 1 ? x : this.sum([x], [factor]);
  }

  subtract(a: ExpressionId, b: ExpressionId): ExpressionId {
    return this.sum([a, b], [1, -1]);
  }

  multiply(a: ExpressionId, b: ExpressionId): ExpressionId {
    if (this.isFiniteConstant(a)) return this.scale(this.values[a], b);
    if (this.isFiniteConstant(b)) return this.scale(this.values[b], a);
    const factor = this.factorOf(a) * this.factorOf(b);
    if (!isModerate(factor)) return this.apply('multiply', [a, b]);
    const left = this.withoutFactor(a);
    const right = this.withoutFactor(b);
    return this.scale(factor, left === right ? this.apply('square', [left]) : this.apply('multiply', [left, right]));
  }

  power(base: ExpressionId, exponent: ExpressionId): ExpressionId {
    const value = this.kinds[exponent] === 'constant' ? this.values[exponent] : NaN;
    if (value === 1) return base;
    if (value === 2) return this.apply('square', [base]);
    return value === 0.5 ? this.sqrt(base) : this.apply('pow', [base, exponent]);
  }

  sqrt(x: ExpressionId): ExpressionId {
    return this.apply(this.isSumOfSquares[x] ? 'rootOfSquares' : 'sqrt', [x]);
  }

  apply(name: FunctionName, operands: readonly ExpressionId[]): ExpressionId {
    if (name === 'square' && this.kinds[operands[0]] === 'rootOfSquares') return this.firstOperand(operands[0]);
    if (this.areConstant(operands)) {
      const values = operands.map((id) => Float64Array.of(this.values[id]));
      return this.constant(evaluateFunction(name, values, 1)[0]);
    }
    for (let k = 0; k < operands.length; k++) this.addOperand(operands[k], 1);
    const keepsSquares = name === 'multiply' || name === 'divide';
    const isSumOfSquares = keepsSquares && this.isSumOfSquares[operands[0]] && this.isSumOfSquares[operands[1]];
    return this.close(name, 0, name === 'square' || isSumOfSquares);
  }

  private areConstant(ids: readonly ExpressionId[]): boolean {
    for (let k = 0; k < ids.length; k++) if (this.kinds[ids[k]] !== 'constant') return false;
    return true;
  }

  private isFiniteConstant(id: ExpressionId): boolean {
    return this.kinds[id] === 'constant' && Number.isFinite(this.values[id]);
  }

  /** A quotient by a constant counts too. Outside sums and products it stays a division, which rounds only once. */
  private isMultiple(id: ExpressionId): boolean {
    const first = this.starts[id];
    if (this.kinds[id] === 'sum') return this.starts[id + 1] === first + 1 && this.values[id] === 0;
    if (this.kinds[id] !== 'divide') return false;
    const divisor = this.operands[first + 1];
    return this.kinds[divisor] === 'constant' && isModerate(this.values[divisor]);
  }

  private factorOf(id: ExpressionId): number {
    if (!this.isMultiple(id)) return 1;
    const first = this.starts[id];
    return this.kinds[id] === 'sum' ? this.weights[first] : 1 / this.values[this.operands[first + 1]];
  }

  private withoutFactor(id: ExpressionId): ExpressionId {
    return this.isMultiple(id) ? this.firstOperand(id) : id;
  }

  private firstOperand(id: ExpressionId): ExpressionId {
    return this.operands[this.starts[id]];
  }

  private addOperand(id: ExpressionId, weight: number): void {
    this.operands.push(id);
    this.weights.push(weight);
  }

  private close(kind: Kind, value: number, isSumOfSquares: boolean): ExpressionId {
    this.starts.push(this.operands.length);
    this.values.push(value);
    this.isSumOfSquares.push(isSumOfSquares);
    return this.kinds.push(kind) - 1;
  }
}

/** A factor beyond this stays where it was written, as moving it could overflow what is left. */
const LARGEST_MOVED_FACTOR = 1e50;

function isModerate(factor: number): boolean {
  return Math.abs(factor) < LARGEST_MOVED_FACTOR && Math.abs(factor) > 1 / LARGEST_MOVED_FACTOR;
}

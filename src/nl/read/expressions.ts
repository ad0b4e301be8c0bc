import { evaluateFunction, type FunctionName } from '../../graph/functions.js';
import { CONSTANT, ExpressionTable, KIND, SUM, type ExpressionId } from './expression-table.js';

/** A factor beyond this stays where it was written, as moving it could overflow what is left. */
const MAX_MOVED_FACTOR = 1e50;

function isModerate(factor: number): boolean {
  return Math.abs(factor) < MAX_MOVED_FACTOR && Math.abs(factor) > 1 / MAX_MOVED_FACTOR;
}

/**
 * Makes a file's expressions. Everything linear becomes a weighted sum, and constant factors move out of products,
 * so that what remains falls into few shapes.
 */
export class Expressions extends ExpressionTable {
  constant(value: number): ExpressionId {
    return this.close(CONSTANT, value, value >= 0);
  }

  /** Σ weights[k]·terms[k], or the plain sum. */
  sum(terms: readonly ExpressionId[], weights?: readonly number[]): ExpressionId {
    let constant = 0;
    for (let k = 0; k < terms.length; k++) constant += this.addTerm(terms[k], weights ? weights[k] : 1);
    return this.closeSum(constant);
  }

  /** Adds a term to the sum that `closeSum` will end. A constant term is returned instead. */
  addTerm(term: ExpressionId, weight: number): number {
    if (this.kinds[term] === CONSTANT) return weight * this.values[term];
    if (this.isMultiple(term)) this.addOperand(this.firstOperand(term), weight * this.factorOf(term));
    else this.addOperand(term, weight);
    return 0;
  }

  closeSum(constant: number): ExpressionId {
    const first = this.starts[this.count];
    let isSumOfSquares = constant >= 0;
    for (let k = first; isSumOfSquares && k < this.operandCount; k++) {
      isSumOfSquares = this.weights[k] >= 0 && this.isSumOfSquares[this.operands[k]] === 1;
    }
    return this.close(this.operandCount > first ? SUM : CONSTANT, constant, isSumOfSquares);
  }

  scale(factor: number, x: ExpressionId): ExpressionId {
    return factor === 1 ? x : this.closeSum(this.addTerm(x, factor));
  }

  add(a: ExpressionId, b: ExpressionId): ExpressionId {
    return this.closeSum(this.addTerm(a, 1) + this.addTerm(b, 1));
  }

  subtract(a: ExpressionId, b: ExpressionId): ExpressionId {
    return this.closeSum(this.addTerm(a, 1) + this.addTerm(b, -1));
  }

  multiply(a: ExpressionId, b: ExpressionId): ExpressionId {
    if (this.isFiniteConstant(a)) return this.scale(this.values[a], b);
    if (this.isFiniteConstant(b)) return this.scale(this.values[b], a);
    const left = this.isMultiple(a) ? this.firstOperand(a) : a;
    const right = this.isMultiple(b) ? this.firstOperand(b) : b;
    const factor = (left === a ? 1 : this.factorOf(a)) * (right === b ? 1 : this.factorOf(b));
    if (!isModerate(factor)) return this.apply('multiply', [a, b]);
    return this.scale(factor, left === right ? this.square(left) : this.apply('multiply', [left, right]));
  }

  power(base: ExpressionId, exponent: ExpressionId): ExpressionId {
    const value = this.kinds[exponent] === CONSTANT ? this.values[exponent] : NaN;
    if (value === 1) return base;
    if (value === 2) return this.square(base);
    return value === 0.5 ? this.sqrt(base) : this.apply('pow', [base, exponent]);
  }

  /** With `sqrt`, gives a norm and its square derivatives at 0, as for a traced model. */
  square(x: ExpressionId): ExpressionId {
    const kind = this.kinds[x];
    if (kind === KIND.rootOfSquares) return this.firstOperand(x);
    return this.apply('square', [kind === KIND.abs ? this.firstOperand(x) : x]);
  }

  sqrt(x: ExpressionId): ExpressionId {
    return this.apply(this.isSumOfSquares[x] ? 'rootOfSquares' : 'sqrt', [x]);
  }

  apply(name: FunctionName, operands: readonly ExpressionId[]): ExpressionId {
    let isConstant = true;
    let isSumOfSquares = name === 'multiply' || name === 'divide';
    for (let k = 0; k < operands.length; k++) {
      isConstant &&= this.kinds[operands[k]] === CONSTANT;
      isSumOfSquares &&= this.isSumOfSquares[operands[k]] === 1;
    }
    if (isConstant) return this.fold(name, operands);
    for (let k = 0; k < operands.length; k++) this.addOperand(operands[k], 1);
    return this.close(KIND[name], 0, isSumOfSquares || name === 'square');
  }

  private fold(name: FunctionName, constants: readonly ExpressionId[]): ExpressionId {
    const values = constants.map((id) => Float64Array.of(this.values[id]));
    return this.constant(evaluateFunction(name, values, 1)[0]);
  }

  private isFiniteConstant(id: ExpressionId): boolean {
    return this.kinds[id] === CONSTANT && Number.isFinite(this.values[id]);
  }

  /** A quotient by a constant counts too. Outside sums and products it stays a division, which rounds only once. */
  private isMultiple(id: ExpressionId): boolean {
    const first = this.starts[id];
    if (this.kinds[id] === SUM) return this.starts[id + 1] === first + 1 && this.values[id] === 0;
    if (this.kinds[id] !== KIND.divide) return false;
    const divisor = this.operands[first + 1];
    return this.kinds[divisor] === CONSTANT && isModerate(this.values[divisor]);
  }

  private factorOf(multiple: ExpressionId): number {
    const first = this.starts[multiple];
    return this.kinds[multiple] === SUM ? this.weights[first] : 1 / this.values[this.operands[first + 1]];
  }

  private firstOperand(id: ExpressionId): ExpressionId {
    return this.operands[this.starts[id]];
  }
}

import { ARITHMETIC, BIT_OPERATORS, COMPARISONS, isOneOf } from './ir.js';
import type { Expression, Operator, Routine, Variable } from './ir.js';

/** Up to here JavaScript's arithmetic on whole numbers is exact, and so agrees with that of 64-bit integers. */
const EXACT = 2 ** 53;
/** What an index is made from is taken to be under this, which is far beyond any array. */
const INDEX_SIZE = 2 ** 45;
const ENTRY_SIZES = { Float64Array: Infinity, Int32Array: 2 ** 31, Uint8Array: 255 };

/** The parts of an expression that its value is made from by arithmetic alone. */
function termsOf(expression: Expression): readonly Expression[] {
  if (expression.kind === 'after') return [expression.result];
  if (expression.kind === 'choice') return [expression.yes, expression.no];
  return expression.kind === 'operation' && isOneOf(ARITHMETIC, expression.operator) ? expression.operands : [];
}

/**
 * Decides which variables are held as 64-bit integers: those that an index is made from, and those that are only ever
 * given whole numbers of a known size. That is only for speed. The rest are float64, as in JavaScript.
 */
export class Integers {
  /** A bound on the size of each variable that is always a whole number. */
  private readonly sizes = new Map<Variable, number>();
  private readonly signedZeros = new Set<Variable>();
  private readonly demoted = new Set<Variable>();

  constructor({ variables, indices }: Routine) {
    for (const index of indices) this.demand(index);
    for (const variable of variables) if (variable.isBoolean) this.sizes.set(variable, 1);
    for (let count = -1; count < this.sizes.size + this.signedZeros.size;) {
      count = this.sizes.size + this.signedZeros.size;
      for (const variable of variables) this.learn(variable);
    }
  }

  isWhole(variable: Variable): boolean {
    return this.sizes.has(variable);
  }

  has(variable: Variable): boolean {
    return this.isWhole(variable) && !this.demoted.has(variable);
  }

  /** Whether working in integers gives what JavaScript would, but for the sign of a zero. */
  suffice(expression: Expression): boolean {
    return this.sizeOf(expression) <= EXACT;
  }

  /** Whether it is always a whole number of less than this size. */
  isBelow(expression: Expression, size: number): boolean {
    return this.sizeOf(expression) < size;
  }

  /** An integer has no −0. So of the variables that are read as float64, any that may be −0 must be held as one. */
  demote(readAsReal: Iterable<Variable>): boolean {
    const count = this.demoted.size;
    for (const variable of readAsReal) if (this.signedZeros.has(variable)) this.demoted.add(variable);
    return this.demoted.size > count;
  }

  private learn(variable: Variable): void {
    const { source, values } = variable;
    if (values.some((value) => this.mayBeNegativeZero(value))) this.signedZeros.add(variable);
    if (source || this.isWhole(variable)) return;
    const size = Math.max(0, ...values.map((value) => this.sizeOf(value)));
    if (size <= EXACT) this.sizes.set(variable, size);
  }

  /** Infinite for what may not be a whole number, or may have been rounded on the way. */
  private sizeOf(expression: Expression): number {
    if (isReal(expression)) return Infinity;
    if (expression.kind === 'constant') return Math.abs(expression.value);
    if (expression.kind === 'get') return this.sizes.get(expression.variable) ?? Infinity;
    if (expression.kind === 'load') return ENTRY_SIZES[expression.array.type];
    const sizes = termsOf(expression).map((term) => this.sizeOf(term));
    if (sizes.some((size) => size > EXACT)) return Infinity;
    const operator = expression.kind === 'operation' ? expression.operator : undefined;
    if (operator === '+' || operator === '-') return sizes[0] + sizes[1];
    if (operator === '*') return sizes[0] * sizes[1];
    // The remainder by 0 is NaN.
    if (operator === '%') return isPositive(termsOf(expression)[1]) ? sizes[1] : Infinity;
    if (isOneOf(COMPARISONS, operator)) return 1;
    return sizes.length > 0 ? Math.max(...sizes) : 2 ** 32;
  }

  private mayBeNegativeZero(expression: Expression): boolean {
    if (expression.kind === 'get') return this.signedZeros.has(expression.variable);
    const terms = termsOf(expression);
    const [left, right] = terms.map((term) => this.mayBeNegativeZero(term));
    const operator: Operator | undefined = expression.kind === 'operation' ? expression.operator : undefined;
    if (operator === '+') return left && right;
    if (operator === '-') return left;
    if (operator === 'negate' || operator === '%' || (operator === '*' && !terms.some(isPositive))) return true;
    return Boolean(left || right);
  }

  private demand(expression: Expression): void {
    if (isReal(expression)) throw new Error('an index may not be an integer');
    if (expression.kind === 'get' && !this.isWhole(expression.variable)) {
      this.sizes.set(expression.variable, INDEX_SIZE);
      for (const value of expression.variable.values) this.demand(value);
    }
    for (const term of termsOf(expression)) this.demand(term);
    // A remainder hides how large its dividend was, and so whether JavaScript rounded it.
    if (expression.kind === 'operation' && expression.operator === '%' && !this.suffice(expression.operands[0])) {
      throw new Error('an index is the remainder of a number that may exceed 2⁵³');
    }
  }
}

function isPositive(expression: Expression): boolean {
  return expression.kind === 'constant' && expression.value > 0;
}

function isReal(expression: Expression): boolean {
  if (expression.kind === 'constant') return !Number.isSafeInteger(expression.value) || Object.is(expression.value, -0);
  if (expression.kind === 'load') return expression.array.type === 'Float64Array';
  if (expression.kind !== 'operation') return false;
  return !isOneOf([...ARITHMETIC, ...COMPARISONS, ...BIT_OPERATORS], expression.operator);
}

import { ARITHMETIC, isOneOf, REAL_OPERATORS } from './ir.js';
import type { Expression, Routine, Variable } from './ir.js';

/** The parts of an expression that its value is made from by arithmetic alone. */
function termsOf(expression: Expression): readonly Expression[] {
  if (expression.kind === 'after') return [expression.result];
  if (expression.kind === 'choice') return [expression.yes, expression.no];
  return expression.kind === 'operation' && isOneOf(ARITHMETIC, expression.operator) ? expression.operands : [];
}

/**
 * Decides which variables are held as 32-bit integers: those that an index is made from, and those that are only ever
 * given small integers. A running total that is no index stays in float64, where it cannot overflow.
 */
export class Integers {
  private readonly variables = new Set<Variable>();

  constructor({ variables, integerUses }: Routine) {
    for (const use of integerUses) this.demand(use);
    for (const variable of variables) if (variable.isBoolean) this.variables.add(variable);
    for (let count = -1; count < this.variables.size;) {
      count = this.variables.size;
      for (const variable of variables) if (this.isAlwaysGivenIntegers(variable)) this.variables.add(variable);
    }
  }

  has(variable: Variable): boolean {
    return this.variables.has(variable);
  }

  /** Whether working in 32 bits gives what JavaScript would. A product might overflow them. */
  suffice(expression: Expression): boolean {
    if (expression.kind === 'get') return this.has(expression.variable);
    if (isReal(expression) || (expression.kind === 'operation' && expression.operator === '*')) return false;
    return termsOf(expression).every((term) => this.suffice(term));
  }

  private isAlwaysGivenIntegers({ source, values }: Variable): boolean {
    return !source && values.every((value) => this.suffice(value));
  }

  private demand(expression: Expression): void {
    if (isReal(expression)) throw new Error('an index, or an entry of an array of integers, may not be an integer');
    if (expression.kind === 'get' && !this.has(expression.variable)) {
      this.variables.add(expression.variable);
      for (const value of expression.variable.values) this.demand(value);
    }
    for (const term of termsOf(expression)) this.demand(term);
  }
}

function isReal(expression: Expression): boolean {
  if (expression.kind === 'constant') return !Object.is(expression.value, expression.value | 0);
  if (expression.kind === 'load') return expression.array.type === 'Float64Array';
  return expression.kind === 'operation' && isOneOf(REAL_OPERATORS, expression.operator);
}

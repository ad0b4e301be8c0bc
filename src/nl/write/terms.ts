/** The operators that are written, by their numbers in Gay's "Writing .nl Files". */
// prettier-ignore
export const OPCODES = {
  add: 0, subtract: 1, multiply: 2, divide: 3, pow: 5, floor: 13, ceil: 14, abs: 15, negate: 16,
  less: 22, lessEqual: 23, equal: 24, notEqual: 30, if: 35, tanh: 37, tan: 38, sqrt: 39, sinh: 40, sin: 41, log: 43,
  exp: 44, cosh: 45, cos: 46, atanh: 47, atan2: 48, atan: 49, asinh: 50, asin: 51, acosh: 52, acos: 53, sumList: 54,
} as const;

export type Operator = keyof typeof OPCODES;

/** One scalar of the problem, in the format's own operators. */
export interface Term {
  /** Its place in `Terms.all`, which is after those of its arguments. */
  readonly id: number;
  readonly kind: 'number' | 'variable' | 'sum' | Operator;
  /** A number's value, or a variable's index. */
  readonly value: number;
  readonly args: readonly Term[];
  /** For a sum, the factor of each argument. */
  readonly weights: readonly number[];
}

export type Operand = Term | number;

const NONE: readonly never[] = [];

/** Makes terms. Whatever is linear becomes a weighted sum, so that a row's linear part can be read off. */
export class Terms {
  readonly all: Term[] = [];

  number(value: number): Term {
    return this.#add('number', value, NONE, NONE);
  }

  variable(index: number): Term {
    return this.#add('variable', index, NONE, NONE);
  }

  call(operator: Operator, ...operands: Operand[]): Term {
    return this.#add(operator, 0, this.#terms(operands), NONE);
  }

  sum(operands: readonly Operand[], weights: readonly number[] = operands.map(() => 1)): Term {
    const args = this.#terms(operands);
    if (args.every(isNumber)) return this.number(args.reduce((total, { value }, k) => total + weights[k] * value, 0));
    return args.length === 1 && weights[0] === 1 ? args[0] : this.#add('sum', 0, args, weights);
  }

  scale(weight: number, term: Term): Term {
    return this.sum([term], [weight]);
  }

  multiply(a: Term, b: Term): Term {
    if (isNumber(a)) return this.scale(a.value, b);
    return isNumber(b) ? this.scale(b.value, a) : this.call('multiply', a, b);
  }

  #terms(operands: readonly Operand[]): Term[] {
    return operands.map((operand) => (typeof operand === 'number' ? this.number(operand) : operand));
  }

  #add(kind: Term['kind'], value: number, args: readonly Term[], weights: readonly number[]): Term {
    const term = { id: this.all.length, kind, value, args, weights };
    this.all.push(term);
    return term;
  }
}

export function isNumber(term: Term): boolean {
  return term.kind === 'number';
}

export function isComparison({ kind }: Term): boolean {
  return kind === 'less' || kind === 'lessEqual' || kind === 'equal' || kind === 'notEqual';
}

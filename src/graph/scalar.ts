import { FUNCTIONS, type Formula, type FunctionName } from './functions.js';

/** `chain` is the product of the chain rule, in which zero wins over NaN and infinity. */
export type Operation = FunctionName | 'chain';

export interface Expression {
  /** Greater than that of each argument. */
  readonly id: number;
  readonly kind: Operation | 'number' | 'input';
  /** A number's value, or an input's index. */
  readonly value: number;
  readonly args: readonly Expression[];
  /** Whether it depends on an input that derivatives are taken by. */
  readonly active: boolean;
}

export function isNumber(expression: Expression, value: number): boolean {
  return expression.kind === 'number' && expression.value === value;
}

/** The expressions that the roots depend on, themselves included, with arguments first. It stops at `given`. */
export function dependencies(roots: readonly Expression[], given?: Expression): Expression[] {
  const found = new Set(roots);
  for (const expression of found) {
    if (expression !== given) for (const argument of expression.args) found.add(argument);
  }
  return [...found].sort((a, b) => a.id - b.id);
}

/** Scalar expressions in which equal ones are one object, so that derivatives share their common parts. */
export class ScalarAlgebra {
  private readonly known = new Map<string, Expression>();

  number(value: number): Expression {
    return this.intern('number', value, [], false);
  }

  input(index: number, active: boolean): Expression {
    return this.intern('input', index, [], active);
  }

  apply(operation: Operation, ...args: Expression[]): Expression {
    const active = args.some((argument) => argument.active);
    return this.simplify(operation, args[0], args[1]) ?? this.intern(operation, 0, args, active);
  }

  /** The derivatives of `output` by each of the inputs, in reverse mode. A structural zero is the number 0. */
  differentiate(output: Expression, inputs: readonly Expression[]): Expression[] {
    const zero = this.number(0);
    const adjoints = new Map([[output, this.number(1)]]);
    for (const expression of dependencies([output]).reverse()) {
      const adjoint = adjoints.get(expression) ?? zero;
      if (adjoint === zero) continue;
      expression.args.forEach((argument, position) => {
        if (!argument.active) return;
        const term = this.apply('chain', adjoint, this.partial(expression, position));
        adjoints.set(argument, this.apply('add', adjoints.get(argument) ?? zero, term));
      });
    }
    return inputs.map((input) => adjoints.get(input) ?? zero);
  }

  private partial(call: Expression, position: number): Expression {
    const name = call.kind === 'chain' ? 'multiply' : (call.kind as FunctionName);
    return this.substitute(FUNCTIONS[name].partials[position], call);
  }

  private substitute(formula: Formula, call: Expression): Expression {
    if (typeof formula === 'number') return this.number(formula);
    if (typeof formula === 'string') return formula === 'y' ? call : call.args['abc'.indexOf(formula)];
    const [name, ...args] = formula;
    return this.apply(name === 'multiply' ? 'chain' : name, ...args.map((part) => this.substitute(part, call)));
  }

  private simplify(operation: Operation, a: Expression, b: Expression): Expression | undefined {
    if (operation === 'negate' && a.kind === 'number') return this.number(-a.value);
    if (operation === 'negate' && a.kind === 'negate') return a.args[0];
    if (operation !== 'add' && operation !== 'chain') return undefined;
    // With the signs outside, the derivatives by u and v of a function of u − v are one expression and its negative.
    const [first, second] = [a, b].map((factor) => (factor.kind === 'negate' ? factor.args[0] : factor));
    if (operation === 'add' ? first !== a && second !== b : first !== a || second !== b) {
      const unsigned = this.apply(operation, first, second);
      return operation === 'chain' && first !== a && second !== b ? unsigned : this.apply('negate', unsigned);
    }
    if (b.kind === 'number' && a.kind !== 'number') return this.apply(operation, b, a);
    if (a.kind !== 'number') return undefined;
    if (b.kind === 'number') return this.number(operation === 'add' ? a.value + b.value : a.value * b.value);
    if (operation === 'add') return a.value === 0 ? b : undefined;
    if (a.value === 0) return a;
    if (a.value === 1) return b;
    return a.value === -1 ? this.apply('negate', b) : this.apply('multiply', a, b);
  }

  private intern(kind: Expression['kind'], value: number, args: Expression[], active: boolean): Expression {
    let key = `${kind} ${value}`;
    for (const argument of args) key += `,${argument.id}`;
    let expression = this.known.get(key);
    if (!expression) this.known.set(key, (expression = { id: this.known.size, kind, value, args, active }));
    return expression;
  }
}

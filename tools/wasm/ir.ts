// The small language between TypeScript and WebAssembly. Every value is a number; a boolean is 0 or 1.

export interface Variable {
  readonly id: number;
  /** Everything that is ever assigned to it. */
  readonly values: Expression[];
  /** For a number from outside the region: the JavaScript that reads it, such as `this.count`. */
  readonly source?: string;
  readonly isBoolean?: boolean;
}

export const ARRAY_TYPES = ['Float64Array', 'Int32Array', 'Uint8Array'] as const;

export interface TypedArray {
  readonly id: number;
  readonly source: string;
  readonly type: (typeof ARRAY_TYPES)[number];
  isWritten: boolean;
}

/** By type, log₂ of an entry's bytes, and its instructions. */
export const ENTRIES: Record<TypedArray['type'], { shift: number; load: string; store: string }> = {
  Float64Array: { shift: 3, load: 'f64.load', store: 'f64.store' },
  Int32Array: { shift: 2, load: 'i32.load', store: 'i32.store' },
  Uint8Array: { shift: 0, load: 'i32.load8_u', store: 'i32.store8' },
};

/** These give integers when their operands are integers. */
export const ARITHMETIC = ['+', '-', '*', '%', 'negate', 'min', 'max'] as const;
export const COMPARISONS = ['<', '<=', '>', '>=', '===', '!=='] as const;
/** These wrap their operands to 32 bits, and give an integer. */
export const BIT_OPERATORS = ['|', '&', '^', '>>', '>>>', 'imul'] as const;
/** WebAssembly has no such instructions, so it calls JavaScript's `Math`. */
export const HOST_FUNCTIONS = ['log', 'log2', 'round', 'pow'] as const;
const REAL_OPERATORS = ['/', 'abs', 'sqrt', ...HOST_FUNCTIONS] as const;
export const OPERATORS = [...ARITHMETIC, ...COMPARISONS, ...BIT_OPERATORS, ...REAL_OPERATORS] as const;
export type Operator = (typeof OPERATORS)[number];

/** An entry of an array or, if `isPair`, that and the next, as the lanes of one SIMD value. */
export interface Access {
  readonly array: TypedArray;
  readonly index: Expression;
  readonly isPair?: boolean;
}

export type Expression =
  | { readonly kind: 'constant'; readonly value: number }
  | { readonly kind: 'get'; readonly variable: Variable }
  | { readonly kind: 'length'; readonly array: TypedArray }
  | ({ readonly kind: 'load' } & Access)
  | { readonly kind: 'operation'; readonly operator: Operator; readonly operands: readonly Expression[] }
  | { readonly kind: 'choice'; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly kind: 'after'; readonly effects: readonly Statement[]; readonly result: Expression }
  | { readonly kind: 'callback' };

/** A jump to a block's label goes to its end, and one to a loop's label to its beginning. */
export type Statement =
  | { readonly kind: 'set'; readonly variable: Variable; readonly value: Expression }
  | ({ readonly kind: 'store'; readonly value: Expression } & Access)
  | { readonly kind: 'if'; readonly test: Expression; readonly yes: Statement[]; readonly no: Statement[] }
  | { readonly kind: 'block' | 'loop'; readonly label: number; readonly body: readonly Statement[] }
  | { readonly kind: 'jump'; readonly label: number };

export type Loop = Extract<Statement, { body: unknown }>;

/** What a statement or an expression is directly made of. */
export function childrenOf(whole: Statement | Expression): readonly (Statement | Expression)[] {
  if ('operands' in whole) return whole.operands;
  if ('body' in whole) return whole.body;
  if ('test' in whole) return [whole.test, whole.yes, whole.no].flat();
  if ('effects' in whole) return [...whole.effects, whole.result];
  if ('index' in whole) return whole.kind === 'store' ? [whole.index, whole.value] : [whole.index];
  return whole.kind === 'set' ? [whole.value] : [];
}

export function isOneOf<Member extends string>(members: readonly Member[], name: string | undefined): name is Member {
  return members.includes(name as Member);
}

export function constant(value: number): Expression {
  return { kind: 'constant', value };
}

export function get(variable: Variable): Expression {
  return { kind: 'get', variable };
}

export function set(variable: Variable, value: Expression): Statement {
  variable.values.push(value);
  return { kind: 'set', variable, value };
}

export function operation(operator: Operator, ...operands: Expression[]): Expression {
  const [base, exponent] = operands;
  if (operator === 'pow' && base.kind === 'constant' && exponent.kind === 'constant') {
    return constant(base.value ** exponent.value);
  }
  if (operator === 'negate' && base.kind === 'constant') return constant(-base.value);
  return { kind: 'operation', operator, operands };
}

export function choice(test: Expression, yes: Expression, no: Expression): Expression {
  return { kind: 'choice', test, yes, no };
}

export function after(effects: readonly Statement[], result: Expression): Expression {
  return { kind: 'after', effects, result };
}

/** One region of the source, translated, with all that it reads and writes outside itself. */
export class Routine {
  readonly variables: Variable[] = [];
  /** The expressions whose values must be integers. */
  readonly indices: Expression[] = [];
  body: readonly Statement[] = [];
  /** What a whole function returns. */
  result: Variable | undefined;
  /** The JavaScript of the one call that it leaves to the host, if any. */
  callback: string | undefined;
  private readonly arrays: TypedArray[] = [];
  private labelCount = 0;

  /** The numbers that cross between JavaScript and WebAssembly, in the order that they are passed. */
  get shared(): Variable[] {
    const inputs = this.variables.filter((variable) => variable.source);
    return this.result ? [...inputs, this.result] : inputs;
  }

  /** The arrays in the order that they are passed: first those that it writes. */
  get passedArrays(): TypedArray[] {
    return this.arrays.toSorted((a, b) => Number(b.isWritten) - Number(a.isWritten));
  }

  newLabel(): number {
    return this.labelCount++;
  }

  newVariable(origin: Pick<Variable, 'source' | 'isBoolean'> = {}): Variable {
    this.variables.push({ id: this.variables.length, values: [], ...origin });
    return this.variables.at(-1)!;
  }

  input(source: string, isBoolean: boolean): Variable {
    return this.variables.find((known) => known.source === source) ?? this.newVariable({ source, isBoolean });
  }

  array(source: string, type: TypedArray['type']): TypedArray {
    const known = this.arrays.find((array) => array.source === source);
    if (!known) this.arrays.push({ id: this.arrays.length, source, type, isWritten: false });
    return known ?? this.arrays.at(-1)!;
  }

  load(array: TypedArray, index: Expression, isPair?: boolean): Expression {
    this.indices.push(index);
    return { kind: 'load', array, index, isPair };
  }

  store(array: TypedArray, index: Expression, value: Expression, isPair?: boolean): Statement {
    array.isWritten = true;
    this.indices.push(index);
    return { kind: 'store', array, index, value, isPair };
  }

  /** `for (; test; step) body`, where the body is given the labels of its `break` and `continue`. */
  loop(test: Expression, step: Statement[], body: (exit: number, next: number) => Statement[]): Statement {
    const [exit, again, next] = [this.newLabel(), this.newLabel(), this.newLabel()];
    const round: Statement[] = [
      { kind: 'block', label: next, body: body(exit, next) },
      ...step,
      { kind: 'jump', label: again },
    ];
    const loop: Statement = { kind: 'loop', label: again, body: [{ kind: 'if', test, yes: round, no: [] }] };
    return { kind: 'block', label: exit, body: [loop] };
  }
}

import { Integers } from './integers.js';
import { COMPARISONS, HOST_FUNCTIONS, INTEGER_OPERATORS, isOneOf } from './ir.js';
import type { Expression, Operator, Routine, Statement, TypedArray, Variable } from './ir.js';

type Type = 'i32' | 'f64';

// prettier-ignore
const INSTRUCTIONS: Record<Type, Partial<Record<Operator, string>>> = {
  f64: {
    '+': 'f64.add', '-': 'f64.sub', '*': 'f64.mul', '/': 'f64.div', negate: 'f64.neg', min: 'f64.min', max: 'f64.max',
    abs: 'f64.abs', sqrt: 'f64.sqrt',
    '<': 'f64.lt', '<=': 'f64.le', '>': 'f64.gt', '>=': 'f64.ge', '===': 'f64.eq', '!==': 'f64.ne',
  },
  i32: {
    '+': 'i32.add', '-': 'i32.sub', '*': 'i32.mul', imul: 'i32.mul', '%': 'i32.rem_s',
    '|': 'i32.or', '&': 'i32.and', '^': 'i32.xor', '>>': 'i32.shr_s', '>>>': 'i32.shr_u',
    '<': 'i32.lt_s', '<=': 'i32.le_s', '>': 'i32.gt_s', '>=': 'i32.ge_s', '===': 'i32.eq', '!==': 'i32.ne',
  },
};

const ENTRIES: Record<TypedArray['type'], { type: Type; shift: number; load: string; store: string }> = {
  Float64Array: { type: 'f64', shift: 3, load: 'f64.load', store: 'f64.store' },
  Int32Array: { type: 'i32', shift: 2, load: 'i32.load', store: 'i32.store' },
  Uint8Array: { type: 'i32', shift: 0, load: 'i32.load8_u', store: 'i32.store8' },
};

/** A module in WebAssembly's text format, from the functions that `watFunction` wrote. */
export function watModule(functions: readonly string[]): string {
  const imports = HOST_FUNCTIONS.map(
    (name) => `(import "Math" "${name}" (func $${name} (param${' f64'.repeat(Math[name].length)}) (result f64)))`,
  );
  return `(module
    (import "host" "memory" (memory 0))
    (import "host" "callback" (func $callback (result i32)))
    ${[...imports, ...functions].join('\n')})`;
}

/**
 * The routine as a function of no arguments. It finds them at the start of the memory, as runtime.ts leaves them: the
 * shared numbers, and then each array's address and length. It returns 0, having done nothing, if it needs an integer
 * and is given something else.
 */
export function watFunction(name: string, routine: Routine): string {
  return new FunctionWriter(routine).write(name);
}

class FunctionWriter {
  private readonly integers: Integers;

  constructor(private readonly routine: Routine) {
    this.integers = new Integers(routine);
  }

  write(name: string): string {
    const { variables, passedArrays: arrays, shared, body } = this.routine;
    const slot = (position: number): string => `(i32.const ${8 * position})`;
    const read = (variable: Variable, position: number): string => {
      const given = `(f64.load ${slot(position)})`;
      if (!this.integers.has(variable)) return `(local.set $v${variable.id} ${given})`;
      const held = convert(`(local.tee $v${variable.id} ${convert(given, 'f64', 'i32')})`, 'i32', 'f64');
      return `(if (f64.ne ${held} ${given}) (then (return (i32.const 0))))`;
    };
    return [
      `(func (export "${name}") (result i32) (local $left i32) (local $right i32)`,
      ...variables.map((variable) => `(local $v${variable.id} ${this.typeOf(variable)})`),
      ...arrays.map(({ id }) => `(local $address${id} i32) (local $length${id} i32)`),
      ...shared.map(read),
      ...arrays.map(({ id }, k) => `(local.set $address${id} (i32.load ${slot(shared.length + k)}))`),
      ...arrays.map(({ id }, k) => `(local.set $length${id} (i32.load offset=4 ${slot(shared.length + k)}))`),
      this.statements(body),
      ...shared.map((variable, k) => `(f64.store ${slot(k)} ${this.expression({ kind: 'get', variable }, 'f64')})`),
      '(i32.const 1))',
    ].join('\n');
  }

  private typeOf(variable: Variable): Type {
    return this.integers.has(variable) ? 'i32' : 'f64';
  }

  private statements(statements: readonly Statement[]): string {
    return statements.map((statement) => this.statement(statement)).join('\n');
  }

  private statement(statement: Statement): string {
    switch (statement.kind) {
      case 'set': {
        const { variable, value } = statement;
        return `(local.set $v${variable.id} ${this.expression(value, this.typeOf(variable))})`;
      }
      case 'store': {
        const { store, type } = ENTRIES[statement.array.type];
        return `(${store} ${this.address(statement)} ${this.expression(statement.value, type)})`;
      }
      case 'if': {
        const { test, yes, no } = statement;
        return `(if ${this.test(test)} (then ${this.statements(yes)}) (else ${this.statements(no)}))`;
      }
      case 'jump':
        return `(br $label${statement.label})`;
      default:
        return `(${statement.kind} $label${statement.label} ${this.statements(statement.body)})`;
    }
  }

  private expression(expression: Expression, wanted: Type): string {
    switch (expression.kind) {
      case 'constant':
        return `(${wanted}.const ${String(expression.value).replace('Infinity', 'inf').toLowerCase()})`;
      case 'get':
        return convert(`(local.get $v${expression.variable.id})`, this.typeOf(expression.variable), wanted);
      case 'length':
        return convert(`(local.get $length${expression.array.id})`, 'i32', wanted);
      case 'load': {
        const { load, type } = ENTRIES[expression.array.type];
        return convert(`(${load} ${this.address(expression)})`, type, wanted);
      }
      case 'choice': {
        const [yes, no] = [expression.yes, expression.no].map((branch) => this.expression(branch, wanted));
        return `(if (result ${wanted}) ${this.test(expression.test)} (then ${yes}) (else ${no}))`;
      }
      case 'after':
        return `(block (result ${wanted}) ${this.statements(expression.effects)} ${this.expression(expression.result, wanted)})`;
      case 'callback':
        return convert('(call $callback)', 'i32', wanted);
      case 'operation':
        return this.operation(expression.operator, expression.operands, wanted);
    }
  }

  private operation(operator: Operator, operands: readonly Expression[], wanted: Type): string {
    const apply = (type: Type): string =>
      `(${INSTRUCTIONS[type][operator] ?? `call $${operator}`} ${operands.map((operand) => this.expression(operand, type)).join(' ')})`;
    if (isOneOf(COMPARISONS, operator)) {
      return convert(apply(operands.every((operand) => this.integers.suffice(operand)) ? 'i32' : 'f64'), 'i32', wanted);
    }
    if (isOneOf(INTEGER_OPERATORS, operator)) return convert(apply('i32'), 'i32', wanted);
    if (wanted === 'f64' || INSTRUCTIONS.i32[operator]) return apply(wanted);

    const [left, right] = operands.map((operand) => this.expression(operand, 'i32'));
    if (operator === 'negate') return `(i32.sub (i32.const 0) ${left})`;
    if (operator !== 'min' && operator !== 'max') return convert(apply('f64'), 'f64', 'i32');
    const prefersLeft = `(i32.${operator === 'min' ? 'lt' : 'gt'}_s (local.get $left) (local.get $right))`;
    const operandsHeld = `${left} ${right} (local.set $right) (local.set $left)`;
    return `(block (result i32) ${operandsHeld} (select (local.get $left) (local.get $right) ${prefersLeft}))`;
  }

  /** Nonzero for a value that JavaScript takes as true: neither 0 nor NaN. */
  private test(expression: Expression): string {
    if (this.integers.suffice(expression)) return this.expression(expression, 'i32');
    return `(f64.gt (f64.abs ${this.expression(expression, 'f64')}) (f64.const 0))`;
  }

  private address({ array, index }: { array: TypedArray; index: Expression }): string {
    const offset = `(i32.shl ${this.expression(index, 'i32')} (i32.const ${ENTRIES[array.type].shift}))`;
    return `(i32.add (local.get $address${array.id}) ${offset})`;
  }
}

function convert(code: string, from: Type, to: Type): string {
  return from === to ? code : `(${to === 'f64' ? 'f64.convert_i32_s' : 'i32.trunc_sat_f64_s'} ${code})`;
}

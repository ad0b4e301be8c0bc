import { HEADER_BYTES } from '../../src/wasm/arena.js';
import { Integers } from './integers.js';
import { BIT_OPERATORS, COMPARISONS, ENTRIES, get, HOST_FUNCTIONS, isOneOf, operation } from './ir.js';
import type { Access, Expression, Loop, Operator, Routine, Statement, Variable } from './ir.js';
import { mayStop, SimdWriter, type ScalarWriter } from './simd/code.js';
import { type PairedRounds, pairRounds } from './simd/rounds.js';

type Type = 'i64' | 'f64';
type Operation = Extract<Expression, { kind: 'operation' }>;

/** Holds a number, or an array's address and length. */
const SLOT_BYTES = 8;

// prettier-ignore
const INSTRUCTIONS: Record<Type, Partial<Record<Operator, string>>> = {
  f64: {
    '+': 'f64.add', '-': 'f64.sub', '*': 'f64.mul', '/': 'f64.div', negate: 'f64.neg', min: 'f64.min', max: 'f64.max',
    abs: 'f64.abs', sqrt: 'f64.sqrt', '%': 'call $remainder',
    '<': 'f64.lt', '<=': 'f64.le', '>': 'f64.gt', '>=': 'f64.ge', '===': 'f64.eq', '!==': 'f64.ne',
  },
  i64: {
    '+': 'i64.add', '-': 'i64.sub', '*': 'i64.mul', '%': 'i64.rem_s',
    '<': 'i64.lt_s', '<=': 'i64.le_s', '>': 'i64.gt_s', '>=': 'i64.ge_s', '===': 'i64.eq', '!==': 'i64.ne',
  },
};

// prettier-ignore
const BIT_INSTRUCTIONS: Record<(typeof BIT_OPERATORS)[number], string> = {
  '|': 'i32.or', '&': 'i32.and', '^': 'i32.xor', '>>': 'i32.shr_s', '>>>': 'i32.shr_u', imul: 'i32.mul',
};

/** JavaScript's `x | 0`. Beyond 64 bits the conversion saturates, so there the multiples of 2³² are taken off first. */
const WRAP = `(func $wrap (param $x f64) (result i32)
  (if (f64.ge (f64.abs (local.get $x)) (f64.const 0x1p63))
    (then (local.set $x (call $remainder (local.get $x) (f64.const 0x1p32)))))
  (i32.wrap_i64 (i64.trunc_sat_f64_s (local.get $x))))`;

/** A module in WebAssembly's text format, from the functions that `watFunction` wrote. */
export function watModule(functions: readonly string[]): string {
  const imports = HOST_FUNCTIONS.map(
    (name) => `(import "Math" "${name}" (func $${name} (param${' f64'.repeat(Math[name].length)}) (result f64)))`,
  );
  return `(module
    (import "host" "memory" (memory 0))
    (import "host" "callback" (func $callback (result i32)))
    (import "host" "remainder" (func $remainder (param f64 f64) (result f64)))
    ${[...imports, WRAP, ...functions].join('\n')})`;
}

/**
 * The routine as a function of no arguments. It finds them at the start of the memory, as runtime.ts leaves them: the
 * shared numbers, a place for its result, and then each array's address and length. It returns 0, having done nothing, if it needs an integer
 * and is given something else.
 */
export function watFunction(name: string, routine: Routine): string {
  if (SLOT_BYTES * (routine.shared.length + routine.passedArrays.length) >= HEADER_BYTES) {
    throw new Error('it uses too many numbers and arrays from outside');
  }
  const integers = new Integers(routine);
  for (;;) {
    const writer = new FunctionWriter(routine, integers);
    const text = writer.write(name);
    if (!integers.demote(writer.readAsReal)) return text;
  }
}

class FunctionWriter implements ScalarWriter {
  readonly readAsReal = new Set<Variable>();
  private readonly localTypes: string[] = [];
  private loopDepth = 0;

  constructor(
    private readonly routine: Routine,
    private readonly integers: Integers,
  ) {}

  write(name: string): string {
    const { variables, passedArrays: arrays, shared, body } = this.routine;
    const slot = (position: number): string => `(i32.const ${SLOT_BYTES * position})`;
    const read = (variable: Variable, position: number): string => {
      const given = `(f64.load ${slot(position)})`;
      const hold = `(local.set $v${variable.id} ${convert(given, 'f64', this.typeOf(variable))})`;
      if (!this.integers.isWhole(variable)) return hold;
      // Bits are compared, to tell −0 from 0.
      const whole = `(i64.reinterpret_f64 (f64.convert_i32_s (i32.trunc_sat_f64_s ${given})))`;
      return `(if (i64.ne ${whole} (i64.load ${slot(position)})) (then (return (i32.const 0)))) ${hold}`;
    };
    const table = shared.filter(({ source }) => source).length + 1;
    const code = this.statements(body);
    return [
      `(func (export "${name}") (result i32) (local $left i64) (local $right i64) (local $a v128) (local $b v128)`,
      ...variables.map((variable) => `(local $v${variable.id} ${this.typeOf(variable)})`),
      ...this.localTypes.map((type, k) => `(local $t${k} ${type})`),
      ...arrays.map(({ id }) => `(local $address${id} i32) (local $length${id} i32)`),
      ...shared.map((variable, k) => (variable.source ? read(variable, k) : '')),
      ...arrays.map(({ id }, k) => `(local.set $address${id} (i32.load ${slot(table + k)}))`),
      ...arrays.map(({ id }, k) =>
        code.includes(`$length${id})`) ? `(local.set $length${id} (i32.load offset=4 ${slot(table + k)}))` : '',
      ),
      code,
      ...shared.map((variable, k) =>
        variable.values.length > 0 ? `(f64.store ${slot(k)} ${this.expression(get(variable), 'f64')})` : '',
      ),
      '(i32.const 1))',
    ].join('\n');
  }

  newLocal(type: string): string {
    return `$t${this.localTypes.push(type) - 1}`;
  }

  private typeOf(variable: Variable): Type {
    return this.integers.has(variable) ? 'i64' : 'f64';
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
        const { array, value } = statement;
        if (statement.isPair) return `(v128.store ${this.address(statement)} ${this.pair(value)})`;
        const entry = array.type === 'Float64Array' ? this.expression(value, 'f64') : this.wrapped(value);
        return `(${ENTRIES[array.type].store} ${this.address(statement)} ${entry})`;
      }
      case 'if': {
        const { test, yes, no } = statement;
        if (logicalOf(test)) {
          const [otherwise, end] = [this.routine.newLabel(), this.routine.newLabel()];
          const chosen = `${this.jumpIf(test, false, otherwise)} ${this.statements(yes)} (br $label${end})`;
          return `(block $label${end} (block $label${otherwise} ${chosen}) ${this.statements(no)})`;
        }
        return `(if ${this.test(test)} (then ${this.statements(yes)}) (else ${this.statements(no)}))`;
      }
      case 'jump':
        return `(br $label${statement.label})`;
      case 'block':
        return `(block $label${statement.label} ${this.statements(statement.body)})`;
      case 'loop':
        return this.loop(statement);
    }
  }

  /** Takes the rounds in pairs where it can. After a pair that must be run singly, it tries again, ever more seldom. */
  private loop(loop: Loop): string {
    const [first, second] = pairRounds(loop, this.routine, this.integers);
    const isInner = this.loopDepth++ > 0;
    const singly = this.statements(loop.body);
    this.loopDepth--;
    const label = `$label${loop.label}`;
    const isInOneRun = first && !second && !mayStop(first);
    if (!first || (isInner && !isInOneRun)) return `(loop ${label} ${singly})`;
    const counter = `(local.get $v${first.counter.id})`;
    const paired = (rounds: PairedRounds, otherwise: string): string =>
      `(if ${this.test(operation('<', get(rounds.counter), rounds.bound))}
        (then ${new SimdWriter(rounds, this).write()}) (else ${otherwise}))`;
    const inPairs = paired(first, second ? paired(second, '') : '');
    if (isInOneRun) return `${inPairs} (loop ${label} ${singly})`;
    const [retry, pause] = [this.newLocal('i64'), this.newLocal('i64')];
    const isStuck = `(i64.eq ${counter} (local.get ${retry}))`;
    return `(local.set ${retry} ${counter}) (local.set ${pause} (i64.const 1))
      (loop ${label} (if (i64.ge_s ${counter} (local.get ${retry})) (then ${inPairs}
        (local.set ${pause} (select (i64.shl (local.get ${pause}) (i64.const 1)) (i64.const 2) ${isStuck}))
        (local.set ${retry} (i64.add ${counter} (local.get ${pause}))))) ${singly})`;
  }

  /** Jumps straight from each side of `&&` and `||`. V8 would compute their value, and then test that. */
  private jumpIf(test: Expression, truth: boolean, label: number): string {
    const logical = logicalOf(test);
    if (!logical) return `(br_if $label${label} ${truth ? this.test(test) : `(i32.eqz ${this.test(test)})`})`;
    const { left, right, decisive } = logical;
    const past = this.routine.newLabel();
    const first = this.jumpIf(left, decisive, decisive === truth ? label : past);
    return `(block $label${past} ${first} ${this.jumpIf(right, truth, label)})`;
  }

  /** As an integer only if it is an index, or `Integers` has found that one suffices. */
  expression(expression: Expression, wanted: Type): string {
    switch (expression.kind) {
      case 'constant':
        return `(${wanted}.const ${literal(expression.value)})`;
      case 'get':
        if (wanted === 'f64') this.readAsReal.add(expression.variable);
        return convert(`(local.get $v${expression.variable.id})`, this.typeOf(expression.variable), wanted);
      case 'length':
        return widen(`(local.get $length${expression.array.id})`, wanted);
      case 'load': {
        const load = `(${ENTRIES[expression.array.type].load} ${this.address(expression)})`;
        return expression.array.type === 'Float64Array' ? load : widen(load, wanted);
      }
      case 'choice': {
        const [yes, no] = [expression.yes, expression.no].map((branch) => this.expression(branch, wanted));
        // Where the largest of a few numbers is sought, a branch would often be guessed wrong.
        if (wanted === 'f64' && isLarger(expression))
          return `(f64x2.extract_lane 0 (f64x2.pmax (f64x2.splat ${no}) (f64x2.splat ${yes})))`;
        if (logicalOf(expression.test)) {
          const [otherwise, end] = [this.routine.newLabel(), this.routine.newLabel()];
          const chosen = `${this.jumpIf(expression.test, false, otherwise)} (br $label${end} ${yes})`;
          return `(block $label${end} (result ${wanted}) (block $label${otherwise} ${chosen}) ${no})`;
        }
        return `(if (result ${wanted}) ${this.test(expression.test)} (then ${yes}) (else ${no}))`;
      }
      case 'after':
        return `(block (result ${wanted}) ${this.statements(expression.effects)} ${this.expression(expression.result, wanted)})`;
      case 'callback':
        return widen('(call $callback)', wanted);
      case 'operation':
        return this.operation(expression, wanted);
    }
  }

  /** Both lanes of a value in a loop over lanes. */
  private pair(expression: Expression): string {
    if (!isPair(expression)) return `(f64x2.splat ${this.expression(expression, 'f64')})`;
    if (expression.kind === 'load') return `(v128.load ${this.address(expression)})`;
    const { operator, operands } = expression as Operation;
    const instruction = INSTRUCTIONS.f64[operator]!.replace('f64', 'f64x2');
    return `(${instruction} ${operands.map((operand) => this.pair(operand)).join(' ')})`;
  }

  private operation(expression: Operation, wanted: Type): string {
    const { operator, operands } = expression;
    if (isOneOf(COMPARISONS, operator)) return widen(this.test(expression), wanted);
    if (isOneOf(BIT_OPERATORS, operator)) {
      const bits = `(${BIT_INSTRUCTIONS[operator]} ${operands.map((operand) => this.wrapped(operand)).join(' ')})`;
      return widen(bits, wanted, operator === '>>>' ? 'u' : 's');
    }
    if (wanted === 'f64' && isBranchFree(expression)) return `(f64x2.extract_lane 0 ${this.extreme(expression)})`;
    if (wanted === 'f64' || INSTRUCTIONS.i64[operator]) return this.apply(expression, wanted);

    const [left, right] = operands.map((operand) => this.expression(operand, 'i64'));
    if (operator === 'negate') return `(i64.sub (i64.const 0) ${left})`;
    const prefersLeft = `(i64.${operator === 'min' ? 'lt' : 'gt'}_s (local.get $left) (local.get $right))`;
    const operandsHeld = `${left} ${right} (local.set $right) (local.set $left)`;
    return `(block (result i64) ${operandsHeld} (select (local.get $left) (local.get $right) ${prefersLeft}))`;
  }

  /**
   * V8's `f64.min` branches, and on real data the processor guesses wrong. `pmin` does not, but gives its first operand on a
   * tie or a NaN. Taking it both ways and joining the bits gives JavaScript's −0 and NaN. The maximum is −min(−a, −b).
   */
  private extreme(expression: Expression): string {
    if (expression.kind !== 'operation' || !isBranchFree(expression))
      return `(f64x2.splat ${this.expression(expression, 'f64')})`;
    const signed = (code: string): string => (expression.operator === 'max' ? `(f64x2.neg ${code})` : code);
    const [a, b] = expression.operands.map((operand) => signed(this.extreme(operand)));
    const least = '(v128.or (f64x2.pmin (local.get $a) (local.get $b)) (f64x2.pmin (local.get $b) (local.get $a)))';
    return signed(`(block (result v128) ${a} ${b} (local.set $b) (local.set $a) ${least})`);
  }

  private apply({ operator, operands }: Operation, type: Type): string {
    const instruction = INSTRUCTIONS[type][operator] ?? `call $${operator}`;
    return `(${instruction} ${operands.map((operand) => this.expression(operand, type)).join(' ')})`;
  }

  /** Nonzero for a value that JavaScript takes as true: neither 0 nor NaN. */
  test(expression: Expression): string {
    if (expression.kind === 'constant') return `(i32.const ${expression.value ? 1 : 0})`;
    if (expression.kind === 'operation' && isOneOf(COMPARISONS, expression.operator)) {
      return this.apply(expression, expression.operands.every((each) => this.integers.suffice(each)) ? 'i64' : 'f64');
    }
    if (this.integers.suffice(expression)) return `(i64.ne ${this.expression(expression, 'i64')} (i64.const 0))`;
    return `(f64.gt (f64.abs ${this.expression(expression, 'f64')}) (f64.const 0))`;
  }

  truncated(expression: Expression): string {
    if (this.integers.suffice(expression)) return this.expression(expression, 'i64');
    return `(i64.trunc_sat_f64_s ${this.expression(expression, 'f64')})`;
  }

  /** JavaScript's `value | 0`, as 32 bits. */
  private wrapped(expression: Expression): string {
    if (this.integers.suffice(expression)) return `(i32.wrap_i64 ${this.expression(expression, 'i64')})`;
    return `(call $wrap ${this.expression(expression, 'f64')})`;
  }

  /** The small number in `a[k + 1]` goes into the instruction. Arrays lie past the header, so k may be negative. */
  private address({ array, index }: Access): string {
    const { shift } = ENTRIES[array.type];
    const [rest, last] = index.kind === 'operation' && index.operator === '+' ? index.operands : [];
    const step = last?.kind === 'constant' && last.value > 0 && last.value < HEADER_BYTES >> shift ? last.value : 0;
    const offset = `(i32.shl (i32.wrap_i64 ${this.expression(step ? rest : index, 'i64')}) (i32.const ${shift}))`;
    return `offset=${step << shift} (i32.add (local.get $address${array.id}) ${offset})`;
  }
}

/** The sides of `a && b` or `a || b`, as expressions.ts writes those, and the truth of `a` that decides. */
function logicalOf(expression: Expression): { left: Expression; right: Expression; decisive: boolean } | undefined {
  if (expression.kind !== 'after' || expression.effects.length !== 1) return undefined;
  const [[hold], { result }] = [expression.effects, expression];
  if (hold.kind !== 'set' || result.kind !== 'choice') return undefined;
  const { test, yes, no } = result;
  if (test.kind !== 'get' || test.variable !== hold.variable || (test !== yes && test !== no)) return undefined;
  return { left: hold.value, right: test === yes ? no : yes, decisive: test === yes };
}

/** A running minimum or maximum seldom changes, so there a branch is guessed right, and need not wait for the last result. */
function isBranchFree({ operator, operands: [first] }: Operation): boolean {
  if (operator !== 'min' && operator !== 'max') return false;
  if (first.kind === 'get') return first.variable.values.length < (first.variable.source ? 1 : 2);
  return first.kind !== 'operation' || first.operator !== operator || isBranchFree(first);
}

/** Whether it is `a > b ? a : b`, for two names. */
function isLarger({ test, yes, no }: Extract<Expression, { kind: 'choice' }>): boolean {
  const isSame = (a: Expression, b: Expression): boolean =>
    a.kind === 'get' && b.kind === 'get' && a.variable === b.variable;
  return (
    test.kind === 'operation' && test.operator === '>' && isSame(test.operands[0], yes) && isSame(test.operands[1], no)
  );
}

function isPair(expression: Expression): boolean {
  return expression.kind === 'operation'
    ? expression.operands.some(isPair)
    : expression.kind === 'load' && !!expression.isPair;
}

function literal(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value).replace('Infinity', 'inf').toLowerCase();
}

function convert(code: string, from: Type, to: Type): string {
  return from === to ? code : `(${to === 'f64' ? 'f64.convert_i64_s' : 'i64.trunc_sat_f64_s'} ${code})`;
}

/** From 32 bits, signed or unsigned. */
function widen(code: string, to: Type, sign: 's' | 'u' = 's'): string {
  return `(${to === 'f64' ? 'f64.convert' : 'i64.extend'}_i32_${sign} ${code})`;
}

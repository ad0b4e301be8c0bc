// Writes the SIMD code that takes a loop on, two rounds at a time, for as long as it can.
import { constant, ENTRIES, type Expression, get, type Variable } from '../ir.js';
import { ALWAYS, apply, inOrder, NEVER, type Node, type PairOperator, type Place } from './nodes.js';
import type { PairedRounds } from './rounds.js';

/** Fewer rounds do not repay the checks before them. */
const LEAST_ROUNDS = 4;
const PAIR_BYTES = 16;

// prettier-ignore
const INSTRUCTIONS: Partial<Record<PairOperator, string>> = {
  '+': 'f64x2.add', '-': 'f64x2.sub', '*': 'f64x2.mul', '/': 'f64x2.div', sqrt: 'f64x2.sqrt',
  '<': 'f64x2.lt', '<=': 'f64x2.le', '>': 'f64x2.gt', '>=': 'f64x2.ge', '===': 'f64x2.eq', '!==': 'f64x2.ne',
  and: 'v128.and', or: 'v128.or', andNot: 'v128.andnot', select: 'v128.bitselect',
};

/** What the function around the loop provides. */
export interface ScalarWriter {
  expression(expression: Expression, wanted: 'i64' | 'f64'): string;
  test(expression: Expression): string;
  truncated(expression: Expression): string;
  newLocal(type: 'i32' | 'i64' | 'f64' | 'v128'): string;
}

/** Whether a pair of rounds may have to be run singly. */
export function mayStop({ steady, leaves }: PairedRounds): boolean {
  return steady.length > 0 || leaves !== NEVER;
}

export class SimdWriter {
  /** What is done once, and what in each pair of rounds. */
  private readonly before: string[] = [];
  private readonly body: string[] = [];
  private readonly locals = new Map<Node, string>();
  private readonly fixed = new Map<string, string>();
  private readonly counter: string;
  private readonly end: string;

  constructor(
    private readonly rounds: PairedRounds,
    private readonly scalar: ScalarWriter,
  ) {
    this.counter = `$v${rounds.counter.id}`;
    this.end = scalar.newLocal('i64');
  }

  /** The loop's own test must hold. The code leaves its counter at the first round that is still to be run. */
  write(): string {
    const { rounds, scalar, counter, end, body } = this;
    const { extremes, sums, steady, leaves } = rounds;
    const stores = [...rounds.stores].map(([place, { value, mask }]) => ({ place, value, mask }));
    const results = [...steady, ...extremes].flatMap(({ before, after }) => [before, after]);
    const roots = [leaves, ...results, ...sums.map(({ term }) => term)];
    for (const node of inOrder([...roots, ...stores.flatMap(({ value, mask }) => [value, mask])])) this.define(node);

    const changes = steady.map(({ before, after }) => `(v128.xor ${this.read(before)} ${this.read(after)})`);
    const stop = changes.reduce((all, change) => `(v128.or ${all} ${change})`, this.read(leaves));
    if (mayStop(rounds)) body.push(`(br_if 1 (v128.any_true ${stop}))`);
    for (const { place, value, mask } of stores) this.store(place, value, mask);
    for (const { before, after } of extremes) body.push(`(local.set ${this.locals.get(before)} ${this.read(after)})`);
    for (const { variable, term } of sums) {
      for (const lane of this.lanes(term))
        body.push(assign(variable, `(f64.add (local.get $v${variable.id}) ${lane})`));
    }
    const joins = extremes.map(({ variable, before, operator }) =>
      assign(variable, `(f64.${operator} ${this.lanes(before).join(' ')})`),
    );
    const isBefore = (count: number): string =>
      `(i64.le_s (i64.add (local.get ${counter}) (i64.const ${count})) (local.get ${end}))`;
    const checks = this.checks().map((check) => `(br_if 0 (i32.eqz ${check}))`);
    return `(local.set ${end} ${scalar.truncated(rounds.bound)})
      (block (br_if 0 (i32.eqz ${isBefore(LEAST_ROUNDS)}))
        ${[...this.before, ...checks].join('\n')}
        (block (loop ${body.join('\n')}
          (local.set ${counter} (i64.add (local.get ${counter}) (i64.const 2)))
          (br_if 0 ${isBefore(2)})))
        ${joins.join('\n')})`;
  }

  /** No store may reach what another place of the same pair loads later or stores. And no lane may leave the memory. */
  private checks(): string[] {
    const { places, stores, doubtful } = this.rounds;
    const apart = [...stores.keys()].flatMap((target) =>
      [...places]
        .filter(([place]) => place !== target && place.array.type === target.array.type)
        .map(([place, storedEarlier]) => {
          const gap = `(i32.sub ${this.base(place)} ${this.base(target)})`;
          const isFar = `(i32.ge_u (i32.add ${gap} (i32.const ${PAIR_BYTES - 1})) (i32.const ${2 * PAIR_BYTES - 1}))`;
          return stores.has(place) || storedEarlier.includes(target) ? isFar : `(i32.or ${isFar} (i32.eqz ${gap}))`;
        }),
    );
    const inside = [...doubtful].flatMap(({ array, offset }) =>
      [this.counter, this.end].map((position) => {
        const index = `(i64.add (local.get ${position}) ${this.scalar.expression(offset, 'i64')})`;
        const bytes = `(i64.shl ${index} (i64.const ${ENTRIES[array.type].shift}))`;
        const address = `(i64.add (i64.extend_i32_u (local.get $address${array.id})) ${bytes})`;
        return `(i64.lt_u ${address} (i64.shl (i64.extend_i32_u (memory.size)) (i64.const 16)))`;
      }),
    );
    return [...apart, ...inside];
  }

  private define(node: Node): void {
    if (this.locals.has(node)) return;
    const local = this.scalar.newLocal('v128');
    const code = this.codeOf(node);
    (node.kind === 'uniform' || node.kind === 'carried' ? this.before : this.body).push(`(local.set ${local} ${code})`);
    this.locals.set(node, local);
  }

  private codeOf(node: Node): string {
    const { scalar } = this;
    switch (node.kind) {
      case 'uniform':
        if (!node.isMask) return this.both(node.expression);
        return `(i32x4.splat (select (i32.const -1) (i32.const 0) ${scalar.test(node.expression)}))`;
      case 'carried':
        return `(f64x2.splat ${scalar.expression(get(node.variable), 'f64')})`;
      case 'counter': {
        const offsets = this.once('v128', `(f64x2.add ${this.both(node.offset)} (v128.const f64x2 0 1))`);
        return `(f64x2.add (f64x2.splat (f64.convert_i64_s (local.get ${this.counter}))) ${offsets})`;
      }
      case 'load': {
        const [{ type }, address] = [node.place.array, this.address(node.place)];
        if (type === 'Float64Array') return `(v128.load ${address})`;
        const bytes = `(i32x4.extend_low_i16x8_u (v128.load8x8_u ${address}))`;
        return `(f64x2.convert_low_i32x4_s ${type === 'Int32Array' ? `(v128.load64_zero ${address})` : bytes})`;
      }
      case 'apply':
        return this.operate(node.operator, ...node.operands.map((operand) => this.read(operand)));
    }
  }

  /** `pmin` and `pmax` give their first operand on a tie or a NaN. Both ways round, they give JavaScript's −0 and NaN. */
  private operate(operator: PairOperator, ...operands: string[]): string {
    const [a, b] = operands;
    if (operator === 'negate') return `(v128.xor ${a} ${this.both(constant(-0))})`;
    if (operator === 'abs') return `(v128.and ${a} ${this.once('v128', `(v128.not ${this.both(constant(-0))})`)})`;
    if (operator !== 'min' && operator !== 'max') return `(${INSTRUCTIONS[operator]} ${operands.join(' ')})`;
    const ways = `(f64x2.p${operator} ${a} ${b}) (f64x2.p${operator} ${b} ${a})`;
    return operator === 'min' ? `(v128.or ${ways})` : `(v128.or (v128.and ${ways}) (f64x2.ne ${ways}))`;
  }

  private store(place: Place, value: Node, mask: Node): void {
    const entries = mask === ALWAYS ? value : apply('select', value, { kind: 'load', place, operands: [] }, mask);
    for (const node of inOrder([entries])) this.define(node);
    const [address, pair] = [this.address(place), this.read(entries)];
    this.body.push(
      place.array.type === 'Float64Array'
        ? `(v128.store ${address} ${pair})`
        : `(v128.store64_lane 0 ${address} (i32x4.trunc_sat_f64x2_s_zero ${pair}))`,
    );
  }

  private base({ array, offset }: Place): string {
    const bytes = `(i32.shl (i32.wrap_i64 ${this.scalar.expression(offset, 'i64')}) (i32.const ${ENTRIES[array.type].shift}))`;
    return this.once('i32', `(i32.add (local.get $address${array.id}) ${bytes})`);
  }

  private address(place: Place): string {
    const bytes = `(i32.shl (i32.wrap_i64 (local.get ${this.counter})) (i32.const ${ENTRIES[place.array.type].shift}))`;
    return `(i32.add ${this.base(place)} ${bytes})`;
  }

  private both(expression: Expression): string {
    return this.once('v128', `(f64x2.splat ${this.scalar.expression(expression, 'f64')})`);
  }

  /** Code that is run before the loop. */
  private once(type: 'i32' | 'v128', code: string): string {
    if (!this.fixed.has(code)) {
      this.fixed.set(code, this.scalar.newLocal(type));
      this.before.push(`(local.set ${this.fixed.get(code)} ${code})`);
    }
    return `(local.get ${this.fixed.get(code)})`;
  }

  private read(node: Node): string {
    return `(local.get ${this.locals.get(node)})`;
  }

  private lanes(node: Node): string[] {
    return [0, 1].map((lane) => `(f64x2.extract_lane ${lane} ${this.read(node)})`);
  }
}

function assign(variable: Variable, code: string): string {
  return `(local.set $v${variable.id} ${code})`;
}

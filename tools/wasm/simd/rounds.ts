// Turns the body of a counting loop into arithmetic on two rounds at once. Branches become masks, and stores wait until
// the end. So if either round leaves the loop or changes a variable that the next one reads, both can be run again singly.
import type { Integers } from '../integers.js';
import { constant, isOneOf, operation, childrenOf } from '../ir.js';
import type { Access, Expression, Loop, Routine, Statement, Variable } from '../ir.js';
import { ALWAYS, and, andNot, apply, inOrder, NEVER, ON_PAIRS, or, realOf, select, truthOf, uniform } from './nodes.js';
import type { Node, Place } from './nodes.js';

export interface Store {
  readonly value: Node;
  readonly mask: Node;
}

/** A variable that one round hands to the next, as it is before and after. */
export interface Carry {
  readonly variable: Variable;
  readonly before: Node;
  readonly after: Node;
}

export interface PairedRounds {
  readonly counter: Variable;
  readonly bound: Expression;
  /** What the counter is compared with, as n is in `k < n ? a[k] : b[k - n]`. These rounds are all on one side of it. */
  readonly border: Expression | undefined;
  /** Each place, with those that had been stored to when it was last loaded. */
  readonly places: ReadonlyMap<Place, readonly Place[]>;
  /** The places that a single round might not touch, and so may lie outside their arrays. */
  readonly doubtful: ReadonlySet<Place>;
  readonly stores: ReadonlyMap<Place, Store>;
  /** Each lane keeps its own running minimum or maximum. */
  readonly extremes: readonly (Carry & { readonly operator: 'min' | 'max' })[];
  /** The terms of a sum are added in their order, so that it rounds as before. */
  readonly sums: readonly { readonly variable: Variable; readonly term: Node }[];
  /** The pair is run singly if one of these changes, or a lane leaves the loop. */
  readonly steady: readonly Carry[];
  readonly leaves: Node;
}

/** The loop has something that cannot be done in pairs. */
class Unsuitable extends Error {}

/**
 * The rounds before the border, and those from there on if there is one. There are none unless the loop counts by 1 to
 * a fixed bound, and every index in it is its counter plus something fixed.
 */
export function pairRounds(loop: Loop, routine: Routine, integers: Integers): PairedRounds[] {
  const [head] = loop.body;
  if (head.kind !== 'if' || head.test.kind !== 'operation' || head.test.operator !== '<') return [];
  const [counter, bound] = head.test.operands;
  if (counter.kind !== 'get' || !integers.has(counter.variable)) return [];
  const read = (passed?: Expression): PairedRounds =>
    new RoundReader(counter.variable, integers, passed).read(loop, routine, bound, head.yes.slice(0, -1));
  try {
    const first = read();
    return first.border
      ? [{ ...first, bound: operation('min', first.bound, first.border) }, read(first.border)]
      : [first];
  } catch (error) {
    if (error instanceof Unsuitable) return [];
    throw error;
  }
}

class RoundReader {
  private readonly values = new Map<Variable, Node>();
  private readonly loads = new Map<string, Node & { place: Place }>();
  private readonly places = new Map<Place, Place[]>();
  private readonly doubtful = new Set<Place>();
  private readonly stores = new Map<Place, Store>();
  /** The lanes that reach the present statement; and by label, those that have jumped to the end of an open block. */
  private mask = ALWAYS;
  private readonly jumps = new Map<number, Node[]>();
  private leaves = NEVER;
  private border: Expression | undefined;

  constructor(
    private readonly counter: Variable,
    private readonly integers: Integers,
    private readonly passedBorder: Expression | undefined,
  ) {
    this.border = passedBorder;
  }

  read(loop: Loop, routine: Routine, limit: Expression, round: readonly Statement[]): PairedRounds {
    const { counter, values, places, doubtful, stores } = this;
    const carried = carriedBy(loop, routine).filter((variable) => variable !== counter);
    const starts = carried.map((variable): Node => ({ kind: 'carried', variable, operands: [] }));
    carried.forEach((variable, k) => values.set(variable, starts[k]));
    values.set(counter, { kind: 'counter', offset: constant(0), operands: [] });
    const bound = this.value(limit);
    this.run(round);
    const next = values.get(counter)!;
    if (bound.kind !== 'uniform' || next.kind !== 'counter' || keyOf(next.offset) !== '1') throw new Unsuitable();

    const { leaves, border } = this;
    const carries = carried.map((variable, k) => ({
      variable,
      before: starts[k],
      after: realOf(values.get(variable)!),
    }));
    const effects = [leaves, ...[...stores.values()].flatMap(({ value, mask }) => [value, mask])];
    const extremes: PairedRounds['extremes'][number][] = [];
    const sums: PairedRounds['sums'][number][] = [];
    const steady: Carry[] = [];
    for (const carry of carries) {
      const { variable, before, after } = carry;
      if (after === before) continue;
      const others = carries.filter((other) => other !== carry).map((other) => other.after);
      const isApart = !this.integers.has(variable) && !inOrder([...effects, ...others]).has(before);
      const operator = (['min', 'max'] as const).find((each) => isApart && isExtreme(after, before, each));
      const term = isApart ? termOf(after, before) : undefined;
      if (operator) extremes.push({ ...carry, operator });
      else if (term) sums.push({ variable, term });
      else if (after.kind === 'apply' && ['select', 'min', 'max'].includes(after.operator)) steady.push(carry);
      else throw new Unsuitable();
    }
    return { counter, bound: bound.expression, border, places, doubtful, stores, extremes, sums, steady, leaves };
  }

  private run(statements: readonly Statement[]): void {
    for (const statement of statements) {
      if (this.mask === NEVER) return;
      if (statement.kind === 'set') {
        const [value, old] = [this.value(statement.value), this.values.get(statement.variable)];
        this.values.set(statement.variable, old ? select(this.mask, value, old) : value);
      } else if (statement.kind === 'store') this.store(statement);
      else if (statement.kind === 'if') {
        this.branch(statement.test, [statement.yes, statement.no], (side) => this.run(side));
      } else if (statement.kind === 'block') {
        this.rejoin(() => {
          this.jumps.set(statement.label, []);
          this.run(statement.body);
          this.mask = this.jumps.get(statement.label)!.reduce(or, this.mask);
          this.jumps.delete(statement.label);
        });
      } else if (statement.kind === 'jump') {
        if (!this.jumps.get(statement.label)?.push(this.mask)) this.leaves = or(this.leaves, this.mask);
        this.mask = NEVER;
      } else throw new Unsuitable();
    }
  }

  /** Unless a lane jumps out of `part`, the mask after it is the one before. Then what follows needs no mask. */
  private rejoin(part: () => void): void {
    const [{ mask }, count] = [this, [...this.jumps.values()].flat().length];
    part();
    if ([...this.jumps.values()].flat().length === count) this.mask = mask;
  }

  private branch<Side>(condition: Expression, [yes, no]: readonly Side[], take: (side: Side) => void): Node {
    const test = truthOf(this.value(condition));
    this.rejoin(() => {
      const { mask } = this;
      this.mask = and(mask, test);
      take(yes);
      const afterYes = this.mask;
      this.mask = andNot(mask, test);
      take(no);
      this.mask = or(afterYes, this.mask);
    });
    return test;
  }

  private value(expression: Expression): Node {
    switch (expression.kind) {
      case 'constant':
      case 'length':
        return uniform(expression);
      case 'get':
        return this.values.get(expression.variable) ?? uniform(expression);
      case 'load': {
        const entries = this.entriesAt(expression);
        this.places.set(entries.place, [...this.stores.keys()]);
        const stored = this.stores.get(entries.place);
        return stored ? select(stored.mask, stored.value, entries) : entries;
      }
      case 'choice': {
        const sides: Node[] = [];
        const take = (side: Expression): void => void sides.push(this.mask === NEVER ? NEVER : this.value(side));
        return select(this.branch(expression.test, [expression.yes, expression.no], take), sides[0], sides[1]);
      }
      case 'after':
        this.run(expression.effects);
        return this.value(expression.result);
      case 'operation':
        return this.operate(expression);
      case 'callback':
        throw new Unsuitable();
    }
  }

  private operate({ operator, operands }: Extract<Expression, { kind: 'operation' }>): Node {
    const nodes = operands.map((operand) => realOf(this.value(operand)));
    const fixed = nodes.flatMap((node) => (node.kind === 'uniform' ? [node.expression] : []));
    if (fixed.length === nodes.length) return uniform(operation(operator, ...fixed));
    const counted = operator === '+' ? nodes.find(({ kind }) => kind === 'counter') : operator === '-' && nodes[0];
    if (counted && counted.kind === 'counter' && fixed.length === 1) {
      const isFirst = operator === '+' && keyOf(counted.offset) === '0';
      const offset = isFirst ? fixed[0] : operation(operator, counted.offset, fixed[0]);
      // No counter comes near 2⁵², so its sum with such an offset is exact.
      if (this.integers.isBelow(offset, 2 ** 52)) return { ...counted, offset };
    }
    const [left] = nodes;
    // With a NaN for its border, the counter would be on neither side.
    const hasSides = operator === '<' || (operator === '>=' && fixed.every((part) => this.integers.suffice(part)));
    if (hasSides && left.kind === 'counter' && keyOf(left.offset) === '0' && fixed.length === 1) {
      this.border ??= fixed[0];
      if (keyOf(this.border) === keyOf(fixed[0])) return (operator === '<') === !this.passedBorder ? ALWAYS : NEVER;
    }
    if (!isOneOf(ON_PAIRS, operator)) throw new Unsuitable();
    return apply(operator, ...nodes);
  }

  private store(statement: Extract<Statement, { kind: 'store' }>): void {
    const { place } = this.entriesAt(statement);
    let value = realOf(this.value(statement.value));
    if (place.array.type !== 'Float64Array') {
      if (place.array.type !== 'Int32Array' || !this.integers.isBelow(statement.value, 2 ** 31)) throw new Unsuitable();
      // An integer has no −0.
      value = apply('+', value, uniform(constant(0)));
    }
    const { mask } = this;
    const old = this.stores.get(place);
    this.stores.set(place, old ? { value: select(mask, value, old.value), mask: or(mask, old.mask) } : { value, mask });
  }

  private entriesAt({ array, index, isPair }: Access): Node & { place: Place } {
    const position = this.value(index);
    if (isPair || position.kind !== 'counter') throw new Unsuitable();
    const key = `${array.id} ${keyOf(position.offset)}`;
    if (!this.loads.has(key)) {
      const place = { array, offset: position.offset };
      this.loads.set(key, { kind: 'load', place, operands: [] });
      this.places.set(place, []);
      if (this.mask !== ALWAYS || this.leaves !== NEVER) this.doubtful.add(place);
    }
    return this.loads.get(key)!;
  }
}

/** The variables that the loop sets, and that are known outside it too. */
function carriedBy(loop: Loop, routine: Routine): Variable[] {
  const outside = new Set(routine.shared);
  const assigned = new Set<Variable>();
  function visit(part: Statement | Expression, isInside: boolean): void {
    if (!isInside && 'variable' in part) outside.add(part.variable);
    if (isInside && part.kind === 'set') assigned.add(part.variable);
    for (const inner of childrenOf(part)) visit(inner, isInside || part === loop);
  }
  for (const statement of routine.body) visit(statement, false);
  return [...assigned].filter((variable) => outside.has(variable));
}

function isExtreme(node: Node, start: Node, operator: 'min' | 'max'): boolean {
  if (node === start || node.kind !== 'apply') return node === start;
  const holders = node.operands.filter((operand) => inOrder([operand]).has(start));
  const hasForm =
    node.operator === 'select'
      ? !holders.includes(node.operands[2]) && holders.length === 2
      : node.operator === operator;
  return hasForm && holders.length > 0 && holders.every((holder) => isExtreme(holder, start, operator));
}

/** What is added to `start` to make the node, if that is at most one term. Adding −0 changes nothing. */
function termOf(node: Node, start: Node): Node | undefined {
  if (node === start) return uniform(constant(-0));
  if (node.kind !== 'apply') return undefined;
  const [a, b, test] = node.operands;
  if (node.operator === 'select') {
    const [yes, no] = [termOf(a, start), termOf(b, start)];
    return yes && no && !inOrder([test]).has(start) ? apply('select', yes, no, test) : undefined;
  }
  if (a !== start || inOrder(node.operands.slice(1)).has(start)) return undefined;
  return node.operator === '+' ? b : node.operator === '-' ? apply('negate', b) : undefined;
}

function keyOf(expression: Expression): string {
  if (expression.kind === 'constant') return String(expression.value);
  if (expression.kind === 'get') return `v${expression.variable.id}`;
  if (expression.kind === 'length') return `length${expression.array.id}`;
  return `(${expression.kind === 'operation' && expression.operator} ${childrenOf(expression).map((part) => keyOf(part as Expression))})`;
}

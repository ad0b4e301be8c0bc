import { FUNCTIONS, type FunctionName, scalarFunction } from '../../graph/functions.js';
import type { Operation } from '../../graph/scalar.js';

/** A position on a tape. An operation's arguments come before it. */
export type Term = number;

/** An `input` is read at the point, and a `weight` multiplies an output in the Hessian. */
export type Kind = Operation | 'number' | 'input' | 'weight';

export const [ZERO, ONE] = [0, 1];
/** In place of an argument that the operation does not have. */
export const ABSENT = -1;

/**
 * Straight-line scalar code in which equal terms are one. Unlike `ScalarAlgebra` it makes no object for a term, since
 * the derivatives of one interval can have a hundred thousand.
 */
export class Tape {
  readonly kinds: Kind[] = [];
  /** The arguments. For a leaf, the first is its position among the numbers, the inputs or the weights. */
  readonly first: number[] = [];
  readonly second: Term[] = [];
  readonly third: Term[] = [];
  /** Whether a term depends on an input that derivatives are taken by. */
  readonly isActive: boolean[] = [];
  readonly #values: number[] = [];
  readonly #numbers = new Map<number | '-0', Term>();
  /** Open addressing, with 0 for an empty place: that term is a number. */
  #table = new Int32Array(1024);

  constructor() {
    this.number(0);
    this.number(1);
  }

  get length(): number {
    return this.kinds.length;
  }

  number(value: number): Term {
    const key = Object.is(value, -0) ? '-0' : value;
    if (!this.#numbers.has(key)) {
      this.#numbers.set(key, this.#push('number', this.#values.push(value) - 1, ABSENT, ABSENT, false));
    }
    return this.#numbers.get(key)!;
  }

  /** NaN unless the term is a number. */
  valueOf(term: Term): number {
    return term !== ABSENT && this.kinds[term] === 'number' ? this.#values[this.first[term]] : NaN;
  }

  leaf(kind: 'input' | 'weight', position: number, isActive: boolean): Term {
    return this.#push(kind, position, ABSENT, ABSENT, isActive);
  }

  isLeaf(term: Term): boolean {
    const kind = this.kinds[term];
    return kind === 'number' || kind === 'input' || kind === 'weight';
  }

  argumentsOf(term: Term): Term[] {
    if (this.isLeaf(term)) return [];
    const [a, b, c] = [this.first[term], this.second[term], this.third[term]];
    return b === ABSENT ? [a] : c === ABSENT ? [a, b] : [a, b, c];
  }

  /** The function as it was written: nothing is simplified that could change a value. */
  apply(name: FunctionName, a: Term, b: Term = ABSENT, c: Term = ABSENT): Term {
    const { kinds, first } = this;
    if (name === 'negate' && kinds[a] === 'negate') return first[a];
    if (name === 'multiply' && (a === ONE || b === ONE)) return a === ONE ? b : a;
    const { arity } = FUNCTIONS[name];
    if (kinds[a] === 'number' && (arity < 2 || kinds[b] === 'number') && (arity < 3 || kinds[c] === 'number')) {
      return this.number(scalarFunction(name)(this.valueOf(a), this.valueOf(b), this.valueOf(c)));
    }
    return (name === 'add' || name === 'multiply') && a > b ? this.#intern(name, b, a, c) : this.#intern(name, a, b, c);
  }

  /** A sum of derivatives. */
  plus(a: Term, b: Term): Term {
    const { kinds, first } = this;
    if (a === ZERO || b === ZERO) return a === ZERO ? b : a;
    if (kinds[a] !== 'negate')
      return kinds[b] === 'negate' ? this.apply('subtract', a, first[b]) : this.apply('add', a, b);
    if (kinds[b] !== 'negate') return this.apply('subtract', b, first[a]);
    return this.apply('negate', this.apply('add', first[a], first[b]));
  }

  /** A product of derivatives, in which zero wins over NaN and infinity. Signs move outwards, where sums absorb them. */
  times(a: Term, b: Term): Term {
    const { kinds, first } = this;
    if (kinds[b] === 'number' && kinds[a] !== 'number') return this.times(b, a);
    const factor = this.valueOf(a);
    if (factor === 0 || this.valueOf(b) === 0) return ZERO;
    if (a === ONE) return b;
    if (kinds[b] === 'number') return this.number(factor * this.valueOf(b));
    if (kinds[a] === 'negate') return this.apply('negate', this.times(first[a], b));
    if (kinds[b] === 'negate') return this.apply('negate', this.times(a, first[b]));
    if (factor < 0) return this.apply('negate', this.times(this.number(-factor), b));
    return a > b ? this.#intern('chain', b, a, ABSENT) : this.#intern('chain', a, b, ABSENT);
  }

  /** The terms that the roots need, in the tape's order. */
  needed(roots: readonly Term[]): Term[] {
    return this.depthFirst(roots).sort((a, b) => a - b);
  }

  /**
   * The same, with each root straight after what is new in it, so that few terms wait long for their use. It does not look
   * behind those that `isGiven` accepts.
   */
  depthFirst(roots: readonly Term[], isGiven?: (term: Term) => boolean): Term[] {
    const { first, second, third } = this;
    const isSeen = new Uint8Array(this.length);
    const terms: Term[] = [];
    // A term that is to be listed, since its arguments have been, stands here as its complement.
    const stack = roots.toSorted((a, b) => b - a);
    for (let term = stack.pop(); term !== undefined; term = stack.pop()) {
      if (term < 0) terms.push(~term);
      if (term < 0 || isSeen[term]) continue;
      isSeen[term] = 1;
      stack.push(~term);
      if (this.isLeaf(term) || isGiven?.(term)) continue;
      if (third[term] !== ABSENT) stack.push(third[term]);
      if (second[term] === ABSENT) stack.push(first[term]);
      else stack.push(Math.max(first[term], second[term]), Math.min(first[term], second[term]));
    }
    return terms;
  }

  #intern(kind: Operation, a: Term, b: Term, c: Term): Term {
    if (2 * this.length > this.#table.length) this.#grow();
    const place = this.#find(kind, a, b, c);
    const { isActive } = this;
    const varies = isActive[a] || (b !== ABSENT && isActive[b]) || (c !== ABSENT && isActive[c]);
    return (this.#table[place] ||= this.#push(kind, a, b, c, varies));
  }

  /** The place that holds this term, or the empty one where it belongs. */
  #find(kind: Kind, a: Term, b: Term, c: Term): number {
    const { kinds, first, second, third } = this;
    const table = this.#table;
    const hash = Math.imul(Math.imul(a, 0x9e3779b1) ^ b, 0x85ebca6b);
    let place = (hash ^ (hash >>> 15)) & (table.length - 1);
    for (let term = table[place]; term !== 0; term = table[place]) {
      if (first[term] === a && second[term] === b && third[term] === c && kinds[term] === kind) break;
      place = (place + 1) & (table.length - 1);
    }
    return place;
  }

  #grow(): void {
    const { kinds, first, second, third } = this;
    this.#table = new Int32Array(4 * this.#table.length);
    for (let term = 0; term < this.length; term++) {
      if (!this.isLeaf(term)) this.#table[this.#find(kinds[term], first[term], second[term], third[term])] = term;
    }
  }

  #push(kind: Kind, a: number, b: Term, c: Term, isActive: boolean): Term {
    this.first.push(a);
    this.second.push(b);
    this.third.push(c);
    this.isActive.push(isActive);
    return this.kinds.push(kind) - 1;
  }
}

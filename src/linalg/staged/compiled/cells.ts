// Code that reads and writes the arrays of one arena, whose addresses it holds. Every real is a pair: one number for
// each of two slots, or the same one twice.
import { both, integer, type Local, times } from '../../../wasm/assembler.js';
import { access, type Code, Op, Pair, whole } from '../../../wasm/encoder.js';

export interface Cell {
  readonly base: Code;
  readonly offset: number;
}

/** array[stride·index + k] */
export function cell(array: Float64Array | Int32Array, k: number, index?: Code, stride: number = 1): Cell {
  const size = array.BYTES_PER_ELEMENT;
  return { base: index ? times(index, integer(stride * size)) : integer(0), offset: array.byteOffset + k * size };
}

export const ZERO = both(0);

export function load({ base, offset }: Cell): Code {
  return [base, access(Pair.load, offset)];
}

export function loadBoth({ base, offset }: Cell): Code {
  return [base, access(Pair.loadBoth, offset)];
}

export function loadInteger({ base, offset }: Cell): Code {
  return [base, access(Op.loadInteger, offset)];
}

/** A pair from two cells, with 0 for one that is missing. */
export function loadTwo(first: Cell | undefined, second: Cell | undefined): Code {
  const low = first ? [first.base, access(Pair.loadFirst, first.offset)] : ZERO;
  return second ? [second.base, low, access(Pair.loadLane, second.offset), 1] : low;
}

export function store({ base, offset }: Cell, pair: Code): Code {
  return [base, pair, access(Pair.store, offset)];
}

export function storeLane({ base, offset }: Cell, pair: Code, lane: number = 0): Code {
  return [base, pair, access(Pair.storeLane, offset), lane];
}

export function storeInteger({ base, offset }: Cell, value: Code): Code {
  return [base, value, access(Op.storeInteger, offset)];
}

export function laneOf(pair: Code, lane: number): Code {
  return [pair, Pair.extractLane, lane, Pair.splat];
}

export function product(a: Code, b: Code): Code {
  return [a, b, Pair.multiply];
}

/** Of the terms that are there, if any are. */
export function sum(first: Code | false | undefined, second: Code | false | undefined): Code | undefined {
  return first && second ? [first, second, Pair.add] : first || second || undefined;
}

/** The even slots of the pairs that hold these, which ascend. */
export function pairsOf(slots: Iterable<number>): number[] {
  return [...new Set(Array.from(slots, (slot) => slot & ~1))];
}

export function local(index: number): Local {
  return [Op.get, whole(index)];
}

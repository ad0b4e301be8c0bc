// The two substitutions of `Factors`, for the stages that one trace's code has eliminated.
import { advance, assemble, countDown, integer, type Local, minus, set } from '../../../wasm/assembler.js';
import { type Code, Pair } from '../../../wasm/encoder.js';
import { BLOCK, type Factors, INVERSE, PIVOT } from '../factors.js';
import {
  type Cell,
  cell,
  loadTwo,
  laneOf,
  load,
  loadBoth,
  loadInteger,
  pairsOf,
  product,
  store,
  storeLane,
  sum,
  ZERO,
} from './cells.js';
import type { Pivot } from './columns.js';
import type { Trace } from './trace.js';

const PARAMETERS = ['pivot', 'block', 'count'] as const;
/** A sum is stored after this many blocks, for the reason that `PIVOTS_PER_STORE` gives. */
const BLOCKS_PER_STORE = 4;

/** Where one stage's factors lie. */
export interface StageLayout {
  readonly trace: Trace;
  readonly pivots: readonly Pivot[];
  readonly blockCount: number;
}

/** One stage's part of the factors. Pivots are counted from its first. */
interface Cells {
  unknown(pivot: number, side: number): Cell;
  inverse(pivot: number, entry: number): Code;
  multipliers(place: number): Code;
  slot(slot: number): Cell;
}

function cellsOf(factors: Factors, pivot: Local, block: Local): Cells {
  return {
    unknown: (k: number, side: number): Cell =>
      cell(factors.solution, 0, loadInteger(cell(factors.pivots, PIVOT * k + side, pivot, PIVOT))),
    inverse: (k: number, entry: number): Code => loadBoth(cell(factors.inverses, INVERSE * k + entry, pivot, INVERSE)),
    multipliers: (place: number): Code => load(cell(factors.multipliers, place, block, BLOCK)),
    slot: (slot: number): Cell => cell(factors.bySlot, slot),
  };
}

/** Its parameters are the first stage's first pivot and block, and the number of stages. */
export function forwardsCode({ trace, pivots, blockCount }: StageLayout, factors: Factors): Uint8Array {
  return assemble(PARAMETERS, ({ pivot, block, count }, locals) => {
    const { unknown, inverse, multipliers, slot } = cellsOf(factors, pivot, block);
    const sides = [locals.pair(), locals.pair()];
    const [first, second] = sides;
    // The other pairs are still 0.
    const written = new Set(pairsOf(new Array(trace.carried).keys()));
    const source = (k: number | undefined): Cell | undefined =>
      k !== undefined && written.has(k & ~1) ? slot(k) : undefined;
    const code: Code[] = [];
    pivots.forEach(({ p, q, places }, k) => {
      const isPair = p !== q;
      (isPair ? [p, q] : [p]).forEach((own, side) => {
        code.push(set(sides[side], sum(loadBoth(unknown(k, side)), source(own) && loadBoth(slot(own)))!));
      });
      for (const [even, place] of places) {
        const change = sum(product(multipliers(place), first), isPair && product(multipliers(place + 2), second))!;
        code.push(store(slot(even), [written.has(even) ? load(slot(even)) : ZERO, change, Pair.subtract]));
        written.add(even);
      }
      for (const side of isPair ? [0, 1] : [0]) {
        const value = sum(product(inverse(k, side), first), isPair && product(inverse(k, side + 1), second))!;
        code.push(storeLane(unknown(k, side), value));
      }
    });
    const { survivors } = trace;
    for (let to = 0; to < trace.kinds.length; to += 2) {
      if (to < survivors.length || written.has(to))
        code.push(store(slot(to), loadTwo(source(survivors[to]), source(survivors[to + 1]))));
    }
    return countDown(count, 1, code, advance(pivot, integer(pivots.length)), advance(block, integer(blockCount)));
  });
}

/** Its parameters are where the last stage's pivots and blocks end, and the number of stages. */
export function backwardsCode({ trace, pivots, blockCount }: StageLayout, factors: Factors, spare: Cell): Uint8Array {
  return assemble(PARAMETERS, ({ pivot, block, count }, locals) => {
    const { unknown, multipliers, slot } = cellsOf(factors, pivot, block);
    const [known, ...sums] = [locals.pair(), locals.pair(), locals.pair()];
    const code: Code[] = [
      set(pivot, minus(pivot, integer(pivots.length))),
      set(block, minus(block, integer(blockCount))),
    ];
    const source = (from: number): Cell | undefined =>
      trace.survivors.includes(from) ? slot(trace.survivors.indexOf(from)) : undefined;
    for (const even of pairsOf(trace.survivors).reverse())
      code.push(store(slot(even), loadTwo(source(even), source(even + 1))));

    for (let k = pivots.length - 1; k >= 0; k--) {
      const { p, q, places } = pivots[k];
      const own = p === q ? [p] : [p, q];
      [...places].reverse().forEach(([even, place], done) => {
        code.push(set(known, load(slot(even))));
        own.forEach((_, side) => {
          code.push(set(sums[side], sum(done > 0 && sums[side], product(multipliers(place + 2 * side), known))!));
          if ((done + 1) % BLOCKS_PER_STORE === 0 && done + 1 < places.size) code.push(store(spare, sums[side]));
        });
      });
      own.forEach((target, side) => {
        const total = places.size > 0 ? sum(laneOf(sums[side], 0), laneOf(sums[side], 1))! : ZERO;
        // A pair that was stored whole is loaded sooner.
        const pair = [load(slot(target & ~1)), known, Pair.extractLane, 0, Pair.replaceLane, target & 1];
        code.push(
          set(known, [loadBoth(unknown(k, side)), total, Pair.subtract]),
          store(slot(target & ~1), pair),
          storeLane(unknown(k, side), known),
        );
      });
    }
    return countDown(count, 1, code);
  });
}

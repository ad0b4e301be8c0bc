// The SIMD kernels under every dense product. Addresses and strides are in bytes, and every count is at least 1.
// A line past the last repeats the last, and so stores the same numbers again: no kernel needs a case for its edges.
import {
  advance,
  assemble,
  countDown,
  cycleUntil,
  integer,
  least,
  minus,
  plus,
  set,
  times,
  when,
} from '../../wasm/assembler.js';
import { type Local, REAL, upTo } from '../../wasm/assembler.js';
import { access, type Code, Op, Pair } from '../../wasm/encoder.js';
import { type Routine, routinesOver } from '../../wasm/routines.js';

/** A tile of 4 × 4 sums and its operands fill the sixteen vector registers of x86-64. */
export const TILE = 4;
/** The rows that a product with a vector takes at once, so that their additions overlap. */
export const DOT_ROWS = 8;
/** The steps of a tile's inner loop that are written out, so that its counting and addressing cost little. */
const UNROLLING = 4;

const multiplyAdd = (sum: Code, a: Code, b: Code): Code => [sum, a, b, Pair.multiply, Pair.add];
const loadBoth = (address: Code, offset: number = 0): Code => [address, access(Pair.loadBoth, offset)];
const loadTwo = (first: Code, second: Code): Code => [second, first, access(Pair.loadFirst), access(Pair.loadLane), 1];
const storeTwo = (first: Code, second: Code, pair: Local): Code =>
  [first, second].map((address, lane) => [address, pair, access(Pair.storeLane), lane]);
const PAIR_BYTES = integer(2 * REAL);
/** Makes a pair of the same lane of two pairs. */
const lanesOfBoth = (lane: number): Code => [
  Pair.shuffle,
  [lane, 2 + lane].map((k) => upTo(REAL).map((byte) => k * REAL + byte)),
];
const ELSE = 0x05;
const either = (test: Code, yes: Code, no: Code): Code => when(test, yes, ELSE, no);
const bothOf = (whole: Local): Code => [whole, Op.toReal, Pair.splat];

/** The distance to line k of those that remain, or to the last. */
const offsetOf = (k: number, remaining: Local, stride: Local): Code =>
  times(least(integer(k), minus(remaining, integer(1))), stride);

/** Interleaves lines in fours, each entry times the sign and the weight of its place along the line. */
function pack(): Uint8Array {
  return assemble(
    ['from', 'lineStride', 'step', 'lines', 'depth', 'to', 'tileStride', 'weights', 'weightStep', 'sign'],
    ({ from, lineStride, step, lines, depth, to, tileStride, weights, weightStep, sign }, locals) => {
      const [source, target, weight, left] = upTo(4).map(locals.integer);
      const offsets = upTo(TILE).map(locals.integer);
      const [signs, factor] = upTo(2).map(locals.pair);
      const twoLines = (k: number): Code => loadTwo(plus(source, offsets[k]), plus(source, offsets[k + 1]));
      return [
        set(signs, bothOf(sign)),
        countDown(
          lines,
          TILE,
          offsets.map((offset, k) => set(offset, offsetOf(k, lines, lineStride))),
          [set(source, from), set(target, to), set(weight, weights), set(left, depth)],
          countDown(
            left,
            1,
            set(factor, [loadBoth(weight), signs, Pair.multiply]),
            [0, 2].map((k) => [target, twoLines(k), factor, Pair.multiply, access(Pair.store, k * REAL)]),
            [advance(source, step), advance(target, integer(TILE * REAL)), advance(weight, weightStep)],
          ),
          [advance(from, times(lineStride, integer(TILE))), advance(to, tileStride)],
        ),
      ];
    },
  );
}

/** How A's entries lie, if C's rows are contiguous and of even length. Each case saves instructions in the inner loop. */
type Layout = 'by rows' | 'by columns' | 'any';

/**
 * Adds to C the product of A and B, a tile at a time. `aTile` and `bTile` lead from four lines to the next four. By
 * columns, rows of A past the last are read as they lie, and their sums are overwritten.
 */
function tiles(layout: Layout): Uint8Array {
  const isPaired = layout !== 'any';
  return assemble(
    ['c', 'cRow', 'cColumn', 'a', 'aRow', 'aStep', 'aTile', 'b', 'bStep', 'bTile', 'rows', 'depth', 'columns'],
    ({ c, cRow, cColumn, a, aRow, aStep, aTile, b, bStep, bTile, rows, depth, columns }, locals) => {
      const [panel, line, corner, end, width] = upTo(5).map(locals.integer);
      const [aRows, sources, cRows, cColumns] = upTo(4).map(() => upTo(TILE).map(locals.integer));
      const sums = upTo(TILE).map(() => upTo(2).map(locals.pair));
      const halves = upTo(2).map(locals.pair);
      const factor = locals.pair();
      const entry = (i: number, j: number): Code => plus(cRows[i], isPaired ? corner : cColumns[j]);
      const load = (i: number, j: number): Code =>
        isPaired ? [entry(i, j), access(Pair.load, j * REAL)] : loadTwo(entry(i, j), entry(i, j + 1));
      const store = (i: number, j: number, sum: Local): Code =>
        isPaired ? [entry(i, j), sum, access(Pair.store, j * REAL)] : storeTwo(entry(i, j), entry(i, j + 1), sum);
      const cursors = layout === 'by columns' ? [sources[0]] : sources;
      const loadA = (i: number, place: number): Code =>
        layout === 'by columns' ? loadBoth(sources[0], i * REAL) : loadBoth(sources[i], place * REAL);
      const step = (pairs: number, place: number): Code => [
        upTo(pairs).map((k) => set(halves[k], [line, access(Pair.load, 2 * k * REAL)])),
        sums.map((row, i) => [
          set(factor, loadA(i, place)),
          upTo(pairs).map((k) => set(row[k], multiplyAdd(row[k], factor, halves[k]))),
        ]),
        advance(line, bStep),
        layout === 'by rows' ? [] : cursors.map((cursor) => advance(cursor, aStep)),
      ];
      const tile = (pairs: number): Code => [
        isPaired ? [] : cColumns.map((column, j) => set(column, plus(corner, offsetOf(j, width, cColumn)))),
        sums.map((row, i) => upTo(pairs).map((k) => set(row[k], load(i, 2 * k)))),
        [
          cursors.map((cursor, i) => set(cursor, plus(a, aRows[i]))),
          set(line, panel),
          set(end, plus(panel, times(depth, bStep))),
        ],
        cycleUntil(
          [line, end, Op.isEqual],
          upTo(isPaired ? UNROLLING : 1).map((place) => step(pairs, place)),
          layout === 'by rows' ? cursors.map((cursor) => advance(cursor, integer(UNROLLING * REAL))) : [],
        ),
        sums.map((row, i) => upTo(pairs).map((k) => store(i, 2 * k, row[k]))).reverse(),
        [advance(corner, times(cColumn, integer(TILE))), advance(panel, bTile)],
      ];
      const isWide = [width, integer(2), Op.isGreater];
      return countDown(
        rows,
        TILE,
        upTo(TILE).map((i) => [set(aRows[i], offsetOf(i, rows, aRow)), set(cRows[i], offsetOf(i, rows, cRow))]),
        [set(corner, c), set(panel, b), set(width, columns)],
        countDown(width, TILE, isPaired ? either(isWide, tile(2), tile(1)) : tile(2)),
        [advance(a, aTile), advance(c, times(cRow, integer(TILE)))],
      );
    },
  );
}

/**
 * y += sign·A·x, along A's rows. Each of `passes` takes up to eight, and the next begins `aNext` and `yNext` on. If
 * `isPaired`, the rows and x are contiguous and of even length, and are read two entries at a time.
 */
function dots(isPaired: boolean): Uint8Array {
  return assemble(
    ['y', 'yStep', 'yNext', 'a', 'aRow', 'aStep', 'aNext', 'x', 'xStep', 'rows', 'passes', 'depth', 'sign'],
    ({ y, yStep, yNext, a, aRow, aStep, aNext, x, xStep, rows, passes, depth, sign }, locals) => {
      const [source, place, left] = upTo(3).map(locals.integer);
      const offsets = upTo(DOT_ROWS).map(locals.integer);
      const sums = upTo(DOT_ROWS / 2).map(locals.pair);
      const [signs, factor, upper, lower] = upTo(4).map(locals.pair);
      const result = (i: number): Code => plus(y, offsetOf(i, rows, yStep));
      const twoRows = (i: number): Code => loadTwo(plus(source, offsets[i]), plus(source, offsets[i + 1]));
      const twoTerms = (i: number): Code => [plus(source, offsets[i]), access(Pair.load), factor, Pair.multiply];
      const addTerms = (sum: Local, k: number): Code =>
        isPaired
          ? [
              [set(upper, twoTerms(2 * k)), set(lower, twoTerms(2 * k + 1))],
              set(sum, [sum, [0, 1].map((lane) => [upper, lower, lanesOfBoth(lane), Pair.add])]),
            ]
          : set(sum, multiplyAdd(sum, twoRows(2 * k), factor));
      return [
        set(signs, bothOf(sign)),
        offsets.map((offset, i) => set(offset, offsetOf(i, rows, aRow))),
        countDown(
          passes,
          1,
          sums.map((sum, k) => set(sum, loadTwo(result(2 * k), result(2 * k + 1)))),
          [set(source, a), set(place, x), set(left, depth)],
          countDown(
            left,
            isPaired ? 2 : 1,
            set(factor, [place, access(isPaired ? Pair.load : Pair.loadBoth), signs, Pair.multiply]),
            sums.map(addTerms),
            [advance(source, isPaired ? PAIR_BYTES : aStep), advance(place, isPaired ? PAIR_BYTES : xStep)],
          ),
          sums.map((sum, k) => storeTwo(result(2 * k), result(2 * k + 1), sum)),
          [advance(a, aNext), advance(y, yNext)],
        ),
      ];
    },
  );
}

/** y += sign·A·x, along A's columns, `width` at a time. They and y are contiguous, and of even length. */
function columns(width: number): Uint8Array {
  return assemble(
    ['y', 'a', 'aColumn', 'x', 'xStep', 'rows', 'depth', 'sign'],
    ({ y, a, aColumn, x, xStep, rows, depth, sign }, locals) => {
      const [source, target, left] = upTo(3).map(locals.integer);
      const offsets = upTo(width).map(locals.integer);
      const factors = upTo(width).map(locals.pair);
      const addColumn = (sum: Code, k: number): Code =>
        multiplyAdd(sum, [plus(source, offsets[k]), access(Pair.load)], factors[k]);
      return [
        offsets.map((offset, k) => set(offset, times(aColumn, integer(k)))),
        countDown(
          depth,
          width,
          factors.map((factor) => [set(factor, [loadBoth(x), bothOf(sign), Pair.multiply]), advance(x, xStep)]),
          [set(source, a), set(target, y), set(left, rows)],
          countDown(
            left,
            2,
            [target, upTo(width).reduce(addColumn, [target, access(Pair.load)]), access(Pair.store)],
            [advance(source, PAIR_BYTES), advance(target, PAIR_BYTES)],
          ),
          advance(a, times(aColumn, integer(width))),
        ),
      ];
    },
  );
}

/** out += from, by pairs. At a pair with a NaN it stops, and returns how many entries are left. */
function addNumbers(): Uint8Array {
  return assemble(['from', 'out', 'count'], ({ from, out, count }, locals) => {
    const pair = locals.pair();
    return countDown(
      count,
      2,
      set(pair, [from, access(Pair.load)]),
      when([pair, pair, Pair.notEqual, Pair.anyTrue], count, Op.return),
      [out, out, access(Pair.load), pair, Pair.add, access(Pair.store)],
      [advance(from, PAIR_BYTES), advance(out, PAIR_BYTES)],
    );
  });
}

/** Returns 1 if there is a NaN among some entries, and perhaps if one is infinite. They come in fours. */
function hasNaN(): Uint8Array {
  return assemble(['from', 'count'], ({ from, count }, locals) => {
    const sum = locals.pair();
    return countDown(
      count,
      4,
      set(sum, [from, access(Pair.load), from, access(Pair.load, 2 * REAL), Pair.add]),
      when([sum, sum, Pair.notEqual, Pair.anyTrue], integer(1), Op.return),
      advance(from, integer(4 * REAL)),
    );
  });
}

const SOURCES = {
  addNumbers,
  hasNaN,
  pack,
  tiles: (): Uint8Array => tiles('any'),
  tilesByRows: (): Uint8Array => tiles('by rows'),
  tilesByColumns: (): Uint8Array => tiles('by columns'),
  dots: (): Uint8Array => dots(false),
  pairedDots: (): Uint8Array => dots(true),
  fourColumns: (): Uint8Array => columns(4),
  oneColumn: (): Uint8Array => columns(1),
};

/** The kernels over one arena. `one` is the address of the number 1, and `panels` that of their own room. */
export type Simd = Record<keyof typeof SOURCES, Routine> & { readonly one: number; readonly panels: number };

/** A cache line, so that the panels after it are aligned. */
const ONE_BYTES = 64;

/** Null for an array that lies in no arena, and where there is no SIMD. */
export const simdOver = routinesOver(SOURCES, (routines, { memory, capacity }): Simd => {
  new Float64Array(memory!.buffer, capacity, 1)[0] = 1;
  return { ...routines, one: capacity, panels: capacity + ONE_BYTES };
});

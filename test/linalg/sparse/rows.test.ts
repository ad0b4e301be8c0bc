import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { SparseRows } from '../../../src/linalg/sparse/rows.js';
import { Arena } from '../../../src/wasm/arena.js';

const FIRST = 10_000;
const term = (a: number, b: number) => (a === 0 || b === 0 ? 0 : a * b);
/** Runs of rows of one width, some long enough for a loop of their own, and some packed. */
const runs = fc.array(fc.tuple(fc.constantFrom(3, 999, 1000, 1301), fc.integer({ min: 0, max: 7 }), fc.boolean()), {
  minLength: 1,
  maxLength: 4,
});

test('sweeps of any range of rows agree with plain loops in which zero wins over infinity', () => {
  const property = fc.property(runs, fc.nat(), fc.boolean(), (lengths, seed, isFinite) => {
    const random = seededRandom(seed).uniform;
    const below = (count: number) => Math.floor(count * random());
    const number = () => (!isFinite && random() < 0.002 ? Infinity : random() < 0.2 ? 0 : random() - 0.5);
    const rows: number[][][] = new Array(FIRST).fill([]);
    const parts = lengths.map(([count, width, isPacked]) => {
      const begin = rows.length;
      let next = below(begin - count * width);
      for (let i = 0; i < count; i++)
        rows.push(Array.from({ length: width }, () => [isPacked ? next++ : below(begin), number()]));
      return { begin, end: rows.length };
    });
    const widths = rows.map((row) => row.length);
    const arena = new Arena(2e6);
    let count = 0;
    const matrix = {
      rowCount: rows.length,
      columnCount: rows.length,
      starts: arena.copyOf(Int32Array.from([0, ...widths.map((width) => (count += width))])),
      columns: arena.copyOf(Int32Array.from(rows.flat(), ([column]) => column)),
      values: arena.copyOf(Float64Array.from(rows.flat(), ([, value]) => value)),
    };
    const sweeps = new SparseRows(matrix, parts);
    const [begin, end] = [FIRST + below((rows.length - FIRST) / 3), rows.length - below((rows.length - FIRST) / 3)];
    const start = Float64Array.from(rows, number);

    const [forward, back] = [start.slice(), start.slice()];
    for (let i = begin; i < end; i++)
      forward[i] = rows[i].reduce((sum, [j, value]) => sum + term(value, forward[j]), 0);
    for (let i = end - 1; i >= begin; i--) for (const [j, value] of rows[i]) back[j] += term(value, back[i]);
    const [ourForward, ourBack] = [arena.copyOf(start), arena.copyOf(start)];
    sweeps.multiply(begin, end, ourForward, ourForward);
    sweeps.addBack(begin, end, ourBack);
    expect(ourForward.findIndex((entry, i) => !Object.is(entry, forward[i]))).toBe(-1);
    expect(ourBack.findIndex((entry, i) => !Object.is(entry, back[i]))).toBe(-1);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

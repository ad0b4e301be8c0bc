import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { addProduct, type Update } from '../../../src/linalg/dense/multiply.js';
import { simdOver } from '../../../src/linalg/dense/simd.js';
import { View } from '../../../src/linalg/dense/view.js';
import { Arena, HEAP } from '../../../src/wasm/arena.js';

/** Around the edges of a tile and of the blocks. */
const length = fc.oneof(fc.integer({ min: 0, max: 13 }), fc.constantFrom(1, 63, 66, 243, 259));
const products = fc
  .record({
    rows: length,
    inner: length,
    columns: length,
    transposed: fc.tuple(fc.boolean(), fc.boolean(), fc.boolean()),
    sign: fc.constantFrom(1 as const, -1 as const),
    isWeighted: fc.boolean(),
    triangle: fc.constantFrom(undefined, undefined, 'lower' as const, 'upper' as const),
    seed: fc.nat(),
  })
  .filter(({ rows, inner, columns }) => rows * inner * columns < 2e6);
type Product = typeof products extends fc.Arbitrary<infer Value> ? Value : never;

/** Each matrix has a margin all round, which must stay as it is. */
function setUp(
  { rows, inner, columns, transposed, sign, isWeighted, triangle, seed }: Product,
  arena: Arena,
  whole = false,
) {
  const random = seededRandom(seed).uniform;
  const matrix = (height: number, width: number, isTransposed: boolean) => {
    const values = arena.reals((height + 2) * (width + 2));
    for (const k of values.keys()) values[k] = whole ? Math.floor(19 * random()) - 9 : random() - 0.5;
    return (isTransposed ? new View(values, 0, 1, height + 2) : new View(values, 0, width + 2)).from(1, 1);
  };
  const [c, a, b] = [
    matrix(rows, columns, transposed[0]),
    matrix(rows, inner, transposed[1]),
    matrix(inner, columns, transposed[2]),
  ];
  const how: Update = { sign, triangle, weights: isWeighted ? matrix(inner, 1, false) : undefined };
  return { c, a, b, how, run: () => addProduct(c, a, b, rows, inner, columns, how) };
}

const at = (view: View, i: number, j: number) => view.values[view.indexOf(i, j)];
const beyond = ({ triangle }: Product, i: number, j: number) => (triangle === 'lower' ? j - i : triangle ? i - j : 0);
const inArena = (check: (arena: Arena) => void) => shared.reclaimUnlessKept(() => check(shared));
const shared = new Arena(2 ** 22);

afterEach(() => vi.unstubAllGlobals());

describe('a dense product', () => {
  it.each(['with', 'without'])('is exact on whole numbers %s SIMD, and writes nowhere else', (simd) => {
    const property = fc.property(products, (product) =>
      inArena((arena) => {
        const { rows, inner, columns, sign } = product;
        const { c, a, b, how, run } = setUp(product, simd === 'with' ? arena : HEAP, true);
        expect(simdOver(c.values) !== null).toBe(simd === 'with');
        const expected = c.values.slice();
        run();
        for (let i = 0; i < rows; i++) {
          for (let j = 0; j < columns; j++) {
            const place = c.indexOf(i, j);
            if (beyond(product, i, j) > 0) {
              const isVector = rows === 1 || columns === 1;
              if (beyond(product, i, j) <= 3 || isVector) expected[place] = c.values[place];
              continue;
            }
            for (let k = 0; k < inner; k++)
              expected[place] += sign * at(a, i, k) * (how.weights ? at(how.weights, k, 0) : 1) * at(b, k, j);
          }
        }
        expect(expected.findIndex((entry, k) => entry !== c.values[k])).toBe(-1);
      }),
    );
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('has the same bits with SIMD as without', () => {
    const property = fc.property(products, (product) =>
      inArena((arena) => {
        const [fast, plain] = [arena, HEAP].map((place) => setUp({ ...product, triangle: undefined }, place));
        fast.run();
        plain.run();
        expect(fast.c.values.findIndex((entry, k) => !Object.is(entry, plain.c.values[k]))).toBe(-1);
      }),
    );
    fc.assert(property, { seed: 2, numRuns: 300 });
  });

  it('does without SIMD where its modules are refused', async () => {
    vi.resetModules();
    const Module = vi.fn(function () {
      throw new Error('no SIMD');
    });
    vi.stubGlobal('WebAssembly', { Module, Memory: WebAssembly.Memory });
    const fresh = {
      ...(await import('../../../src/wasm/arena.js')),
      ...(await import('../../../src/linalg/dense/multiply.js')),
    };
    const values = new fresh.Arena(1e4).reals(200).fill(1, 0, 100);
    fresh.addProduct(
      new View(values, 100, 10),
      new View(values, 0, 10),
      new View(values, 0, 10),
      10,
      10,
      10,
      fresh.ADD,
    );
    expect([Module.mock.calls.length, ...new Set(values.subarray(100))]).toEqual([1, 10]);
  });
});

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { analyze } from '../../../src/linalg/ldl/index.js';
import { Arena, HEAP } from '../../../src/wasm/arena.js';
import { eliminationTreeOf } from '../../../src/linalg/ldl/symbolic.js';
import { adjacencyOf } from '../../../src/linalg/ordering/adjacency.js';
import { dissectionOrder } from '../../../src/linalg/ordering/dissection.js';
import { controlKkt, type Entry, gridEntries, lowerTriangle, randomEntries } from '../matrices.js';

/** The rows of each column of L, by eliminating the graph's nodes one at a time. */
function eliminate(entries: Entry[], order: Int32Array) {
  const below = Array.from(order, () => new Set<number>());
  for (const [i, j] of entries) {
    const [a, b] = [order.indexOf(i), order.indexOf(j)];
    below[Math.min(a, b)].add(Math.max(a, b));
  }
  for (const rows of below) for (const a of rows) for (const b of rows) if (a < b) below[a].add(b);
  return below;
}

describe('the ordering', () => {
  it('is a permutation, with the tree and counts that elimination gives', () => {
    const upTo = (max: number) => fc.integer({ min: 0, max });
    const property = fc.property(fc.integer(), upTo(140), upTo(12), upTo(2), (seed, size, perRow, denseRows) => {
      const entries = randomEntries(size, perRow, seededRandom(seed).uniform, denseRows);
      const { order, parents, counts } = eliminationTreeOf(lowerTriangle(size, entries), HEAP);
      expect([...order.toSorted()]).toEqual([...order.keys()]);
      const below = eliminate(entries, order);
      expect([...counts]).toEqual(below.map((rows) => rows.size));
      expect([...parents]).toEqual(below.map((rows) => (rows.size > 0 ? Math.min(...rows) : -1)));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it.each([
    ['a band', (i: number) => [i - 1, i - 2, i - 3].filter((j) => j >= 0)],
    ['an arrow', (i: number) => (i > 0 ? [0] : [])],
    ['a tree', (i: number) => (i > 0 ? [(i - 1) >> 1] : [])],
  ])('fills under 1% in %s', (_, neighboursOf) => {
    const entries = Array.from({ length: 2000 }, (_, i) => neighboursOf(i).map((j): Entry => [i, j, 1])).flat();
    expect(analyze(lowerTriangle(2000, entries)).entryCount).toBeLessThan(1.01 * (2000 + entries.length));
  });

  it("fills a grid less than George's bound for nested dissection, 31/4·k²·log₂k", () => {
    const { entryCount } = analyze(lowerTriangle(100 ** 2, gridEntries(100, 2)));
    expect(entryCount).toBeLessThan((31 / 4) * 100 ** 2 * Math.log2(100));
  });

  it('dissects a cube of k³ nodes, with a dense row and loose nodes beside it', () => {
    // Minimum degree alone takes 2.8·k⁶ multiplications.
    const k = 24;
    const size = k ** 3 + 100;
    const dense = Array.from({ length: size - 50 }, (_, i): Entry => [size - 1, i, 1]);
    expect(analyze(lowerTriangle(size, [...gridEntries(k, 3), ...dense])).work).toBeLessThan(1.5 * k ** 6);
  });

  it('dissects any graph into a permutation', () => {
    const property = fc.property(fc.integer(), fc.nat(900), fc.nat(3), fc.nat(2), (seed, size, perRow, denseRows) => {
      const graph = adjacencyOf(
        lowerTriangle(size, randomEntries(size, perRow, seededRandom(seed).uniform, denseRows)),
      );
      const given = Int32Array.from({ length: size }, (_, node) => node);
      expect(dissectionOrder(graph, given, HEAP).sort()).toEqual(given);
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('puts rows that are nearly dense last, and still avoids fill in them', () => {
    const [length, hubs, spacing] = [24_000, 4, 20];
    const entries = Array.from({ length: length - 1 }, (_, i): Entry => [hubs + i + 1, hubs + i, 1]);
    for (let hub = 0; hub < hubs; hub++) for (let i = hub; i < length; i += spacing) entries.push([hubs + i, hub, 1]);
    const { order, counts } = eliminationTreeOf(lowerTriangle(hubs + length, entries), new Arena(2 ** 24));
    expect(new Set(order).size).toBe(hubs + length);
    expect([...order.slice(length).sort()]).toEqual([0, 1, 2, 3]);
    // Following the chain from one end would fill every hub's row, for 1 + hubs entries a column.
    expect(counts.reduce((sum, count) => sum + count)).toBeLessThan(0.7 * (1 + hubs) * length);
  });

  it('keeps the fill of a control problem with a dense row in proportion', () => {
    const matrix = controlKkt(5000, 0, 0);
    expect(analyze(matrix).entryCount).toBeLessThan(2 * matrix.columns.length);
  });
});

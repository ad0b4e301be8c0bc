import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { DenseFactors } from '../../../src/linalg/dense/factor.js';
import { DenseLdl } from '../../../src/linalg/dense/ldl.js';
import { View } from '../../../src/linalg/dense/view.js';
import { Arena } from '../../../src/wasm/arena.js';
import { largest } from '../matrices.js';

function matrixOf(order: number, room: number, entry: (i: number, j: number) => number): Float64Array {
  const values = new Arena(8 * (order * order + room)).reals(order * order + room);
  for (let k = 0; k < order * order; k++) values[k] = entry(Math.floor(k / order), k % order);
  return values;
}

describe.each([1, 5, 16, 17, 70, 203])('a dense matrix of order %i', (order) => {
  // min(i, j) + 1 = L·Lᵀ, where L is a triangle of ones.
  const brownian = (i: number, j: number) => Math.min(i, j) + 1;

  it('has its Cholesky factor', () => {
    const values = matrixOf(order, 0, (i, j) => brownian(i, j) + (i - j));
    expect(new DenseFactors(order).cholesky(values, 0)).toBe(true);
    expect(largest(values.map((entry, k) => entry - Number(k % order <= k / order)))).toBe(0);
  });

  it('has none if its last pivot is 0', () => {
    const values = matrixOf(order, 0, brownian);
    values[order * order - 1]--;
    expect(new DenseFactors(order).cholesky(values, 0)).toBe(false);
  });

  it('is solved by elimination with exchanges', () => {
    const [random, columns, square] = [seededRandom(order).uniform, 7, order * order];
    const values = matrixOf(order, order * columns, () => random() - 0.5);
    const x = Float64Array.from({ length: order * columns }, random);
    for (let k = 0; k < square; k++) {
      const [i, j] = [Math.floor(k / order), k % order];
      for (let c = 0; c < columns; c++) values[square + i * columns + c] += values[k] * x[j * columns + c];
    }
    expect(new DenseFactors(order).solve(values, 0, square, columns)).toBe(true);
    expect(largest(x.map((entry, k) => entry - values[square + k]))).toBeLessThan(1e-10);
  });

  it('has the LDLᵀ that it was made from, also when that is found in two parts, and is solved by it', () => {
    const pivot = (k: number) => (k % 3 === 0 ? -2 : 4);
    const sumOfPivots = (count: number) => Array.from({ length: count }, (_, k) => pivot(k)).reduce((a, b) => a + b);
    const values = matrixOf(order, 2 * order, (i, j) => (j > i ? NaN : sumOfPivots(j + 1)));
    const [pivots, x] = [0, 1].map((k) => new View(values, order * (order + k), 1));
    const ldl = new DenseLdl(new View(values, 0, order), pivots);
    const seen: number[] = [];
    const judge = (value: number) => seen.push(value) > 0;
    const middle = Math.floor(order / 3);
    expect(ldl.extend(0, middle, judge) && ldl.extend(middle, order, judge)).toBe(true);
    expect(seen).toEqual(seen.map((_, k) => pivot(k)));

    // The first column is the matrix times the first unit vector.
    values.fill(pivot(0), x.begin);
    ldl.solve(x, order);
    expect(largest(values.slice(x.begin).map((entry, k) => entry - Number(k === 0)))).toBe(0);
  });
});

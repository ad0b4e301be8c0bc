import { expect, test, vi } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { compile, CompiledEngine } from '../../src/engine/compiled/index.js';
import { RawGraph, times } from './graphs.js';

function diagonalOf(g, objective) {
  const engine = new CompiledEngine(compile(g.finish(objective)));
  const hessianTimes = vi.spyOn(engine, 'hessianTimes');
  const [diagonal, again] = times(2, () => new Float64Array(g.variableCount).fill(NaN));
  engine.evaluate(new Float64Array(g.variableCount), new Float64Array(0));
  engine.linearize();
  engine.setLagrangian(1, null);
  engine.hessianDiagonal(diagonal);
  const products = hessianTimes.mock.calls.length;
  engine.hessianDiagonal(again);
  expect(again).toEqual(diagonal);
  return { diagonal: [...diagonal], products };
}

/** Σ sₖ² over the running sums s of x. Its Hessian is dense, with H[i][j] = 2·(n − max(i, j)). */
function squaredRunningSums(g, x, n) {
  const sums = [g.gather([x], [0])];
  for (let i = 1; i < n; i++) sums.push(g.apply('add', sums[i - 1], g.gather([x], [i])));
  const stack = g.gather(sums, [...sums.keys()]);
  return g.sum(g.apply('square', stack));
}

test('is exact for a dense Hessian of low rank, with no product', () => {
  const g = new RawGraph();
  const weights = times(20_000, (i) => 1 + (i % 7));
  const total = g.linear([g.variable(weights.length)], [[...weights.entries()]]);
  expect(diagonalOf(g, g.apply('square', total))).toEqual({ diagonal: weights.map((w) => 2 * w * w), products: 0 });
});

test.each([
  [60, 40],
  [300, 41],
])('is exact for dense least squares of %i × %i', (rows, columns) => {
  const random = seededRandom(1);
  const matrix = times(rows * columns, () => random.below(9) - 4);
  const g = new RawGraph();
  const residuals = g.product(g.constant(matrix), g.variable(columns), 1, rows, columns, 1);
  const expected = times(columns, (j) => times(rows, (i) => 2 * matrix[i * columns + j] ** 2).reduce((a, b) => a + b));
  expect(diagonalOf(g, g.sum(g.apply('square', residuals))).diagonal).toEqual(expected);
});

test('where exactness would take quadratic work, a few products give a repeatable estimate', () => {
  const [dense, banded] = [6000, 100];
  const g = new RawGraph();
  const [x, z] = [g.variable(dense), g.variable(banded)];
  const [head, tail] = [0, 1].map((shift) =>
    g.gather(
      [z],
      times(banded - 1, (i) => i + shift),
    ),
  );
  const roughness = g.sum(g.apply('square', g.apply('subtract', tail, head)));
  const { diagonal, products } = diagonalOf(g, g.apply('add', squaredRunningSums(g, x, dense), roughness));
  expect(products).toBe(16);
  expect(diagonal.every(Number.isFinite)).toBe(true);
  expect(diagonal.slice(dense)).toEqual([2, ...times(banded - 2, () => 4), 2]);
});

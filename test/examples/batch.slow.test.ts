import { expect, test, vi } from 'vitest';
import { dot } from '../support/values.js';

vi.spyOn(console, 'log').mockImplementation(() => {});
vi.spyOn(console, 'table').mockImplementation(() => {});
vi.spyOn(process.stderr, 'write').mockReturnValue(true);

/** A⁻¹b for a positive definite A, by Gauss–Seidel. */
function divide(matrix, b) {
  const x = b.map(() => 0);
  for (let sweep = 0; sweep < 1000; sweep++) matrix.forEach((row, i) => (x[i] += (b[i] - dot(row, x)) / row[i]));
  return x;
}

test('the frontier is Markowitz’s parabola', async () => {
  const { frontier, returns, covariance } = await import('../../examples/frontier.js');
  const ones = returns.map(() => 1);
  const [byOnes, byReturns] = [divide(covariance, ones), divide(covariance, returns)];
  const [a, b, c] = [dot(byOnes, ones), dot(byOnes, returns), dot(byReturns, returns)];
  expect(frontier).toHaveLength(201);
  for (const { status, objective, parameters } of frontier) {
    const { target } = parameters;
    expect(status).toBe('optimal');
    expect(objective).toBeCloseTo((a * target ** 2 - 2 * b * target + c) / (a * c - b * b), 7);
  }
});

test('six points in a square reach the best possible gap, √13/6', async () => {
  const { best, minima } = await import('../../examples/packing.js');
  expect(best.status).toBe('optimal');
  expect(Math.sqrt(best.objective)).toBeCloseTo(Math.sqrt(13) / 6, 6);
  expect(minima.at(-1).objective).toBeLessThan(best.objective - 1e-4);
});

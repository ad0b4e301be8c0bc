import { afterEach, expect, test, vi } from 'vitest';
import { dot } from '../support/values.js';

const { argv } = process;
afterEach(() => {
  process.argv = argv;
  vi.restoreAllMocks();
});

const sigmoid = (score) => 1 / (1 + Math.exp(-score));

test('the logistic regression meets its optimality conditions', async () => {
  vi.spyOn(console, 'log').mockImplementation(() => {});
  process.argv = [...argv.slice(0, 2), '400', '60'];
  const { solution, samples } = await import('../../examples/logistic.js');
  expect(solution.status).toBe('optimal');
  expect(solution.warnings).toEqual([]);

  const [rows, labels, groups] = [samples.features, samples.labels, samples.groups].map((data) => data.arraySync());
  const { weights } = solution.values;
  const { length, parity } = solution.multipliers;
  const chances = rows.map((row) => sigmoid(dot(row, weights)));
  const contrast = groups.map((group) => (group ? 1 : -1) / (rows.length / 2));

  // Feasibility and complementarity, as `optimal` promises them. Both rows matter.
  const slack = 1 - dot(weights, weights);
  expect(slack).toBeGreaterThan(-1e-8);
  expect(length * slack).toBeLessThan(100 * 1e-8);
  expect(Math.abs(dot(contrast, chances))).toBeLessThan(1e-8);
  expect(length).toBeGreaterThan(1e-3);
  expect(Math.abs(parity)).toBeGreaterThan(1e-3);

  // The Lagrangian's derivative by each sample's score, and from those by each weight.
  const slopes = chances.map((p, i) => (p - (labels[i] + 1) / 2) / rows.length + parity * contrast[i] * p * (1 - p));
  const column = (j) => rows.map((row) => row[j]);
  const gradient = weights.map((weight, j) => dot(column(j), slopes) + 2 * length * weight);
  expect(Math.max(...gradient.map(Math.abs))).toBeLessThan(1e-8);
});

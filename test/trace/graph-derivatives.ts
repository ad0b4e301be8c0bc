import { expect } from 'vitest';
import { compile, CompiledEngine } from '../../src/engine/compiled/index.js';
import { interpret } from '../../src/graph/interpret.js';
import { dot } from '../support/values.js';
import { sample } from './harness.js';

/** Short enough not to cross a kink at the sampled points, and long enough for eight digits. */
const STEP = 1e-6;

/** Row j is the derivative of f by x[j]. */
function differences(f, x) {
  return Array.from(x, (_, j) => {
    const [back, ahead] = [-STEP, STEP].map((step) => f(x.with(j, x[j] + step)));
    return Array.from(ahead, (value, i) => (value - back[i]) / (2 * STEP));
  });
}

function expectClose(label, actual, expected) {
  const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  expect(largest(expected.map((value, i) => actual[i] - value)), label).toBeLessThan(1e-6 * (1 + largest(expected)));
}

/** Holds the gradient, a Hessian product and the sparse Hessian of a weighted sum of the rows against differences. */
export function expectRightDerivatives(graph, x) {
  const engine = new CompiledEngine(compile(graph));
  const n = x.length;
  const y = Float64Array.from(sample(engine.rowCount, 5));
  const direction = Float64Array.from(sample(n, 11));
  const gradientAt = (point) => {
    const gradient = new Float64Array(n);
    engine.evaluate(point, new Float64Array(y.length));
    engine.linearize();
    engine.gradient(1, y, gradient);
    return gradient;
  };
  const slopes = differences((point) => [dot(y, interpret(graph, point, new Float64Array(0)).rows)], x).flat();
  const hessian = differences(gradientAt, x);
  expectClose('gradient', gradientAt(x), slopes);

  engine.setLagrangian(1, y);
  const product = new Float64Array(n);
  engine.hessianTimes(direction, product);
  expectClose(
    'Hessian product',
    product,
    hessian.map((row) => dot(row, direction)),
  );

  const sparse = engine.sparseHessian(Infinity);
  sparse.update();
  const { starts, columns, values } = sparse.matrix;
  const dense = new Float64Array(n * n);
  for (let i = 0; i < n; i++) for (let k = starts[i]; k < starts[i + 1]; k++) dense[i * n + columns[k]] = values[k];
  expectClose(
    'sparse Hessian',
    dense,
    hessian.flatMap((row, i) => row.map((value, j) => (j <= i ? value : 0))),
  );
}

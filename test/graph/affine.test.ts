import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { expect, test } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { findAffineRows } from '../../src/graph/affine.js';
import { interpret } from '../../src/graph/interpret.js';
import { randomGraph } from '../engine/graphs.js';
import { traceGraph } from '../trace/harness.js';

const affineRows = (callback) => [...findAffineRows(traceGraph({ a: [], b: [] }, callback).graph)];

test.each([
  ['a stack, entry by entry', ({ a, b }) => tf.stack([a.mul(2), b.square(), a.sub(b)]), [1, 0, 1]],
  ['multiples of an affine sum', ({ a, b }) => tf.stack([a, b]).sum().mul([1, 2, 3]), [1, 1, 1]],
  ['multiples of a sum with a curved term', ({ a, b }) => tf.stack([a, b.square()]).sum().mul([1, 2, 3]), [0, 0, 0]],
  ['quotients of one', ({ a, b }) => tf.stack([a, b.square()]).sum().div([1, 2]).add(a), [0, 0]],
])('the affine rows of %s', (_, callback, expected) => {
  expect(affineRows(callback)).toEqual(expected);
});

test('a row of a random graph that is found affine is, at the midpoint of two points, the mean of its values there', () => {
  const gaps = [];
  for (let seed = 1; seed <= 2000; seed++) {
    const random = seededRandom(seed);
    const graph = randomGraph(random);
    const draw = (length) => Float64Array.from(random.vector(length));
    const [a, b, parameters] = [graph.variableCount, graph.variableCount, graph.parameterCount].map(draw);
    const [atA, atB, between] = [a, b, a.map((entry, j) => (entry + b[j]) / 2)].map(
      (x) => interpret(graph, x, parameters).rows,
    );
    findAffineRows(graph).forEach((isAffine, i) => isAffine && gaps.push(Math.abs(atA[i] + atB[i] - 2 * between[i])));
  }
  expect(gaps.length).toBeGreaterThan(1000);
  expect(Math.max(...gaps)).toBeLessThan(1e-12);
});

test('a curved row of one variable is not taken for a bound on it', () => {
  // x + √(x + 1) ≤ 11 holds up to 8, and its tangent at 0 only up to 20/3.
  const { status, values } = model()
    .variable('x')
    .maximize(({ x }) => x)
    .subjectTo(
      'limits',
      ({ x }) =>
        tf
          .stack([x, x.add(1).sqrt()])
          .sum()
          .mul([1, 2]),
      { upper: [100, 22] },
    )
    .solveSync();
  expect({ status, values }).toEqual({ status: 'optimal', values: { x: expect.closeTo(8, 6) } });
});

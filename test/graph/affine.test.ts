import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { expect, test } from 'vitest';
import { findAffineRows } from '../../src/graph/affine.js';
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

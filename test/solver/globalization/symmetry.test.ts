import * as tf from '@tensorflow/tfjs';
import { expect, test } from 'vitest';
import { model } from 'saddlepoint';
import { expectNear, expectOptimum, line, range } from '../support.js';

/** The squared distance between each pair of points. */
function squaredDistances(points) {
  const indices = range(points.shape[0], (i) => i);
  const first = indices.flatMap((i) => range(i, () => i));
  const second = indices.flatMap((i) => range(i, (j) => j));
  return tf.gather(points, first).sub(tf.gather(points, second)).square().sum(1);
}

test.each([3, 7, 12, 14, 16])('%i points that start on top of each other are spread over a square', (count) => {
  const { status, objective } = model()
    .variable('points', { shape: [count, 2], start: 0.5, lower: 0, upper: 1 })
    .variable('gap', { lower: 0, upper: 2 })
    .maximize(({ gap }) => gap)
    .subjectTo('apart', ({ points, gap }) => squaredDistances(points).sub(gap), { lower: 0 })
    .solveSync();
  expect(status).toBe('optimal');
  // A square grid has a squared gap above 1/count, and no local optimum is far worse.
  expect(objective).toBeGreaterThan(1 / count);
});

test('a product that starts at its saddle is fitted', () => {
  const problem = model()
    .variable('p', { shape: [2] })
    .variable('q', { shape: [2] })
    .minimize(({ p, q }) =>
      tf
        .outerProduct(p, q)
        .sub([
          [3, 4],
          [6, 8],
        ])
        .square()
        .sum(),
    );
  expectOptimum(problem.solveSync(), { f: 0 });
});

test('a ratio that is singular at a start of 0 takes its size from a large budget', () => {
  const [means, variances] = [
    [0.08, 0.05],
    [0.04, 0.02],
  ];
  const { status, objective, stats } = line({ shape: [2], lower: 0 })
    .maximize(({ x }) => x.dot(means).div(x.square().dot(variances).sqrt()))
    .subjectTo('budget', ({ x }) => x.sum().div(1e6), { equals: 1 })
    .solveSync();
  expect(status).toBe('optimal');
  expect(objective).toBeCloseTo(Math.sqrt(0.08 ** 2 / 0.04 + 0.05 ** 2 / 0.02), 7);
  expect(stats.newtonSteps).toBeLessThan(30);
});

test.each([3, 4])(
  'the largest %i-gon in a disc is found from its centre, where the barrier hides the saddle',
  (sides) => {
    const problem = model()
      .variable('corners', { shape: [sides, 2] })
      .maximize(({ corners }) => {
        const [x, y] = tf.unstack(corners, 1);
        const [nextX, nextY] = tf.unstack(tf.concat([corners.slice(1), corners.slice(0, 1)]), 1);
        return x.mul(nextY).sub(y.mul(nextX)).sum().div(2);
      })
      .subjectTo('inside', ({ corners }) => corners.square().sum(1), { upper: 1 });
    expectOptimum(problem.solveSync(), { f: (sides / 2) * Math.sin((2 * Math.PI) / sides) });
  },
);

test.each([1e-3, 1, 1e3])(
  'the middle of a box of half-width %d is no answer where it is a maximum or a saddle',
  (half) => {
    const box = line({ shape: [2], lower: -half, upper: half });
    const farthest = box
      .variable('t')
      .maximize(({ t }) => t)
      .subjectTo('reach', ({ x, t }) => x.square().sum().sub(t), { equals: 0 });
    const objectives = [
      box.maximize(({ x }) => x.square().sum()),
      box.maximize(({ x }) => x.square().dot([-1, 1e-3])),
      farthest,
    ].map((problem) => problem.solveSync().objective / half ** 2);
    expectNear(objectives, [2, 1e-3, 2], 1e-6);
  },
);

test.each([{}, { method: 'multiplier' }, { preconditioner: 'diagonal' }])(
  'with %j, the middle of a simplex is left for a corner',
  (options) => {
    for (const [count, total] of [
      [5, 1],
      [6, 100],
    ]) {
      const problem = line({ shape: [count], lower: 0 })
        .maximize(({ x }) => x.square().sum())
        .subjectTo('total', ({ x }) => x.sum(), { equals: total });
      expectOptimum(problem.solveSync(options), { f: total ** 2 });
    }
  },
);

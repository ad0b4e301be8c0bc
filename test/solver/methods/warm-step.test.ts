import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { expect, test } from 'vitest';

/** On the unit circle, p + q²/10 is least at (−1, 0), and greatest at (1, 0). */
const circle = model()
  .parameter('radius', 1)
  .variable('x', { start: [-1, 0.1] })
  .minimize(({ x }) => {
    const [p, q] = tf.unstack(x);
    return p.add(q.square().div(10));
  })
  .subjectTo('circle', ({ x, radius }) => x.square().sum().sub(radius.square()), { equals: 0 })
  .compile();

test('after a very short step, its factors certify the answer too', () => {
  const { status, values, stats } = circle.solveSync({ warmStart: circle.solveSync(), parameters: { radius: 1.01 } });
  expect(status).toBe('optimal');
  expect(values.x[0]).toBeCloseTo(-1.01, 7);
  expect(stats.factorizations).toBe(stats.newtonSteps);
});

test('they do not if the multipliers moved, which can turn the curvature', () => {
  const warmStart = { ...circle.solveSync(), values: { x: [1, 0] }, multipliers: { circle: 0 } };
  const { status, objective } = circle.solveSync({ warmStart });
  expect(status).toBe('optimal');
  expect(objective).toBeCloseTo(-1, 7);
});

/** Newton's step moves a straight to t, and leaves b on 0. That is a minimum for t < 1, and then a saddle. */
const pitchfork = (weight) =>
  model()
    .parameter('t', 0.999)
    .variable('a', { start: 0.999 })
    .variable('b', { start: 0 })
    .minimize(({ a, b, t }) => a.sub(t).square().add(tf.sub(1, a).mul(b.square()).mul(weight)).add(b.pow(4)))
    .compile();

test.each([1, 0.01])('older factors do not hide a saddle that a step has made, at weight %d', (weight) => {
  const problem = pitchfork(weight);
  const warmStart = problem.solveSync();
  const { status, values } = problem.solveSync({ warmStart, parameters: { t: 1.5 } });
  expect(status).toBe('optimal');
  expect(values.b ** 2).toBeCloseTo(weight / (4 - weight ** 2), 6);
});

test('after a long step, the factors of a matrix that has not changed certify the answer too', () => {
  const quadratic = model()
    .parameter('t', 0)
    .variable('x', { start: [0, 0] })
    .minimize(({ x, t }) => x.sub(t).square().mul([1, 3]).sum())
    .subjectTo('sum', ({ x }) => x.sum(), { equals: 0 })
    .compile();
  const { status, values, stats } = quadratic.solveSync({ warmStart: quadratic.solveSync(), parameters: { t: 2 } });
  expect([status, stats.factorizations]).toEqual(['optimal', stats.newtonSteps]);
  expect(values.x[0]).toBeCloseTo(-1, 7);
});

test('steps that throw the rows far off are given up at once', () => {
  const problem = model()
    .variable('x', { start: 0 })
    .minimize(({ x }) => x.square())
    .subjectTo('root', ({ x }) => x.exp(), { equals: 1 })
    .compile();
  const { status, history } = problem.solveSync({ warmStart: { ...problem.solveSync(), values: { x: -4 } } });
  expect(status).toBe('optimal');
  expect(history.filter(({ violation }) => violation > 1e6)).toHaveLength(1);
});

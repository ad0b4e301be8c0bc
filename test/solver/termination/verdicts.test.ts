import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { expectNear, expectOptimum, line, range } from '../support.js';

const METHODS = ['auto', 'penalty', 'multiplier', 'newton', 'quasi-newton'];

describe.each(METHODS)('%s', (method) => {
  test('a warm start does not certify a maximum', () => {
    const problem = line({ lower: 0, upper: 1 })
      .parameter('p', 1)
      .parameter('q', 1)
      .minimize(({ x, p, q }) => x.mul(p).add(q).mul(x))
      .compile();
    const warmStart = problem.solveSync({ method });
    expectOptimum(problem.solveSync({ method, warmStart, parameters: { p: -1, q: 0 } }), { f: -1 });
  });

  test.each([3, 4, 6])('the flat point of −x^%i is left', (power) => {
    const problem = line({ lower: -1, upper: 1 }).minimize(({ x }) => x.pow(power).neg());
    expectOptimum(problem.solveSync({ method }), { f: -1 });
  });

  test('a huge objective is not unbounded', () => {
    expectOptimum(
      line({ lower: 0, upper: 300 })
        .maximize(({ x }) => x.exp())
        .solveSync({ method }),
      { x: [300] },
    );
  });

  test.each([3e21, Infinity])('nor is a huge variable, under %d', (upper) => {
    const problem = line({ start: 2e21, lower: 1e21, upper }).minimize(({ x }) => x.div(1e21).sub(2.5).square());
    expectOptimum(problem.solveSync({ method }), { x: [2.5e21] });
  });

  test.each([
    ['a logarithm', ({ x }) => x.log()],
    ['a root', ({ x }) => x.sqrt()],
  ])('%s grows without bound', (_, objective) => {
    const { status, message } = line({ lower: 1 }).maximize(objective).solveSync({ method });
    expect(status, message).toBe('unbounded');
    expect(message).toContain('variable "x"');
  });
});

test('rows that disagree by the rounding of float32 are named as such', () => {
  const [halves, thirds] = [tf.fill([2], 1 / 2), tf.fill([3], 1 / 3)];
  const { status, message } = model()
    .variable('plan', { shape: [2, 3], lower: 0 })
    .minimize(({ plan }) => plan.square().sum())
    .subjectTo('rows', ({ plan }) => plan.sum(1).sub(halves), { equals: 0 })
    .subjectTo('columns', ({ plan }) => plan.sum(0).sub(thirds), { equals: 0 })
    .solveSync({ tolerance: 1e-9 });
  expect(status).not.toBe('optimal');
  expect(message).toMatch(/float32.*make it inside/);
});

test.each([
  ['ln x', (x) => x.log()],
  ['−1/x', (x) => x.reciprocal().neg()],
])('the pole of %s on a bound is no optimum', (_, objective) => {
  for (const unit of [1e-3, 1, 1e3]) {
    const problem = line({ start: unit, lower: 0 }).minimize(({ x }) => objective(x.div(unit)));
    expect(['stalled', 'unbounded']).toContain(problem.solveSync().status);
  }
});

describe('a conflict', () => {
  const blend = (shares) =>
    line({ shape: [shares.length], lower: 0 })
      .subjectTo('carbon', ({ x }) => x.dot(shares), { upper: 5000 * shares[0] })
      .subjectTo('mass', ({ x }) => x.sum(), { equals: 1e4 });

  test.each([2e-3, 2e-5, 2e-7])('is infeasible where one row is %d times the other', (share) => {
    expect(blend([share]).solveSync().status).toBe('infeasible');
  });

  test('between linear rows is proved in their scales, whatever their units', () => {
    const random = seededRandom(1);
    for (let trial = 0; trial < 60; trial++) {
      const [total, weight] = [10 ** random.below(7), 10 ** (random.below(9) - 4)];
      const shares = range(4, () => ((1 + random.uniform()) * weight) / total);
      const problem = line({ shape: [4], lower: 0 })
        .subjectTo('mass', ({ x }) => x.sum(), { equals: total })
        .subjectTo('carbon', ({ x }) => x.dot(shares), { upper: 0.8 * weight });
      expect(problem.solveSync().status).toBe('infeasible');
    }
  });

  test('names a row in large units that is missed by less than the tolerance', () => {
    expect(blend([2e-7, 5e-7]).solveSync().message).toMatch(/"carbon" by 1e-3 and constraint "mass" by 2e-10/);
  });

  test('names each constraint before a second row of any', () => {
    const { message } = line({ shape: [8] })
      .subjectTo('each', ({ x }) => x, { lower: 1 })
      .subjectTo('total', ({ x }) => x.sum().mul(2), { upper: 0 })
      .solveSync();
    expect(message).toMatch(/"total" by [\d.]+ and 4 more rows/);
  });

  test('is reported at the least violation in the units of the model', () => {
    // (x − 1)² + (1000·x)² is least at 1/(1 + 1e6).
    const { status, values } = line({ start: 5 })
      .subjectTo('one', ({ x }) => x, { equals: 1 })
      .subjectTo('zero', ({ x }) => x.mul(1000), { equals: 0 })
      .solveSync();
    expect(status).toBe('infeasible');
    expectNear(values.x, 1 / (1 + 1e6));
  });
});

test('a conflict names the bounds that take part, and a linear one sends nobody looking for another start', () => {
  const blend = model()
    .variable('stock', { shape: [2], lower: 0, upper: [500, 380] })
    .variable('idle', { lower: 0 })
    .minimize(({ stock, idle }) => stock.sum().add(idle));
  const linear = blend.subjectTo('batch', ({ stock }) => stock.sum(), { equals: 1000 }).solveSync();
  expect(linear.message).toMatch(/"batch" by 120 .* bounds of variable "stock"; relax those rows or the bounds\.$/);
  const curved = blend.subjectTo('batch', ({ stock }) => stock.square().sum(), { equals: 1e6 }).solveSync();
  expect(curved.message).toMatch(/bounds of variable "stock"; .* try another start/);
});

test('the maximum inside logSumExp is not taken for a kink', () => {
  const { status, objective } = model()
    .variable('x', { shape: [2] })
    .variable('t')
    .minimize(({ t }) => t)
    .subjectTo(
      'soft',
      ({ x, t }) => {
        const z = x.mul(1e5).sub([1000, 1200]);
        return tf.logSumExp(tf.concat([z, z.neg()])).sub(t);
      },
      { upper: 0 },
    )
    .solveSync();
  expect(status).toBe('optimal');
  expect(objective).toBeCloseTo(Math.log(4), 6);
});

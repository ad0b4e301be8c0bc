import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { describe, expect, test } from 'vitest';
import { expectNear, expectOptimum, line, range } from '../support.js';

describe.each([1e2, 1e5, 1e9])('a start beside its bound, at a rate of %d', (rate) => {
  const root = Math.LN2 / rate;
  const survival = ({ x }) => x.mul(-rate).exp();
  const misfit = (v) => survival(v).sub(0.5).square();

  test.each([
    [1, Infinity],
    [1.2, Infinity],
    [0.5, 1],
  ])('is kept, from %d times the minimum and under %d', (part, upper) => {
    expectOptimum(
      line({ start: part * root, lower: 0, upper })
        .minimize(misfit)
        .solveSync(),
      { x: [root] },
    );
  });

  test.each([1, 1.2])('is kept, from %d times the root of a row', (part) => {
    const problem = line({ start: part * root, lower: 0 }).subjectTo('half', survival, { equals: 0.5 });
    expectOptimum(problem.solveSync(), { x: [root] });
  });
});

describe.each([1e-3, 1e4, 1e7])('a decay with a lifetime of %d', (lifetime) => {
  const times = range(20, (i) => (i * lifetime) / 4);
  const data = times.map((time) => 100 * Math.exp(-time / lifetime));
  const fit = (bounds) =>
    model()
      .variable('a', { start: 90, ...bounds })
      .variable('k', { start: 1.5 / lifetime, ...bounds })
      .minimize(({ a, k }) => k.neg().mul(times).exp().mul(a).sub(data).square().sum());
  const answer = { x: [100, 1 / lifetime] };

  test('is fitted within bounds', () => expectOptimum(fit({ lower: 0 }).solveSync(), answer));

  test('is fitted within rows', () => {
    expectOptimum(
      fit({})
        .subjectTo('positive', ({ a, k }) => tf.stack([a, k]), { lower: 0 })
        .solveSync(),
      answer,
    );
  });
});

// Ratkowsky's curve is level wherever its exponential has vanished or taken over. These are NIST's first start and form.
test.each([
  [700, 5, 0.75, 1.3],
  [500, 4, 0.6, 0.9],
  [900, 7, 0.9, 1.8],
])('a growth curve with the constants %d, %d, %d and %d is not lost on a plateau', (...truth) => {
  const days = range(15, (i) => i + 1);
  const data = days.map((day) => truth[0] / (1 + Math.exp(truth[1] - truth[2] * day)) ** (1 / truth[3]));
  const fit = line({ start: [100, 10, 1, 1] }).minimize(({ x }) => {
    const [height, delay, rate, shape] = tf.unstack(x);
    return height
      .div(delay.sub(rate.mul(days)).exp().add(1).pow(shape.reciprocal()))
      .sub(data)
      .square()
      .sum();
  });
  expectOptimum(fit.solveSync(), { x: truth });
});

test('one infinite slope excuses no other variable', () => {
  const problem = model()
    .variable('empty', { lower: 0 })
    .variable('x', { shape: [3] })
    .minimize(({ empty, x }) => x.sub([1, 2, 3]).square().sum().sub(empty.sqrt()))
    .subjectTo('held', ({ empty }) => empty, { equals: 0 });
  const solution = problem.solveSync();
  expectOptimum(solution, {});
  expectNear(solution.values.x, [1, 2, 3]);
});

test('a scale tells the size of a variable that its start hides, and changes no units', () => {
  const bump = (scale) =>
    line({ scale })
      .minimize(({ x }) => x.mul(1e7).square().sub(1).square())
      .solveSync();
  expect(Math.abs(bump(1e-7).values.x) * 1e7).toBeCloseTo(1, 7);
});

test('a fit goes on along a narrow valley for as long as it gains', () => {
  // The form and the first start of NIST's Bennett5. The constant stands for the misfit of noisy data.
  const [truth, times] = [[-2523.5, 46.737, 0.93218], range(154, (i) => 7.45 + i / 32)];
  const data = times.map((time) => truth[0] * (truth[1] + time) ** (-1 / truth[2]));
  const fit = line({ start: [-2000, 50, 0.8] }).minimize(({ x }) => {
    const [height, offset, shape] = tf.unstack(x);
    return offset.add(times).pow(shape.reciprocal().neg()).mul(height).sub(data).square().sum().add(4e-4);
  });
  const { status, values } = fit.solveSync();
  expect(status).toBe('optimal');
  values.x.forEach((x, j) => expect(x / truth[j]).toBeCloseTo(1, 3));
});

test('an exponential is scaled again on its way down from a distant start', () => {
  const problem = line({ start: [150, 1], lower: [-1, 0.5] }).minimize(({ x }) => x.cosh().sum());
  expectOptimum(problem.solveSync(), { x: [0, 0.5] });
});

describe.each([1e-3, 1, 1e3])('from 0, in a unit of %d,', (unit) => {
  const shares = [0.2, 0.3, 0.5];
  const entropy = (p) => -p.reduce((total, entry) => total + entry * Math.log(entry), 0);
  const minimumOf = (objective) =>
    line({ shape: [3] })
      .minimize(({ x }) => objective(x.div(unit)))
      .solveSync();

  test('a saturated softmax is fitted', () => {
    expectOptimum(
      minimumOf((z) =>
        tf
          .logSoftmax(z.add([100, -80, 30]))
          .dot(shares)
          .neg(),
      ),
      { f: entropy(shares) },
    );
  });

  test('a softplus is fitted from its straight tail', () => {
    const loss = (z) => z.softplus().sub(z.mul(shares)).sum();
    expectOptimum(
      minimumOf((z) => loss(z.add([70, -50, 40]))),
      { f: entropy(shares) + entropy(shares.map((p) => 1 - p)) },
    );
  });

  test('variables that a smooth maximum hides are not taken for huge', () => {
    const largest = (z) => tf.logSumExp(tf.concat([z, z.neg()]));
    expectOptimum(
      minimumOf((z) => largest(z.sub([400, -90, 60]))),
      { f: Math.log(6) },
    );
  });

  test('a product of variables leaves their bounds', () => {
    const box = line({ shape: [3], lower: 0 })
      .maximize(({ x }) => x.prod())
      .subjectTo('area', ({ x }) => x.dot(x.gather([1, 2, 0])).div(unit ** 2), { upper: 3 });
    expectOptimum(box.solveSync(), { x: [unit, unit, unit] });
  });
});

test('a slow decay is found between a start of 0 and a wide plateau', () => {
  const times = range(12, (i) => (1000 * i) / 3);
  const data = times.map((time) => 1e4 * Math.exp(-time / 1000));
  const fit = line({ shape: [2], lower: 0 }).minimize(({ x }) => {
    const [height, rate] = tf.unstack(x);
    return rate.neg().mul(times).exp().mul(height).sub(data).square().mean();
  });
  expectOptimum(fit.solveSync(), { x: [1e4, 1e-3] });
});

import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { optimalControl } from 'saddlepoint/control';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { range } from '../support.js';

// Each has its minimum at (0.3, 0.3), where no gradient vanishes.
const tilted = (kinked) =>
  model()
    .variable('x', { start: [1, 2] })
    .minimize(({ x }) => kinked(x.sub(0.3)).sum().add(x.sum().mul(0.1)));

test.each([
  ['abs', (d) => d.abs(), /kink of abs.*−a ≤ t/],
  ['maximum', (d) => tf.maximum(d, d.mul(-2)), /kink of max.*softplus/],
  ['minimum', (d) => tf.minimum(d, d.mul(-2)).neg(), /kink of min.*t ≤ a/],
  ['norm', (d) => d.norm(), /kink of norm at zero.*squared norm/],
  ['where', (d) => tf.where(d.greater(0), d, d.neg()), /kink of a comparison.*sigmoid/],
])('a stall on %s names it, with a smooth rewrite', (name, kinked, message) => {
  // The default method solves all but the comparison.
  for (const method of name === 'where' ? ['auto', 'multiplier'] : ['multiplier']) {
    const solution = tilted(kinked).solveSync({ method });
    expect(solution.status).toBe('stalled');
    expect(solution.message).toMatch(message);
  }
});

test('a kink away from the answer is harmless', () => {
  const solution = tilted((d) => d.square().add(d.sub(5).abs().mul(0.1))).solveSync();
  expect(solution.status).toBe('optimal');
  solution.values.x.forEach((x) => expect(x).toBeCloseTo(0.3, 7));
});

test('steps that crawl along kinks end early', () => {
  const random = seededRandom(7).uniform;
  const features = range(80, () => range(12, () => random() - 0.5));
  const labels = features.map((row) => row[0] - 2 * row[1] + row[2] + 0.1 * random());
  const { status, message, stats } = model()
    .variable('w', { shape: [12] })
    .minimize(({ w }) => {
      const misfit = tf.dot(features, w).sub(labels);
      return tf.where(misfit.greater(0), misfit, misfit.mul(-0.3)).sum();
    })
    .solveSync();
  expect([status, message]).toEqual(['stalled', expect.stringContaining('kink of a comparison')]);
  expect(stats.newtonSteps).toBeLessThan(600);
});

test('a jump in the rows is named, though the best point is not on it', () => {
  const { status, message, solution } = optimalControl({ intervals: 30, duration: 4 })
    .state('place', { initial: 0 })
    .state('speed', { initial: 1 })
    .control('push')
    .dynamics(({ speed, push }) => ({ place: speed, speed: push.sub(speed.sign()) }))
    .runningCost(({ push, place }) => push.square().add(place.square()))
    .solveSync();
  expect([status, message]).toEqual(['stalled', expect.stringContaining('kink of sign')]);
  // It is never feasible, so one restart comes first.
  expect(solution.stats.newtonSteps).toBeLessThan(1000);
});

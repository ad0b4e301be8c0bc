import type * as tf from '@tensorflow/tfjs';
import { model, ModelError } from 'saddlepoint';
import { optimalControl } from 'saddlepoint/control';
import { expect, test } from 'vitest';

const scalar = model().variable('x');
const wide = model().variable('x', { shape: [1e6] });
const grid = (size) =>
  optimalControl({ intervals: 1e6, duration: 1 })
    .state('x', { shape: [size] })
    .dynamics(({ x }) => ({ x }));
const sines = (x, count) => Array.from({ length: count }).reduce((y: tf.Tensor) => y.sin(), x) as tf.Tensor;
const endless = () => scalar.minimize(() => endless()).compile();
const manyRows = () =>
  Array.from({ length: 21 }).reduce(
    (m: typeof wide, _, i) => m.subjectTo(`c${i}`, ({ x }) => x, { upper: 1 }),
    wide,
  ) as typeof wide;

test.each([
  [() => scalar.variable('y', { shape: [1e7] }), /variable "y".* 10000001 variables, and the limit is 10000000/],
  [() => manyRows().compile(), /constraint "c20".* 21000000 constraint rows, and the limit is 20000000/],
  [() => wide.minimize(({ x }) => sines(x, 1001).sum()).compile(), /intermediate values, and the limit is 1000000000/],
  [endless, /limit of 32 deep/],
  [() => grid(2e7), /state "x".* 20000000 variables/],
  [() => grid(10).compile(), /1000000 intervals.* 10000010 variables/],
  [
    () =>
      grid(1)
        .path('p', ({ x }) => x.tile([30]), { upper: 1 })
        .compile(),
    /31000030 constraint rows/,
  ],
  [
    () =>
      grid(1)
        .runningCost(({ x }) => sines(x, 300).sum())
        .compile(),
    /intermediate values/,
  ],
])('past a limit: %#', (build, reason) => {
  expect(build).toThrow(ModelError);
  expect(build).toThrow(reason);
});

import * as tf from '@tensorflow/tfjs';
import { model, ModelError } from 'saddlepoint';
import { expect, test } from 'vitest';
import { liveBytes } from '../support/memory.js';

const scalar = model().variable('x');
const wide = model().variable('x', { shape: [1e6] });
const forEver = (start, step) => () =>
  start
    .minimize(({ x }) => {
      for (;;) x = step(x);
    })
    .compile();

test.each([
  [forEver(scalar, (x) => x.add(1)), /the objective: .* limit of 1000020 operations. Check that its loops end/],
  [forEver(scalar, (x) => x.reshape([1])), /limit of 1000020 operations/],
  [forEver(scalar, (x) => (tf.scalar(1), x)), /limit of 1000020 operations/],
  [forEver(wide, (x) => x.sin()), /the objective would bring the problem to 1001000000 intermediate values/],
])('a loop that never ends is refused: %#', (build, reason) => {
  expect(build).toThrow(expect.objectContaining({ constructor: ModelError, message: expect.stringMatching(reason) }));
});

test('1,000 solves and 1,000 refused models leave no tensors and no heap behind', () => {
  const data = Array.from({ length: 2000 }, (_, i) => i / 2000);
  const outside = tf.tensor(data);
  const run = (count) => {
    for (let i = 0; i < count; i++) {
      const fit = scalar.minimize(({ x }) => x.sub(outside).sub(i).square().mean());
      if (fit.solveSync().status !== 'optimal') throw new Error(`solve ${i} failed`);
      const refused = scalar.minimize(({ x }) => tf.scalar(x.mul(data).dataSync()[0]));
      expect(() => refused.compile()).toThrow(ModelError);
    }
    return { tensors: tf.memory().numTensors, bytes: liveBytes() };
  };
  const [before, after] = [run(200), run(1000)];
  expect(after.tensors).toBe(before.tensors);
  // Keeping either kind of model's data would hold 16 MB. The allowance is for code that V8 optimises meanwhile.
  expect(after.bytes - before.bytes).toBeLessThan(2e6);
});

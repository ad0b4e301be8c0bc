import * as tf from '@tensorflow/tfjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { backends, open } from '../../support/backends.js';

beforeAll(async () => {
  tf.registerBackend('mine', () => Object.assign(tf.findBackendFactory('cpu')(), { firstUse: false }));
  await tf.setBackend('mine');
});

for (const { name, skip } of backends) {
  describe.skipIf(skip)(`the ${name} backend`, () => {
    it("computes on the user's own tfjs", async () => {
      const backend = await open(name);
      const [active, square] = backend.run(() => [tf.getBackend(), tf.tidy(() => backend.tf.square([2, 3]))] as const);
      expect(active).toBe(name);
      expect(square).toBeInstanceOf(tf.Tensor);
      expect(await square.array()).toEqual([4, 9]);
    });

    it("puts the user's backend back, even after a throw", async () => {
      const mine = tf.backend();
      const backend = await open(name);
      expect(() => backend.run(() => tf.matMul([1], [1, 2]))).toThrow(/matMul|ndims/);
      expect(tf.getBackend()).toBe('mine');
      expect(tf.backend()).toBe(mine);
    });
  });
}

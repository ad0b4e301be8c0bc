import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import { EMITTED_KERNELS } from '../tfjs-kernels.js';
import { tfjsNodeKernels } from './project.js';

it('emits only kernels that the published tfjs-node registers', () => {
  expect(EMITTED_KERNELS).toContain(tf.BatchMatMul);
  expect([...EMITTED_KERNELS].filter((kernel) => !tfjsNodeKernels.includes(kernel))).toEqual([]);
});

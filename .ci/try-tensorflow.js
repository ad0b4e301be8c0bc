// A solve on the real tfjs-node, and then the user's own import of it.
import * as tf from '@tensorflow/tfjs';
import assert from 'node:assert/strict';
import { model } from 'saddlepoint';

// Each row of A sums to 2, so A·x = 1 where every entry of x is ½.
const A = Array.from({ length: 256 }, (_, i) => Array.from({ length: 256 }, (_, j) => (i === j) + 1 / 256));
const { status, values, warnings, stats } = await model()
  .parameter('A', A)
  .variable('x', { shape: [256, 128] })
  .minimize(({ A, x }) => A.matMul(x).sub(1).square().sum())
  .solve({ backend: 'tensorflow' });
assert.deepEqual({ status, warnings }, { status: 'optimal', warnings: [] });
assert.ok(values.x.flat().every((entry) => Math.abs(entry - 0.5) < 1e-9));
assert.ok(stats.deviceProducts > 0);

const { node } = await import('@tensorflow/tfjs-node');
assert.equal(tf.getBackend(), 'tensorflow');
assert.deepEqual(node.decodePng(await node.encodePng(tf.zeros([1, 2, 3], 'int32'))).shape, [1, 2, 3]);
console.log(`${stats.deviceProducts} products ran on tfjs-node, under Node ${process.version}`);

import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { seededRandom } from '../../../examples/support/random.js';

export function seededRandom(seed) {
  function uniform() {
    seed = (seed + 0x6d2b79f5) | 0;
    let bits = Math.imul(seed ^ (seed >>> 15), 1 | seed);
    bits = (bits + Math.imul(bits ^ (bits >>> 7), 61 | bits)) ^ bits;
    return (((bits ^ (bits >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  }
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}

export function table(rows, columns, entry) {
  return Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => entry(i, j)));
}

/** A regression in which only the first ten features count. */
export function lasso(samples, features) {
  const { normal } = seededRandom(11);
  const X = table(samples, features, normal);
  const y = X.map((row) => row.slice(0, 10).reduce((sum, entry) => sum + entry) + 0.5 * normal());
  return model()
    .variable('w', { shape: [features] })
    .parameter('X', X)
    .minimize(({ w, X }) => X.dot(w).sub(y).square().mean().div(2).add(w.abs().sum().mul(0.1)));
}

/** A noisy picture of a disc and a stripe, under total variation in the 1- or the 2-norm. */
export function denoise(side, order = 1) {
  const { normal } = seededRandom(5);
  const shade = (i, j) => (Math.hypot(i / side - 0.4, j / side - 0.4) < 0.25 ? 0.8 : i > 0.7 * side ? 0.5 : 0.2);
  const picture = table(side, side, (i, j) => shade(i, j) + 0.1 * normal());
  const part = (u, corner) => u.slice(corner, [side - 1, side - 1]);
  const steps = (u) => tf.stack([part(u, [1, 0]), part(u, [0, 1])]).sub(part(u, [0, 0]));
  return model()
    .variable('u', { start: picture })
    .parameter('f', picture)
    .output('picture', ({ f }) => f)
    .minimize(({ u, f }) => u.sub(f).square().sum().div(2).add(steps(u).norm(order, 0).sum().mul(0.1)));
}

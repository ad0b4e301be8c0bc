// One Hessian-vector product of the chained Rosenbrock function, Σ 100·(x[i+1] − x[i]²)² + (1 − x[i])², three ways.
import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { median, timed } from '../support/measure.js';
import type { Findings, Part } from '../support/part.js';
import { milliseconds } from '../support/table.js';

const SIZE = 100_000;
const MAX_ERROR = 1e-12;

function rosenbrock(point: tf.Tensor): tf.Tensor {
  const [head, tail] = [point.slice(0, SIZE - 1), point.slice(1)];
  return tail.sub(head.square()).square().mul(100).add(tf.sub(1, head).square()).sum();
}

function byHand(x: Float64Array, v: Float64Array): Float64Array {
  const out = new Float64Array(SIZE);
  let carried = 0;
  for (let i = 0; i < SIZE - 1; i++) {
    const mixed = -400 * x[i];
    out[i] = carried + (1200 * x[i] * x[i] - 400 * x[i + 1] + 2) * v[i] + mixed * v[i + 1];
    carried = mixed * v[i] + 200 * v[i + 1];
  }
  out[SIZE - 1] = carried;
  return out;
}

function byNestedGradients(x: Float64Array, v: Float64Array): ArrayLike<number> {
  return tf.tidy(() => {
    const direction = tf.tensor1d(Float32Array.from(v));
    const slope = (point: tf.Tensor): tf.Tensor => tf.grad(rosenbrock)(point).mul(direction).sum();
    return tf
      .grad(slope)(tf.tensor1d(Float32Array.from(x)))
      .dataSync();
  });
}

/** The largest difference, relative to the largest entry. */
function relativeError(actual: ArrayLike<number>, expected: Float64Array): number {
  const largest = (values: Float64Array): number => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return largest(expected.map((value, i) => value - actual[i])) / largest(expected);
}

async function run(): Promise<Findings> {
  tf.enableProdMode();
  await tf.setBackend('cpu');
  const x = Float64Array.from({ length: SIZE }, (_, i) => Math.cos(i));
  const v = Float64Array.from({ length: SIZE }, (_, i) => Math.sin(3 * i));
  const point = model()
    .variable('x', { shape: [SIZE] })
    .minimize(({ x }) => rosenbrock(x))
    .compile()
    .evaluate({ x });
  const contenders: [name: string, product: () => ArrayLike<number>, runs: number][] = [
    ['A hand-written float64 loop', () => byHand(x, v), 101],
    ['saddlepoint’s `hessianTimes`', () => point.hessianTimes({ x: v }).x, 101],
    ['Nested `tf.grad`, in float32', () => byNestedGradients(x, v), 5],
  ];
  const results = contenders.map(([name, product, runs]) => ({
    name,
    seconds: median(Array.from({ length: runs }, () => timed(product)[1])),
    error: relativeError(product(), byHand(x, v)),
  }));
  return {
    blocks: {
      hessian: results.map(({ name, seconds, error }) => ({
        Method: name,
        'Median ms': milliseconds(seconds),
        'Relative error': error && error.toExponential(0),
      })),
    },
    peers: [`tfjs ${tf.version_core}`],
    wrong: results[1].error <= MAX_ERROR ? [] : [`the product is off by ${results[1].error}`],
  };
}

export const hessian: Part = { run };

// Models that a tfjs user would write, on seeded data. `data` is what ../peers/scipy_peer.py needs.
import * as tf from '@tensorflow/tfjs';
import { model, type Model } from 'saddlepoint';
import { seededRandom } from '../../examples/support/random.js';

export interface Example {
  readonly model: Model;
  readonly data: object;
}

const vector = <Entry>(length: number, entry: (i: number) => Entry): Entry[] =>
  Array.from({ length }, (_, i) => entry(i));
const matrix = (rows: number, columns: number, entry: (i: number, j: number) => number): number[][] =>
  vector(rows, (i) => vector(columns, (j) => entry(i, j)));
const dot = (a: number[], b: number[]): number => a.reduce((sum, entry, i) => sum + entry * b[i], 0);
const squaredDistance = (a: number[], b: number[]): number => a.reduce((sum, entry, i) => sum + (entry - b[i]) ** 2, 0);

export function softmaxRegression(samples = 2000, features = 50, classes = 10): Example {
  const { normal } = seededRandom(10);
  const means = matrix(classes, features, () => 0.3 * normal());
  const X = matrix(samples, features, (i, j) => means[i % classes][j] + normal());
  const Y = matrix(samples, classes, (i, j) => Number(i % classes === j));
  return {
    data: { X, Y },
    model: model()
      .variable('W', { shape: [features, classes] })
      .variable('b', { shape: [classes] })
      .parameter('X', X)
      .parameter('Y', Y)
      .minimize(({ W, b, X, Y }) =>
        tf.losses.softmaxCrossEntropy(Y, X.matMul(W).add(b)).add(W.square().sum().mul(1e-3)),
      ),
  };
}

export function logistic(samples = 2000, features = 50): Example {
  const { uniform, normal } = seededRandom(12);
  const truth = vector(features, () => 0.3 * normal());
  const X = matrix(samples, features, normal);
  const y = X.map((x) => Number(uniform() < 1 / (1 + Math.exp(-dot(x, truth)))));
  return {
    data: { X, y },
    model: model()
      .variable('w', { shape: [features] })
      .parameter('X', X)
      .parameter('y', y)
      .minimize(({ w, X, y }) => tf.losses.sigmoidCrossEntropy(y, X.dot(w))),
  };
}

/** A factorisation with no negative entry. */
export function nmf(rows = 200, columns = 100, rank = 10): Example {
  const { uniform } = seededRandom(4);
  const sparse = (): number => (uniform() < 0.5 ? 0 : uniform());
  const [A, B] = [matrix(rows, rank, sparse), matrix(columns, rank, sparse)];
  const V = matrix(rows, columns, (i, j) => dot(A[i], B[j]) + 0.1 * uniform());
  const [W, H] = [matrix(rows, rank, uniform), matrix(rank, columns, uniform)];
  return {
    data: { V, W, H },
    model: model()
      .variable('W', { start: W, lower: 0 })
      .variable('H', { start: H, lower: 0 })
      .parameter('V', V)
      .minimize(({ W, H, V }) => W.matMul(H).sub(V).square().sum()),
  };
}

/** Equal charges on a sphere. */
export function thomson(count = 200): Example {
  const X = matrix(count, 3, seededRandom(6).normal).map((x) => x.map((entry) => entry / Math.hypot(...x)));
  return {
    data: { X },
    model: model()
      .variable('x', { start: X })
      .minimize(({ x }) =>
        x.expandDims(0).sub(x.expandDims(1)).square().sum(2).add(tf.eye(count)).rsqrt().sum().sub(count).div(2),
      )
      .subjectTo('sphere', ({ x }) => x.square().sum(1), { equals: 1 }),
  };
}

/** A classifier with one hidden layer, whose mean prediction is nearly the same in two groups. */
export function fairNet(samples = 1000, hidden = 16): Example {
  const { uniform, normal } = seededRandom(7);
  const groups = vector(samples, () => Number(uniform() < 0.4));
  const X = matrix(samples, 10, (i, j) => normal() + (j < 3 ? 0.7 * groups[i] : 0));
  const y = X.map((x) => Number(x[0] + x[1] * x[2] + Math.sin(2 * x[3]) + 0.5 * normal() > 0.3));
  const members = dot(groups, groups);
  const gap = groups.map((group) => (group ? 1 / members : -1 / (samples - members)));
  const [W1, w2] = [matrix(10, hidden, () => 0.3 * normal()), vector(hidden, () => 0.3 * normal())];
  const logit = ({ X, W1, b1, w2, b2 }: Record<string, tf.Tensor>): tf.Tensor =>
    X.matMul(W1).add(b1).tanh().dot(w2).add(b2);
  return {
    data: { X, y, gap, W1, w2 },
    model: model()
      .variable('W1', { start: W1 })
      .variable('b1', { shape: [hidden] })
      .variable('w2', { start: w2 })
      .variable('b2')
      .parameter('X', X)
      .parameter('y', y)
      .minimize((v) => tf.losses.sigmoidCrossEntropy(v.y, logit(v)))
      .subjectTo('parity', (v) => logit(v).sigmoid().dot(gap), { lower: -0.02, upper: 0.02 })
      .subjectTo('norm', ({ W1, w2, b1 }) => W1.square().sum().add(w2.square().sum()).add(b1.square().sum()), {
        upper: 50,
      }),
  };
}

/** Kamada and Kawai's stress of a square grid graph, from a random start. */
export function layout(side = 17): Example {
  const { uniform } = seededRandom(9);
  const X = matrix(side * side, 2, () => side * uniform());
  const [I, J] = [X.flatMap((_, i) => vector(i, () => i)), X.flatMap((_, i) => vector(i, (j) => j))];
  const d = I.map(
    (i, k) => Math.abs((i % side) - (J[k] % side)) + Math.abs(Math.floor(i / side) - Math.floor(J[k] / side)),
  );
  return {
    data: { X, I, J, d },
    model: model()
      .variable('x', { start: X })
      .parameter('d', d)
      .minimize(({ x, d }) => x.gather(I).sub(x.gather(J)).norm('euclidean', 1).div(d).sub(1).square().sum()),
  };
}

/** Smoothed total variation of a square image. */
export function denoise(side = 128): Example {
  const { normal } = seededRandom(5);
  const clean = (i: number, j: number): number =>
    Math.hypot(i / side - 0.4, j / side - 0.4) < 0.25 ? 0.8 : i > 0.7 * side ? 0.5 : 0.2;
  const f = matrix(side, side, (i, j) => clean(i, j) + 0.1 * normal());
  const shifted = (u: tf.Tensor, down: number, right: number): tf.Tensor =>
    u.slice([down, right], [side - 1, side - 1]);
  const variation = (u: tf.Tensor): tf.Tensor => {
    const corner = shifted(u, 0, 0);
    return tf
      .stack([shifted(u, 1, 0).sub(corner), shifted(u, 0, 1).sub(corner)])
      .square()
      .sum(0)
      .add(1e-4)
      .sqrt()
      .sum();
  };
  return {
    data: { f },
    model: model()
      .variable('u', { start: f })
      .parameter('f', f)
      .minimize(({ u, f }) => u.sub(f).square().sum().div(2).add(variation(u).mul(0.1))),
  };
}

/** The dual of a support vector machine with a Gaussian kernel. */
export function svmDual(samples = 1000): Example {
  const { normal } = seededRandom(2);
  const X = matrix(samples, 5, normal);
  const y = X.map((x) => (x[0] * x[1] + x[2] + 0.3 * normal() > 0 ? 1 : -1));
  const Q = matrix(samples, samples, (i, j) => y[i] * y[j] * Math.exp(-0.2 * squaredDistance(X[i], X[j])));
  return {
    data: { Q, y },
    model: model()
      .variable('a', { shape: [samples], lower: 0, upper: 10 })
      .parameter('Q', Q)
      .parameter('y', y)
      .maximize(({ a, Q }) => a.sum().sub(a.dot(Q.dot(a)).div(2)))
      .subjectTo('balance', ({ a, y }) => a.dot(y), { equals: 0 }),
  };
}

/** A network with one hidden layer and a weight decay, fitted to the outputs of another. */
export function network(samples = 2000, features = 1000, hidden = 32): Example {
  const { normal } = seededRandom(13);
  const X = matrix(samples, features, normal);
  const teacher = matrix(hidden, features, () => normal() / Math.sqrt(features));
  const Y = X.map((x) => teacher.map((weights) => Math.tanh(dot(x, weights))));
  return {
    data: { X, Y },
    model: model()
      .variable('W1', { start: matrix(features, hidden, () => (0.1 * normal()) / Math.sqrt(features)) })
      .variable('W2', { start: matrix(hidden, hidden, (i, j) => Number(i === j)) })
      .parameter('X', X)
      .parameter('Y', Y)
      .minimize(({ W1, W2, X, Y }) => {
        const decay = W1.square()
          .sum()
          .add(W2.sub(tf.eye(hidden)).square().sum());
        return X.matMul(W1).tanh().matMul(W2).sub(Y).square().sum().div(samples).add(decay.mul(0.05));
      }),
  };
}

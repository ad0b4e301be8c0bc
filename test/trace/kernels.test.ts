import * as tf from '@tensorflow/tfjs';
import { beforeAll, describe, expect, test } from 'vitest';
import { interpret } from '../../src/graph/interpret.js';
import { lowerings } from '../../src/trace/kernels/index.js';
import { sample, traceGraph } from './harness.js';

const shapes = { s: [], v: [4], w: [3], m: [3, 4], n: [4, 3], t: [2, 3, 4], u: [2, 4, 5], c: [3, 1], long: [37] };
const values = Object.values(shapes).map((shape, k) => sample(tf.util.sizeFromShape(shape), 41 * k));
const tensors = {};

beforeAll(async () => {
  tf.env().set('PROD', true); // Silences tfjs's greeting.
  await tf.setBackend('cpu');
  Object.entries(shapes).forEach(([name, shape], k) => (tensors[name] = tf.tensor(values[k], shape)));
});

function expectSameAsCpu(callback, reference = callback) {
  const expected = reference(tensors);
  let dtype;
  const { graph, shape } = traceGraph(shapes, (inputs) => {
    const result = callback(inputs);
    dtype = result.dtype;
    return result;
  });
  expect({ shape, dtype }).toEqual({ shape: expected.shape, dtype: expected.dtype });
  const { rows } = interpret(graph, Float64Array.from(values.flat()), new Float64Array(0));
  expect(rows.length).toBe(expected.size);
  expected.dataSync().forEach((value, i) => {
    if (Number.isFinite(value)) expect(Math.abs(rows[i] - value)).toBeLessThan(1e-5 * (1 + Math.abs(value)));
    else expect(rows[i]).toBe(value);
  });
}

const each = (list, make) => list.flatMap((item) => make(item));
const booleans = [false, true];
const flags = each(booleans, (first) => booleans.map((second) => [first, second]));
const words = (text) => text.split(/\s+/);
const integers = (x) => x.mul(7).toInt();

const UNARY =
  words(`neg abs sign floor ceil round square reciprocal sqrt rsqrt exp expm1 log log1p sin cos tan asin acos
  atan sinh cosh tanh asinh acosh atanh erf sigmoid softplus logSigmoid relu relu6 elu selu leakyRelu step softmax
  logSoftmax zerosLike onesLike clone`);
const BINARY = words(`add sub mul div divNoNan floorDiv mod pow squaredDifference minimum maximum atan2 prelu less
  lessEqual greater greaterEqual equal notEqual`);

const families = {
  'functions of one tensor': each(UNARY, (name) => [({ m }) => tf[name](m), ({ m }) => tf[name](m.mul(8))]),
  'functions of two, with broadcasting': each(BINARY, (name) =>
    words('mm ms sm mv cv tc').map(
      ([a, b]) =>
        (x) =>
          tf[name](x[a], x[b]),
    ),
  ),
  powers: [-17, -3, -2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 7, 16, [1, 2, 3, 4], [2, 2, 2, 2]].map(
    (exponent) =>
      ({ v }) =>
        v.add(2).pow(exponent),
  ),
  'logic and casts': [
    ...each(
      words('logicalAnd logicalOr logicalXor'),
      (name) =>
        ({ m, v }) =>
          tf[name](m.less(0), v.greater(0)),
    ),
    ...each(
      words('isNaN isInf isFinite'),
      (name) =>
        ({ v }) =>
          tf[name](v.mul([1, NaN, Infinity, 0])),
    ),
    ...each(
      words('all any'),
      (name) =>
        ({ t }) =>
          tf[name](t.less(0.7), 1),
    ),
    ({ m }) => m.less(0).logicalNot(),
    ({ m, v, c }) => tf.where(c.less(0), m, v),
    ({ v }) => tf.where([true, false, false, true], v, 2),
    ({ v }) => tf.where(true, v, 2),
    ({ m }) => m.relu().toBool(),
    ({ m }) => m.greater(0).sum(),
    ({ m }) => m.greater(0).toFloat().mul(m),
    ({ m }) => integers(m).div(tf.scalar(2, 'int32')),
    ({ m }) => integers(m).mul(0.5),
    ({ m }) => integers(m).mean(),
    ({ m }) => integers(m).pow(tf.scalar(2, 'int32')),
    ({ v }) => v.mul(0).add([0.5, 1.5, 2.5, -0.5]).round(),
    ({ m }) => m.clipByValue(-0.3, 0.4),
    ({ m }) => m.step(0.25),
    ({ m }) => tf.addN([m, m.square(), m]),
  ],
  reductions: each(words('sum mean prod max min logSumExp'), (name) => [
    ...each([null, 0, 1, -1, [0, 2], [2, 1], []], (axis) =>
      booleans.map(
        (keep) =>
          ({ t }) =>
            tf[name](t, axis, keep),
      ),
    ),
    ({ long }) => tf[name](long),
    ({ s }) => tf[name](s),
  ]),
  norms: [
    ...each([1, 2, Infinity, -Infinity], (order) =>
      [null, 0, 1].map(
        (axis) =>
          ({ m }) =>
            m.norm(order, axis),
      ),
    ),
    ({ m }) => m.norm('fro', [0, 1], true),
    ({ m }) => tf.moments(m, 1).variance,
    ({ v, m }) => tf.losses.huberLoss(m, v.broadcastTo([3, 4])),
    ({ m }) => tf.losses.softmaxCrossEntropy(tf.oneHot([0, 3, 1], 4).toFloat(), m),
  ],
  einsum: [
    ({ t, u }) => tf.einsum('bij,bjk->bik', t, u),
    ({ t, u }) => tf.einsum('bij,bjk->kib', t, u),
    ({ t, n }) => tf.einsum('bij,jk->kbi', t, n),
    ({ s, v }) => tf.einsum(',i->i', s, v),
  ],
  scans: each(words('cumsum cumprod'), (name) =>
    each(flags, ([exclusive, reverse]) => [
      ...[0, 1, 2].map(
        (axis) =>
          ({ t }) =>
            tf[name](t, axis, exclusive, reverse),
      ),
      ({ long }) => tf[name](long, 0, exclusive, reverse),
    ]),
  ),
  products: [
    ...flags.map(
      ([a, b]) =>
        ({ m, n }) =>
          tf.matMul(m, a === b ? n : m.exp(), a, b),
    ),
    ({ t, u }) => t.matMul(u),
    ({ t, n }) => t.matMul(n),
    ({ m, u }) => m.matMul(u),
    ({ t }) => t.matMul(tf.tensor(sample(40), [2, 4, 5]).relu()),
    ({ u }) => tf.tensor(sample(24), [2, 3, 4]).relu().matMul(u),
    ({ long }) => tf.tensor(sample(37 * 200), [200, 37]).dot(long),
    ({ v, m }) => m.dot(v),
    ({ w, m }) => w.dot(m),
    ({ v }) => v.dot(v),
    ({ v, w }) => tf.outerProduct(v, w),
    ...words('linear relu relu6 elu prelu leakyrelu sigmoid').map(
      (activation) =>
        ({ m, n, w }) =>
          tf.fused.matMul({ a: m, b: n, bias: w, activation, preluActivationWeights: w, leakyreluAlpha: 0.3 }),
    ),
    ({ m }) => tf.fused.matMul({ a: m, b: m, transposeB: true }),
  ],
  slices: [
    ({ t }) => t.slice([1, 0, 2], [1, -1, 2]),
    ({ t }) => t.slice(1),
    ({ v }) => v.slice(2, 0),
    ({ t }) => tf.stridedSlice(t, [0, 2, 0], [2, 0, 4], [1, -1, 2]),
    ({ t }) => tf.stridedSlice(t, [0, 0], [0, 0], [1, -1], 3, 3),
    ({ t }) => tf.stridedSlice(t, [0, 1], [0, 2], [1, 1], 0, 0, 1, 0, 2),
    ({ t }) => tf.stridedSlice(t, [0, -1], [0, 0], [1, 1], 0, 0, 0, 1, 2),
    ({ long }) => tf.stridedSlice(long, [-30], [99], [4]),
    ({ v }) => tf.stridedSlice(v, [1], [3]),
    ...each([0, 1, -1], (axis) => [
      ({ t }) => t.gather([1, 0, 1], axis),
      ({ t }) => t.gather(1, axis),
      ({ t }) => tf.unstack(t, axis)[1],
      ({ t }) => tf.split(t, [1, -1], axis)[1],
      ({ t }) => t.reverse(axis),
    ]),
    ...[1, 2].map(
      (axis) =>
        ({ t }) =>
          tf.gather(t, tf.tensor([2, 0, 1, 1], [2, 2], 'int32'), axis, 1),
    ),
    ({ t }) => tf.split(t, 2, 2)[1],
    ({ t }) => t.reverse(),
  ],
  'joins and shapes': [
    ...each([0, 1, -1], (axis) => [
      ({ t }) => tf.concat([t, t.exp(), tf.ones([2, 3, 4])], axis),
      ({ m, n }) => tf.stack([m, n.transpose(), m], axis),
      ({ m }) => m.expandDims(axis),
    ]),
    ({ v, w }) => tf.concat([v, tf.zeros([0]), w]).slice(3, 3),
    ({ m }) => m.tile([2, 3]),
    ({ m }) =>
      m.pad(
        [
          [1, 0],
          [2, 3],
        ],
        0.5,
      ),
    ...words('reflect symmetric').map(
      (mode) =>
        ({ m }) =>
          m.mirrorPad(
            [
              [1, 2],
              [2, 3],
            ],
            mode,
          ),
    ),
    ({ t }) => t.transpose([1, 2, 0]),
    ({ t }) => t.reshape([-1, 6]),
    ({ c }) => c.squeeze(),
    ({ v }) => v.slice(0, 0).exp().sum(),
  ],
  constants: [
    () => tf.fill([2, 2], 3, 'int32'),
    () => tf.fill([2], true),
    () => tf.linspace(-1, 2, 7),
    () => tf.linspace(3, 4, 1),
    ...[
      [0, 5],
      [5, 0],
      [1, 2, 0.25],
      [3, 3],
      [0, 4, -1],
      [9, 0, -2, 'int32'],
    ].map((args) => () => tf.range(...args)),
    ({ v }) => v.gather(tf.topk([3, 9, 1, 4], 2).indices),
    ({ v }) => v.gather(tf.argMax([3, 9, 1, 4])),
    ({ v }) => v.mul(tf.abs(tf.spectral.fft(tf.complex([1, 2, 3, 5], [0, 1, 0, 0])))),
    ({ s }) => s.mul(tf.string.stringToHashBucketFast(['a', 'b'], 7)),
    ({ m }) => m.matMul(tf.diag(tf.tensor([1, 2, 3, 4]))),
    ({ m }) => tf.linalg.bandPart(m, 1, 0),
    () => tf.einsum('ij,j->i', tf.eye(2), tf.tensor([1, 2])),
    () => tf.conv2d(tf.ones([3, 3, 1]), tf.ones([2, 2, 1, 1]), 1, 'same'),
    () => tf.maxPool(tf.range(0, 9).reshape([3, 3, 1]), 2, 1, 'valid'),
    () => tf.unsortedSegmentSum([1, 2, 3], [0, 1, 0], 2),
  ],
};

describe.each(Object.entries(families))("%s agree with tfjs's cpu backend", (_, callbacks) => {
  test.each(callbacks.map((callback, k) => [k, String(callback).replace(/\s+/g, ' '), callback]))(
    '%i: %s',
    (_k, _text, callback) => expectSameAsCpu(callback),
  );
});

// The cpu backend cycles through each factor's matrices, which is not broadcasting when both must be repeated.
test('matMul broadcasts both batches', () => {
  expectSameAsCpu(
    ({ t, u }) => t.reshape([2, 1, 3, 4]).matMul(u.reshape([1, 2, 4, 5])),
    ({ t, u }) => tf.stack(t.unstack().map((left) => tf.stack(u.unstack().map((right) => left.matMul(right))))),
  );
});

// The cpu backend gets these wrong, so each is held to the same thing written another way.
test.each([
  [({ m }) => tf.einsum('ij,kj->k', m, m.exp()), ({ m }) => m.exp().mul(m.sum(0)).sum(1)],
  [({ m, n }) => tf.einsum('ij,kl->', m, n), ({ m, n }) => m.sum().mul(n.sum())],
  [({ m }) => m.stridedSlice([1, 0], [2, 4], [1, 2], 0, 0, 0, 0, 1), ({ m }) => m.unstack()[1].gather([0, 2])],
])('%s agrees with its definition', expectSameAsCpu);

test('a tf.layers model traces, by apply and by predict', () => {
  const network = tf.sequential({
    layers: [
      tf.layers.dense({ units: 5, activation: 'relu', inputShape: [4], biasInitializer: 'ones' }),
      tf.layers.dropout({ rate: 0.5 }),
      tf.layers.dense({ units: 2, activation: 'softmax' }),
    ],
  });
  expectSameAsCpu(({ m }) => network.apply(m));
  expectSameAsCpu(({ m }) => network.predict(m));
});

test('every lowering is for a kernel that tfjs has', () => {
  expect([...lowerings.keys()].filter((kernel) => !tf.getKernel(kernel, 'cpu'))).toEqual([]);
});

import * as tf from '@tensorflow/tfjs';
import { beforeAll, describe, expect, test } from 'vitest';
import { interpret } from '../../src/graph/interpret.js';
import { expectRightDerivatives } from './graph-derivatives.js';
import { sample, traceGraph } from './harness.js';

beforeAll(async () => {
  tf.env().set('PROD', true); // Silences tfjs's greeting.
  await tf.setBackend('cpu');
});

function check(shapes, callback, reference = callback) {
  const entries = Object.entries(shapes).map(([name, shape], k) => ({
    name,
    shape,
    values: sample(tf.util.sizeFromShape(shape), 41 * k),
  }));
  const expected = reference(Object.fromEntries(entries.map((e) => [e.name, tf.tensor(e.values, e.shape)])));
  const point = Float64Array.from(entries.flatMap(({ values }) => values));
  const { graph, shape } = traceGraph(shapes, callback);
  expect(shape).toEqual(expected.shape);
  const { rows } = interpret(graph, point, new Float64Array(0));
  const errors = Array.from(expected.dataSync(), (value, i) => Math.abs(rows[i] - value) / (1 + Math.abs(value)));
  expect(Math.max(...errors)).toBeLessThan(1e-5);
  expectRightDerivatives(graph, point);
}

const image = [2, 5, 4, 2];
const volume = [1, 3, 4, 3, 2];
const channelsFirst = (x) => x.transpose([0, 3, 1, 2]);
const explicit = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 0],
];
const slides = ['valid', 'same', 1, explicit].flatMap((pad) => [
  { pad, strides: 1, dilations: 1 },
  { pad, strides: [2, 1], dilations: 1 },
  { pad, strides: 1, dilations: [1, 2] },
]);

describe.each(slides)('windows with %j', ({ pad, strides, dilations }) => {
  const shapes = { x: image, f: [3, 2, 2, 2] };
  const rounding = pad === 1 ? 'floor' : undefined;
  test('conv2d', () => {
    check(shapes, ({ x, f }) => tf.conv2d(x, f, strides, pad, 'NHWC', dilations, rounding));
    const reordered = pad === explicit ? [0, 3, 1, 2].map((axis) => pad[axis]) : pad;
    check(shapes, ({ x, f }) => tf.conv2d(channelsFirst(x), f, strides, reordered, 'NCHW', dilations, rounding));
  });
  test('depthwiseConv2d', () =>
    check(shapes, ({ x, f }) => tf.depthwiseConv2d(x, f, strides, pad, 'NHWC', dilations, rounding)));
  test.each(['maxPool', 'avgPool'])('%s', (name) =>
    check({ x: image }, ({ x }) => tf[name](x, [3, 2], strides, pad, rounding)),
  );
});

describe.each(['valid', 'same'].flatMap((pad) => [1, 2].map((step) => [pad, step])))('%s, by %i', (pad, step) => {
  test('conv1d', () => check({ x: [2, 6, 2], f: [3, 2, 3] }, ({ x, f }) => tf.conv1d(x, f, step, pad)));
  test('conv3d', () => {
    check({ x: volume, f: [2, 2, 2, 2, 3] }, ({ x, f }) => tf.conv3d(x, f, step, pad));
    check({ x: volume, f: [2, 2, 2, 2, 1] }, ({ x, f }) => tf.conv3d(x, f, 1, pad, 'NDHWC', step));
  });
  test('separableConv2d', () =>
    check({ x: image, f: [2, 2, 2, 2], g: [1, 1, 4, 3] }, ({ x, f, g }) => tf.separableConv2d(x, f, g, step, pad)));
  test('conv2dTranspose', () => {
    const f = [3, 2, 2, 3];
    const { shape } = tf.conv2d(tf.zeros(image), tf.zeros(f), step, pad);
    check({ y: shape, f }, ({ y, f }) => tf.conv2dTranspose(y, f, image, step, pad));
  });
  test('conv3dTranspose', () => {
    const f = [2, 3, 2, 2, 3];
    const { shape } = tf.conv3d(tf.zeros(volume), tf.zeros(f), step, pad);
    check({ y: shape, f }, ({ y, f }) => tf.conv3dTranspose(y, f, volume, step, pad));
  });
  test.each(['maxPool3d', 'avgPool3d'])('%s', (name) => check({ x: volume }, ({ x }) => tf[name](x, 2, step, pad)));
  test.each(['max', 'avg'])('dilated %s pool', (kind) =>
    check({ x: image }, ({ x }) => tf.pool(x.add(1), 2, kind, pad, step)),
  );
  test('dilation2d', () => {
    check({ x: image, f: [2, 2, 2] }, ({ x, f }) => tf.dilation2d(x, f, step, pad));
    check({ x: image, f: [2, 2, 2] }, ({ x, f }) => tf.dilation2d(x, f, 1, pad, step));
  });
});

test.each(['linear', 'relu', 'relu6', 'elu', 'prelu', 'leakyrelu', 'sigmoid'])('fused with %s', (activation) => {
  const shapes = { x: image, filter: [2, 2, 2, 1], bias: [2], preluActivationWeights: [2] };
  const options = { strides: 1, pad: 'same', activation, leakyreluAlpha: 0.3 };
  const wide = { ...shapes, filter: [2, 2, 2, 2] };
  check(shapes, (inputs) => tf.fused.depthwiseConv2d({ ...inputs, ...options }));
  check(wide, (inputs) => tf.fused.conv2d({ ...inputs, ...options }));
  check(wide, (inputs) => tf.fused.conv2d({ ...inputs, ...options, x: channelsFirst(inputs.x), dataFormat: 'NCHW' }));
});

test.each(['resizeBilinear', 'resizeNearestNeighbor'])('%s', (name) => {
  for (const size of [
    [7, 3],
    [1, 9],
  ]) {
    for (const flags of [
      [false, false],
      [true, false],
      [false, true],
    ]) {
      check({ x: image }, ({ x }) => tf.image[name](x, size, ...flags));
    }
  }
});

// tfjs's cpu backend ignores the data format here.
test('depthwiseConv2d with the channels first', () =>
  check(
    { x: image, f: [2, 2, 2, 2] },
    ({ x, f }) => tf.depthwiseConv2d(channelsFirst(x), f, 1, 'same', 'NCHW'),
    ({ x, f }) => channelsFirst(tf.depthwiseConv2d(x, f, 1, 'same')),
  ));

test('rearrangements', () => {
  check({ x: [2, 2, 3, 8] }, ({ x }) => tf.depthToSpace(x, 2));
  check(
    { x: [2, 2, 3, 8] },
    ({ x }) => tf.depthToSpace(channelsFirst(x), 2, 'NCHW'),
    ({ x }) => channelsFirst(tf.depthToSpace(x, 2)),
  );
  check({ x: image }, ({ x }) =>
    tf.spaceToBatchND(
      x,
      [3, 2],
      [
        [1, 0],
        [0, 2],
      ],
    ),
  );
  check({ x: [12, 2, 2, 1] }, ({ x }) =>
    tf.batchToSpaceND(
      x,
      [3, 2],
      [
        [1, 2],
        [0, 1],
      ],
    ),
  );
});

test('normalisations', () => {
  const shapes = { x: [3, 2], mean: [2], spread: [2], offset: [2], scale: [2] };
  check(shapes, ({ x, mean, spread }) => tf.batchNorm(x, mean, spread.exp()));
  check(shapes, ({ x, mean, spread, offset, scale }) => tf.batchNorm(x, mean, spread.exp(), offset, scale, 0.1));
  check({ x: [2, 2, 5] }, ({ x }) => tf.localResponseNormalization(x));
  check({ x: [1, 2, 2, 5] }, ({ x }) => tf.localResponseNormalization(x, 1, 2, 0.5, 0.75));
  for (const axis of [undefined, 1, [0, 2]]) check({ x: image }, ({ x }) => tf.moments(x, axis).variance);
});

test.each(Object.keys(tf.losses))('tf.losses.%s', (name) => {
  const axis = name === 'cosineDistance' ? [1] : [];
  const loss = (a, b, ...weights) => tf.losses[name](a.sigmoid(), b.sigmoid(), ...axis, ...weights);
  if (name === 'computeWeightedLoss') return check({ a: [2, 3], b: [2, 3] }, ({ a, b }) => loss(a, b));
  check({ a: [2, 3], b: [2, 3] }, ({ a, b }) => loss(a, b));
  check({ a: [2, 3], b: [2, 3] }, ({ a, b }) => loss(a, b, tf.scalar(2)));
});

const sequence = [3, 2];
const picture = [4, 4, 2];
const window = { filters: 2, kernelSize: 2, activation: 'tanh' };

test.each([
  ['dense', sequence, { units: 3, activation: 'softmax' }],
  ['conv1d', sequence, window],
  ['conv2d', picture, window],
  ['conv2d', picture, { ...window, dataFormat: 'channelsFirst' }],
  ['conv2dTranspose', picture, { ...window, strides: 2 }],
  ['conv3d', [2, 3, 3, 1], window],
  ['separableConv2d', picture, window],
  ['depthwiseConv2d', picture, { kernelSize: 2, depthMultiplier: 2 }],
  ['maxPooling1d', sequence, { poolSize: 2 }],
  ['averagePooling2d', picture, { poolSize: 2 }],
  ['globalMaxPooling2d', picture, {}],
  ['upSampling2d', picture, {}],
  ['zeroPadding2d', picture, {}],
  ['batchNormalization', picture, {}],
  ['layerNormalization', sequence, {}],
  ['dropout', sequence, { rate: 0.5 }],
  ['flatten', picture, {}],
  ['simpleRNN', sequence, { units: 2 }],
  ['lstm', sequence, { units: 2, returnSequences: true }],
  ['gru', sequence, { units: 2, goBackwards: true }],
  ['bidirectional', sequence, { layer: tf.layers.lstm({ units: 2 }) }],
  ['convLstm2d', [2, 3, 3, 1], window],
])('tf.layers.%s on %j', (name, inputShape, options) => {
  const network = tf.sequential({ layers: [tf.layers[name]({ inputShape, ...options })] });
  network.setWeights(
    network.getWeights().map(({ shape, size }, k) =>
      tf
        .tensor(sample(size, 7 * k), shape)
        .div(2)
        .add(name === 'batchNormalization' ? 1 : 0),
    ),
  );
  check({ x: [2, ...inputShape] }, ({ x }) => network.apply(x));
  check({ x: [2, ...inputShape] }, ({ x }) => network.predict(x));
});

test('an embedding of constants', () => {
  const embedding = tf.layers.embedding({ inputDim: 4, outputDim: 2, weights: [tf.tensor(sample(8), [4, 2])] });
  check({ x: [2] }, ({ x }) => embedding.apply(tf.tensor([[3, 0, 3]])).mul(x));
});

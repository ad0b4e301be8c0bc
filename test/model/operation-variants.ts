import * as tf from '@tensorflow/tfjs';

const BOOLEANS = [false, true];
const AXES = [0, 1, -1, [0, 1]];
/** Moves the entries far enough apart that none can change places with another. */
const APART = [
  [0, 6, 3],
  [9, -3, 12],
];
const integers = (values) => tf.tensor(values, undefined, 'int32');

/** Repeats or cuts a result of any size to two rows of three, with each of its entries counted in one of them. */
export function folded(x) {
  const rounds = Math.ceil(x.size / 6);
  const places = Array.from({ length: 6 * rounds }, (_, i) => i % x.size);
  return x.flatten().gather(places).reshape([rounds, 2, 3]).mean(0);
}

/** One operation for each combination of the options. */
function across(name, options, operation) {
  const combinations = options.reduce((all, list) => all.flatMap((some) => list.map((each) => [...some, each])), [[]]);
  return combinations.map((chosen) => [
    `${name} ${JSON.stringify(chosen)}`,
    (a, b) => folded(operation(a, b, ...chosen)),
  ]);
}

const PARTS = { scalar: (a) => a.mean(), row: (a) => a.mean(0), column: (a) => a.mean(1, true) };
const BINARY = {
  add: (a, b) => a.add(b).div(2),
  sub: (a, b) => b.sub(a).div(2),
  mul: (a, b) => b.mul(a),
  div: (a, b) => a.div(b.add(2)),
  pow: (a, b) => b.add(2).pow(a).div(3),
  atan2: (a, b) => tf.atan2(b, a.add(2)),
  squaredDifference: (a, b) => a.squaredDifference(b).div(4),
  maximum: (a, b) => a.add([3, -3, 3]).maximum(b).div(4),
  minimum: (a, b) => b.minimum(a.add([3, -3, 3])).div(4),
  prelu: (a, b) => a.add([2, -2, 2]).prelu(b).div(3),
  mod: (a, b) => a.add(15).mod(b.add(10)).div(7),
};
const REDUCTIONS = {
  sum: (a, ...rest) => a.sum(...rest).div(6),
  mean: (a, ...rest) => a.mean(...rest),
  prod: (a, ...rest) => a.prod(...rest),
  logSumExp: (a, ...rest) => a.logSumExp(...rest).div(3),
  max: (a, ...rest) => tf.max(a.add(APART), ...rest).div(13),
  min: (a, ...rest) => tf.min(a.add(APART), ...rest).div(13),
  variance: (a, ...rest) => tf.moments(a, ...rest).variance,
  norm: (a, ...rest) => tf.norm(a.add(2), 'euclidean', ...rest).div(8),
};
const LOSSES = {
  absoluteDifference: (a, b) => [a.add(3), b],
  meanSquaredError: (a, b) => [a, b],
  huberLoss: (a, b) => [a.div(4).add([2, 0, -2]), b.div(4)],
  hingeLoss: (a, b) => [a.div(8).add(0.75), b],
  logLoss: (a, b) => [a.div(4).add(0.5), b.div(4).add(0.5)],
  sigmoidCrossEntropy: (a, b) => [a.div(4).add(0.5), b.add([2, -2, 2])],
  softmaxCrossEntropy: (a, b) => [a.softmax(), b],
};
const EQUATIONS = 'ij,ij->ij ij,ij-> ij,kj->ik ij,ik->kj ij,ij->j ij,kl->ljik'.split(' ');
const ACTIVATIONS = ['linear', 'relu', 'relu6', 'elu', 'prelu', 'leakyrelu', 'sigmoid'];

// prettier-ignore
const variants = [
  across('broadcast', [Object.keys(BINARY), Object.keys(PARTS)], (a, b, name, part) => BINARY[name](a, PARTS[part](b))),
  across('reduce', [Object.keys(REDUCTIONS), AXES, BOOLEANS], (a, _, name, ...rest) => REDUCTIONS[name](a, ...rest)),
  across('scan', [['cumsum', 'cumprod'], [0, 1], BOOLEANS, BOOLEANS], (a, _, name, ...rest) => a[name](...rest).div(3)),
  across('loss', [Object.keys(LOSSES)], (a, b, name) => tf.losses[name](...LOSSES[name](a, b)).div(5)),
  across('cosineDistance', [[0, 1]], (a, b, axis) => tf.losses.cosineDistance(a, b, axis).div(4)),
  across('compare', [['less', 'lessEqual', 'greater', 'greaterEqual', 'equal', 'notEqual']], (a, b, name) =>
    tf.where(a.add([3, -3, 3])[name](b), a.sin(), b.square())),
  across('combine', [['logicalAnd', 'logicalOr', 'logicalXor']], (a, b, name) =>
    tf.where(a.less([2, -2, 2])[name](b.less([[2], [-2]]).logicalNot()), a.sin(), b.square())),
  across('quantify', [['all', 'any'], [0, 1]], (a, b, name, axis) =>
    tf.where(a.add(APART).less(4.5)[name](axis, true), a.sin(), b.square())),
  across('classify', [['isNaN', 'isInf', 'isFinite']], (a, b, name) => tf.where(a[name](), a.sin(), b.square())),
  across('level', [['floor', 'ceil', 'round', 'sign', 'step', 'toInt', 'zerosLike', 'onesLike']], (a, b, name) =>
    b.mul(a.div(8).add([1.25, -0.75, 0.25])[name]()).div(2)),
  across('activate', [['relu', 'relu6', 'elu', 'selu', 'leakyRelu']], (a, _, name) => a.add([-2, 2, 8])[name]().div(10)),

  across('einsum', [EQUATIONS], (a, b, equation) => tf.einsum(equation, a, b).div(6)),
  across('einsum of one', [['ij->ji', 'ij->j', 'ij->']], (a, _, equation) => tf.einsum(equation, a).div(6)),
  across('matMul', [BOOLEANS, BOOLEANS], (a, b, left, right) =>
    tf.matMul(tf.stack([a, b]), left === right ? b.transpose() : b, left, right).div(3)),
  across('fused matMul', [ACTIVATIONS], (a, b, activation) =>
    tf.fused.matMul({ a, b, transposeB: true, bias: tf.tensor([4, -4]), activation, leakyreluAlpha: 0.3,
      preluActivationWeights: activation === 'prelu' ? b.mean(1) : undefined }).div(7)),

  across('stridedSlice', [[[1, 2], [-1, -2], [-1, 1]]], (a, _, strides) => a.stridedSlice([0, 0], [0, 0], strides, 3, 3)),
  across('stridedSlice that drops an axis', [], (a) => a.stridedSlice([1, 0], [2, 2], [1, 1], 0, 0, 0, 0, 1)),
  across('split', [[0, 1]], (a, _, axis) => a.split([1, -1], axis)[1]),
  across('gather', [[0, 1]], (a, _, batchDims) => tf.gather(a, integers([[2, 0], [1, 1]]), 1, batchDims)),
  across('gatherND', [[[[1, 2], [0, 1], [1, 2]], [[1], [1], [0]], [1, 0]]], (a, _, at) => tf.gatherND(a, integers(at))),
  across('scatterND of rows', [[[[2], [0]], [[1], [1]], [2, 1]]], (a, _, at) =>
    tf.scatterND(integers(at), a, [3, 3]).div(2)),
  across('scatterND of entries', [], (a) => tf.scatterND(integers([[0, 1], [1, 0], [0, 1]]), a.mean(0), [2, 2]).div(2)),
  // The cpu backend writes into the tensor that it is given, so that must be a new one.
  across('tensorScatterUpdate', [[[[0, 1], [1, 2]], [[1, 1], [1, 1]], [[1], [0]]]], (a, b, at) =>
    tf.tensorScatterUpdate(a.neg(), integers(at), at[0].length === 2 ? b.mean(1) : b)),
  across('sparseToDense', [BOOLEANS], (a, b, isScalar) =>
    tf.sparseToDense(integers([[0, 1], [1, 2]]), isScalar ? a.mean() : a.mean(1), [2, 3], b.mean())),
  across('unsortedSegmentSum', [[[1, 0, 1], [2, -1, 2]]], (a, _, segments) =>
    tf.unsortedSegmentSum(a.transpose(), integers(segments), 3).div(2)),
  across('segments', [['sparseSegmentSum', 'sparseSegmentMean']], (a, _, name) =>
    tf.sparse[name](a, integers([1, 0, 1]), integers([0, 0, 2])).div(2)),
  across('diag', [BOOLEANS], (a, _, isVector) => tf.diag(isVector ? a.mean(0) : a)),
  across('bandPart', [[0, -1], [0, 1]], (a, _, lower, upper) => tf.linalg.bandPart(a, lower, upper)),
  across('mirrorPad', [['reflect', 'symmetric']], (a, _, mode) => a.mirrorPad([[1, 0], [2, 1]], mode)),
  across('flipLeftRight', [], (a) => tf.image.flipLeftRight(a.reshape([1, 2, 3, 1]))),
  across('constants', [], (a) => a.mul(tf.range(0, 3)).mul(tf.fill([2, 1], 0.5))),
];

/** Operations across their axes, broadcasting and options, under the rules of those in random-expressions.ts. */
export const VARIANTS = Object.fromEntries(variants.flat());

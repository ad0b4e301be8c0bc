import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { VARIANTS } from './operation-variants.js';

/** Every intermediate result has this shape, so that any operation can follow any other. */
export const SHAPE = [2, 3];

const positive = (a) => a.add(2);
const image = (a) => a.reshape([1, 2, 3, 1]);
const volume = (a) => a.reshape([1, 1, 2, 3, 1]);
const filter = (b) => b.reshape([2, 3, 1, 1]).div(6);
const ramp = (a) =>
  a.add([
    [0, 3, 6],
    [9, 12, 15],
  ]);
const mask = () => tf.tensor([1, 0, 0, 1, 1, 0], SHAPE, 'bool');

/**
 * To cover another operation, add a line. It takes one or two tensors of SHAPE with entries in [−1, 1], is smooth
 * there, and returns entries in [−1, 1] in a shape that broadcasts to SHAPE. The range keeps differences accurate.
 */
const OPERATIONS = {
  add: (a, b) => a.add(b).div(2),
  sub: (a, b) => a.sub(b).div(2),
  mul: (a, b) => a.mul(b),
  div: (a, b) => a.div(positive(b)),
  addN: (a, b) => tf.addN([a, b, a]).div(3),
  squaredDifference: (a, b) => a.squaredDifference(b).div(4),
  pow: (a, b) => positive(a).pow(b).div(3),
  atan2: (a, b) => tf.atan2(a, positive(b)),
  cube: (a) => a.pow(3),
  powerOfTwo: (a) => tf.pow(2, a).sub(1),
  neg: (a) => a.neg(),
  square: (a) => a.square(),
  reciprocal: (a) => positive(a).reciprocal(),
  sqrt: (a) => positive(a).sqrt().sub(1),
  rsqrt: (a) => positive(a).rsqrt(),
  exp: (a) => a.exp().div(3),
  expm1: (a) => a.expm1().div(2),
  log: (a) => positive(a).log().sub(0.5),
  log1p: (a) => a.div(2).log1p(),
  sin: (a) => a.sin(),
  cos: (a) => a.cos(),
  tan: (a) => a.div(2).tan(),
  asin: (a) => a.div(2).asin(),
  acos: (a) => a.div(2).acos().sub(1.5),
  atan: (a) => a.atan(),
  sinh: (a) => a.sinh().div(2),
  cosh: (a) => a.cosh().sub(1),
  tanh: (a) => a.tanh(),
  asinh: (a) => a.asinh(),
  acosh: (a) => a.add(3).acosh().sub(1.5),
  atanh: (a) => a.div(2).atanh(),
  erf: (a) => a.erf(),
  sigmoid: (a) => a.sigmoid(),
  softplus: (a) => a.softplus().sub(0.5),
  logSigmoid: (a) => a.logSigmoid().add(0.5),

  // Functions with kinks, held on one side of them.
  abs: (a) => a.sub(2).abs().sub(2),
  relu: (a) => positive(a).relu().sub(2),
  elu: (a) => a.sub(2).elu(),
  maximum: (a, b) => a.maximum(b.add([3, -3, 3])).div(4),
  minimum: (a, b) => a.minimum(b.add([3, -3, 3])).div(4),
  clipByValue: (a) => a.add([-4, 0, 4]).clipByValue(-2, 2).div(2),
  max: (a) => a.add([0, 3, 0]).max(1, true).sub(3),
  floorDiv: (a, b) => b.mul(a.add(15).floorDiv(b.add(10))),
  where: (a, b) => tf.where(mask(), a, b),

  sum: (a) => a.sum().div(6),
  sumOfRows: (a) => a.sum(0).div(2),
  mean: (a) => a.mean(1, true),
  prod: (a) => a.prod(1, true),
  norm: (a) => positive(a).norm().div(8),
  squaredNorm: (a) => a.norm(2, 0).square().div(2),
  variance: (a) => tf.moments(a, 1, true).variance,
  logSumExp: (a) => a.logSumExp(0).div(2),
  softmax: (a) => a.softmax(),
  logSoftmax: (a) => a.logSoftmax().div(3),
  cumsum: (a) => a.cumsum(1, false, true).div(3),
  cumprod: (a) => a.cumprod(1),

  matMul: (a, b) => a.matMul(b, false, true).matMul(a).div(6),
  matMulByConstant: (a) => a.matMul(tf.linspace(-0.3, 0.3, 9).reshape([3, 3])),
  batchMatMul: (a, b) => a.expandDims(1).matMul(b.expandDims(2)).reshape([2, 1]).div(3),
  dot: (a, b) => a.flatten().dot(b.flatten()).div(6),
  outerProduct: (a, b) => tf.outerProduct(a.mean(1), b.mean(0)),

  conv2d: (a, b) => tf.conv2d(image(a), filter(b), 1, 'same').reshape(SHAPE),
  conv2dTranspose: (a, b) => tf.conv2dTranspose(image(a), filter(b), [1, 2, 3, 1], 1, 'same').reshape(SHAPE),
  depthwiseConv2d: (a, b) => tf.depthwiseConv2d(image(a), filter(b), 1, 'same').reshape(SHAPE),
  fusedConv2d: (a, b) =>
    tf.fused.conv2d({ x: image(a), filter: filter(b), strides: 1, pad: 'same', activation: 'sigmoid' }).reshape(SHAPE),
  fusedDepthwiseConv2d: (a, b) =>
    tf.fused.depthwiseConv2d({ x: image(a), filter: filter(b), strides: 1, pad: 'same' }).reshape(SHAPE),
  conv3d: (a, b) => tf.conv3d(volume(a), filter(b).expandDims(), 1, 'same').reshape(SHAPE),
  conv3dTranspose: (a, b) =>
    tf.conv3dTranspose(volume(a), filter(b).expandDims(), [1, 1, 2, 3, 1], 1, 'same').reshape(SHAPE),
  avgPool: (a) => tf.avgPool(image(a), 2, 1, 'same').reshape(SHAPE),
  avgPool3d: (a) => tf.avgPool3d(volume(a), 2, 1, 'same').reshape(SHAPE),
  maxPool: (a) =>
    tf
      .maxPool(image(ramp(a)), 2, 1, 'same')
      .reshape(SHAPE)
      .sub([12, 15, 15]),
  maxPool3d: (a) =>
    tf
      .maxPool3d(volume(ramp(a)), 2, 1, 'same')
      .reshape(SHAPE)
      .sub([12, 15, 15]),
  dilation2d: (a, b) =>
    tf
      .dilation2d(image(ramp(a)), b.reshape([2, 3, 1]).div(4), 1, 'same')
      .reshape(SHAPE)
      .sub([12, 15, 15])
      .div(2),
  batchNorm: (a, b) => tf.batchNorm(a, b.mean(0), positive(b).mean(0)).div(2),
  localResponseNormalization: (a) => tf.localResponseNormalization(a.expandDims(), 1).reshape(SHAPE),
  resizeBilinear: (a) =>
    tf.image
      .resizeBilinear(image(a), [2, 2])
      .reshape([2, 2])
      .pad([
        [0, 0],
        [0, 1],
      ]),
  resizeNearestNeighbor: (a) => tf.image.resizeNearestNeighbor(image(a), [1, 3]).flatten(),
  depthToSpace: (a, b) =>
    tf
      .depthToSpace(tf.concat([a, b]).reshape([1, 1, 3, 4]), 2)
      .reshape([2, 6])
      .slice([0, 1], SHAPE),
  spaceToBatchND: (a) => tf.spaceToBatchND(a.reshape([1, 6]), [2], [[0, 0]]),
  batchToSpaceND: (a) => tf.batchToSpaceND(a, [2], [[0, 0]]).reshape(SHAPE),

  slice: (a) => a.slice([0, 1], [2, 1]),
  gather: (a) => a.gather([2, 0, 2], 1),
  reverse: (a) => a.reverse(),
  transpose: (a) => a.transpose().reshape(SHAPE),
  concat: (a, b) => tf.concat([a, b], 1).slice([0, 2], SHAPE),
  stack: (a, b) => tf.stack([b.unstack()[1], a.unstack()[0]]),
  tile: (a) => a.slice(1).tile([2, 1]),
  pad: (a) =>
    a
      .flatten()
      .pad([[1, 0]], 0.5)
      .slice(0, 6)
      .reshape(SHAPE),

  ...VARIANTS,
};

export const OPERATION_NAMES = Object.keys(OPERATIONS);

/** A step applies an operation to earlier results, counted back from the latest, so results are often shared. */
export function steps(operation = fc.constantFrom(...OPERATION_NAMES)) {
  return fc.record({ operation, operands: fc.tuple(fc.nat(3), fc.nat(7)) });
}

/** The result of each step. */
export function run(program, inputs) {
  const results = inputs.map((input) => input.broadcastTo(SHAPE));
  for (const { operation, operands } of program) {
    const tensors = operands.map((back) => results.at(-1 - (back % results.length)));
    results.push(OPERATIONS[operation](...tensors).broadcastTo(SHAPE));
  }
  return results.slice(inputs.length);
}

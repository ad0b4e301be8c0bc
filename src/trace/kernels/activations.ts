import * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import type { NodeId } from '../../graph/graph.js';
import type { Lowered, Lowerings, Operand, Operands, Traced } from '../lowering.js';
import { map, scalar, unary } from './elementwise.js';
import { fold, reduce, sum } from './reductions.js';

function clip(graph: GraphBuilder, x: NodeId, lower: NodeId, upper: NodeId): NodeId {
  return graph.apply('min', graph.apply('max', x, lower), upper);
}

function whereNegative(graph: GraphBuilder, x: NodeId, replacement: NodeId): NodeId {
  return graph.apply('select', graph.apply('less', x, graph.scalar(0)), replacement, x);
}

function leaky(graph: GraphBuilder, x: NodeId, slope: NodeId): NodeId {
  return whereNegative(graph, x, graph.apply('multiply', slope, x));
}

function exponentialUnit(graph: GraphBuilder, x: NodeId, depth: number): NodeId {
  // The min keeps the branch not taken from overflowing.
  const tail = graph.apply('expm1', graph.apply('min', x, graph.scalar(0)));
  return whereNegative(graph, x, graph.apply('multiply', graph.scalar(depth), tail));
}

function scaledExponentialUnit(graph: GraphBuilder, x: NodeId): NodeId {
  const { SELU_SCALE, SELU_SCALEALPHA } = tf.backend_util;
  return graph.apply('multiply', graph.scalar(SELU_SCALE), exponentialUnit(graph, x, SELU_SCALEALPHA / SELU_SCALE));
}

function step(graph: GraphBuilder, x: NodeId, low: NodeId): NodeId {
  return graph.apply('select', graph.apply('lessEqual', x, graph.scalar(0)), low, graph.apply('sign', x));
}

export const activations: Lowerings = {
  Sigmoid: unary('sigmoid', 'float32'),
  Softplus: unary('softplus', 'float32'),
  Relu: unary((graph, x) => graph.apply('max', x, graph.scalar(0))),
  Relu6: unary((graph, x) => clip(graph, x, graph.scalar(0), graph.scalar(6))),
  Elu: unary((graph, x) => exponentialUnit(graph, x, 1), 'float32'),
  Selu: unary(scaledExponentialUnit, 'float32'),
  Prelu: (graph, { x, alpha }) => map(graph, leaky, x, alpha),
  LeakyRelu: (graph, { x }, { alpha }: tf.LeakyReluAttrs) => ({
    ...map(graph, leaky, x, scalar(graph, alpha)),
    dtype: 'float32',
  }),
  Step: (graph, { x }, { alpha }: tf.StepAttrs) => ({ ...map(graph, step, x, scalar(graph, alpha)), dtype: 'float32' }),
  ClipByValue(graph, { x }, { clipValueMin, clipValueMax }: tf.ClipByValueAttrs) {
    const clipped = map(graph, clip, x, scalar(graph, clipValueMin), scalar(graph, clipValueMax));
    return x.dtype === 'float32' ? clipped : map(graph, 'trunc', clipped);
  },
  Softmax(graph, { logits }, { dim }: tf.SoftmaxAttrs) {
    const largest = reduce(graph, fold('max', -Infinity), logits, dim, true);
    const weights = map(graph, 'exp', map(graph, 'subtract', logits, largest));
    return map(graph, 'divide', weights, reduce(graph, sum, weights, dim, true));
  },
};

const FUSED_KERNELS = {
  relu: 'Relu',
  relu6: 'Relu6',
  elu: 'Elu',
  prelu: 'Prelu',
  leakyrelu: 'LeakyRelu',
  sigmoid: 'Sigmoid',
} as const;

/** The bias and activation that follow the product in each of tfjs's fused kernels. */
export function finishFused(
  graph: GraphBuilder,
  product: Traced,
  { bias, preluActivationWeights }: Operands,
  { activation = 'linear', leakyreluAlpha }: Pick<tf._FusedMatMulAttrs, 'activation' | 'leakyreluAlpha'>,
): Lowered | Lowered[] {
  const { node, shape } = bias ? map(graph, 'add', product, bias) : product;
  const x: Operand = { node, shape: [...shape], dtype: 'float32' };
  if (activation === 'linear') return x;
  const activate = activations[FUSED_KERNELS[activation]];
  return activate(graph, { x, alpha: preluActivationWeights }, { alpha: leakyreluAlpha } as never);
}

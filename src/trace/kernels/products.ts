import type * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import { broadcastShape, broadcastTo, sizeOf, transposeMatrices, withinLimit } from '../layout.js';
import type { Lowerings, Traced } from '../lowering.js';
import { finishFused } from './activations.js';

function matMul(graph: GraphBuilder, a: Traced, b: Traced, { transposeA, transposeB }: tf.BatchMatMulAttrs): Traced {
  const shapes = `[${a.shape.join(', ')}] and [${b.shape.join(', ')}]`;
  if (a.shape.length < 2 || b.shape.length < 2)
    throw new Error(`${shapes} are not both matrices. Use tf.dot for a vector`);
  const left = transposeA ? transposeMatrices(graph, a) : a;
  const right = transposeB ? transposeMatrices(graph, b) : b;
  const [rows, inner] = left.shape.slice(-2);
  const [rightInner, columns] = right.shape.slice(-2);
  if (inner !== rightInner)
    throw new Error(`the inner lengths of ${shapes} must match, but are ${inner} and ${rightInner}`);

  const batchShape = broadcastShape(left.shape.slice(0, -2), right.shape.slice(0, -2));
  const batch = sizeOf(batchShape);
  const shape = [...batchShape, rows, columns];
  withinLimit(batch * rows * columns);
  // Against one right factor, the left ones are a single tall matrix, and nothing need be repeated.
  if (sizeOf(right.shape.slice(0, -2)) === 1) {
    return { node: graph.product(left.node, right.node, { batch: 1, rows: batch * rows, inner, columns }), shape };
  }
  const leftNode = broadcastTo(graph, left, [...batchShape, rows, inner]);
  const rightNode = broadcastTo(graph, right, [...batchShape, inner, columns]);
  return { node: graph.product(leftNode, rightNode, { batch, rows, inner, columns }), shape };
}

export const products: Lowerings = {
  BatchMatMul: (graph, { a, b }, attributes: tf.BatchMatMulAttrs) => matMul(graph, a, b, attributes),
  _FusedMatMul: (graph, inputs, attributes: tf._FusedMatMulAttrs) =>
    finishFused(graph, matMul(graph, inputs.a, inputs.b, attributes), inputs, attributes),
};

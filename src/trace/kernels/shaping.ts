import * as tf from '@tensorflow/tfjs';
import { axesOf, pickGrid, pickAlong, sizeOf, steps, transpose } from '../layout.js';
import type { Lowerings, Shape } from '../lowering.js';

/** The shape with an axis of length 1 at this place, which counts from the end when negative. */
export function withNewAxis(shape: Shape, axis: number): Shape {
  const [place] = axesOf(axis, [...shape, 1]);
  return shape.toSpliced(place, 0, 1);
}

export const shaping: Lowerings = {
  Identity: (_, { x }) => x,
  ExpandDims: (_, { input }, { dim }: tf.ExpandDimsAttrs) => ({
    node: input.node,
    shape: withNewAxis(input.shape, dim),
  }),

  Reshape(_, { x }, attributes: tf.ReshapeAttrs) {
    const shape = tf.util.inferFromImplicitShape(attributes.shape, sizeOf(x.shape));
    tf.util.assertNonNegativeIntegerDimensions(shape);
    if (sizeOf(shape) !== sizeOf(x.shape))
      throw new Error(`[${x.shape.join(', ')}] cannot become [${shape.join(', ')}]`);
    return { node: x.node, shape };
  },

  Transpose(graph, { x }, { perm }: tf.TransposeAttrs) {
    if (new Set(perm).size !== perm.length) throw new Error(`[${perm.join(', ')}] must name each axis once`);
    return transpose(graph, x, perm);
  },

  FlipLeftRight: (graph, { image }) => pickAlong(graph, image, 2, steps(image.shape[2], -1, image.shape[2] - 1)),

  Reverse(graph, { x }, { dims }: tf.ReverseAttrs) {
    const axes = axesOf(dims, x.shape);
    const coordinates = x.shape.map((length, axis) =>
      axes.includes(axis) ? steps(length, -1, length - 1) : steps(length),
    );
    return pickGrid(graph, x, coordinates);
  },
};

import * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import { axesOf, concatenate, pickGrid, positionsOf, sizeOf, steps } from '../layout.js';
import type { Lowerings, Shape, Traced } from '../lowering.js';
import { storedAs } from './creation.js';
import { withNewAxis } from './shaping.js';

type Paddings = readonly (readonly number[])[];

function isCount(value: number): boolean {
  return Number.isInteger(value) && value >= 0;
}

function paddedShape(shape: Shape, paddings: Paddings): Shape {
  if (paddings.length !== shape.length || !paddings.flat().every(isCount)) {
    throw new Error(`expected a pair of whole numbers, 0 or more, for each axis of [${shape.join(', ')}]`);
  }
  return paddings.map(([before, after], axis) => before + shape[axis] + after);
}

export function pad(graph: GraphBuilder, x: Traced, paddings: Paddings, value: number): Traced {
  const shape = paddedShape(x.shape, paddings);
  const interior = x.shape.map((length, axis) => steps(length, 1, paddings[axis][0]));
  const indices = new Int32Array(sizeOf(shape)).fill(sizeOf(x.shape));
  positionsOf(shape, interior).forEach((position, source) => (indices[position] = source));
  return { node: graph.gather([x.node, graph.scalar(value)], indices), shape };
}

export const joining: Lowerings = {
  Concat(graph, inputs, attributes: tf.ConcatAttrs) {
    const parts = Object.values(inputs);
    const shapes = parts.map((part) => part.shape);
    const [axis] = axesOf(attributes.axis, shapes[0]);
    tf.backend_util.assertParamsConsistent(shapes, axis);
    return concatenate(graph, parts, axis);
  },

  Pack(graph, inputs, { axis }: tf.PackAttrs) {
    const parts = Object.values(inputs);
    for (const part of parts) tf.util.assertShapesMatch(parts[0].shape, part.shape);
    const shape = withNewAxis(parts[0].shape, axis);
    const layers = parts.map(({ node }) => ({ node, shape }));
    return concatenate(graph, layers, axis < 0 ? axis + shape.length : axis);
  },

  Tile(graph, { x }, { reps }: tf.TileAttrs) {
    if (!reps.every(isCount)) throw new Error(`the repeats [${reps.join(', ')}] must be whole numbers, 0 or more`);
    const coordinates = x.shape.map((length, axis) => steps(length * reps[axis]).map((i) => i % length));
    return pickGrid(graph, x, coordinates);
  },

  PadV2: (graph, { x }, { paddings, constantValue }: tf.PadV2Attrs) =>
    pad(graph, x, paddings, storedAs(x.dtype, constantValue)),

  MirrorPad(graph, { x }, { paddings, mode }: tf.MirrorPadAttrs) {
    const repeatsEdge = mode === 'symmetric' ? 1 : 0;
    const coordinates = paddedShape(x.shape, paddings).map((length, axis) => {
      const last = x.shape[axis] - 1;
      return steps(length, 1, -paddings[axis][0]).map((i) => {
        if (i < 0) return -i - repeatsEdge;
        return i > last ? 2 * last - i + repeatsEdge : i;
      });
    });
    return pickGrid(graph, x, coordinates);
  },
};

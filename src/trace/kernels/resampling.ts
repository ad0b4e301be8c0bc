import * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import { pickGrid, pickAlong, sizeOf, steps, transpose } from '../layout.js';
import type { Lowering, Lowerings, Traced } from '../lowering.js';
import { map } from './elementwise.js';
import { pad } from './joining.js';
import { withChannelsLast } from './windows.js';

type Resize = tf.ResizeBilinearAttrs;

/** Resamples one axis at these places, measured in old pixels. */
type Sampler = (graph: GraphBuilder, x: Traced, axis: number, places: Float64Array, options: Resize) => Traced;

function pickClamped(graph: GraphBuilder, x: Traced, axis: number, places: Float64Array): Traced {
  const list = Int32Array.from(places, (place) => Math.max(0, Math.min(x.shape[axis] - 1, place)));
  return pickAlong(graph, x, axis, list);
}

const nearest: Sampler = (graph, x, axis, places, { alignCorners }) =>
  pickClamped(graph, x, axis, places.map(alignCorners ? Math.round : Math.floor));

const interpolated: Sampler = (graph, x, axis, places, { halfPixelCenters }) => {
  const centres = halfPixelCenters ? places.map((place) => place - 0.5) : places;
  const [below, above] = [Math.floor, Math.ceil].map((round) => pickClamped(graph, x, axis, centres.map(round)));
  const fractions = {
    node: graph.constant(centres.map((centre) => centre - Math.floor(centre))),
    shape: x.shape.map((_, each) => (each === axis ? places.length : 1)),
  };
  return map(graph, 'add', below, map(graph, 'multiply', fractions, map(graph, 'subtract', above, below)));
};

function resize(sampler: Sampler, dtype?: tf.DataType): Lowering {
  return (graph, { images }, options: Resize) => {
    const resized = options.size.reduce<Traced>((x, length, i) => {
      const corner = options.alignCorners && length > 1 ? 1 : 0;
      const ratio = (x.shape[i + 1] - corner) / (length - corner);
      const places = Float64Array.from(steps(length), (at) => ratio * (options.halfPixelCenters ? at + 0.5 : at));
      return sampler(graph, x, i + 1, places, options);
    }, images);
    return { ...resized, dtype };
  };
}

export const resampling: Lowerings = {
  ResizeBilinear: resize(interpolated, 'float32'),
  ResizeNearestNeighbor: resize(nearest),

  DepthToSpace: (graph, { x }, { blockSize, dataFormat }: tf.DepthToSpaceAttrs) =>
    withChannelsLast(graph, x, dataFormat, ({ node, shape: [batch, height, width, channels] }) => {
      const depth = channels / blockSize ** 2;
      const blocks = { node, shape: [batch, height, width, blockSize, blockSize, depth] };
      const shape = [batch, height * blockSize, width * blockSize, depth];
      return { node: transpose(graph, blocks, [0, 1, 3, 2, 4, 5]).node, shape };
    }),

  SpaceToBatchND(graph, { x }, { blockShape, paddings }: tf.SpaceToBatchNDAttrs) {
    const { getReshaped, getPermuted, getReshapedPermuted } = tf.backend_util;
    const allPaddings = x.shape.map((_, axis) => paddings[axis - 1] ?? [0, 0]);
    const { node, shape } = pad(graph, x, allPaddings, 0);
    const split = getReshaped([...shape], blockShape, sizeOf(blockShape), false);
    const moved = transpose(graph, { node, shape: split }, getPermuted(split.length, blockShape.length, false));
    return { node: moved.node, shape: getReshapedPermuted([...shape], blockShape, sizeOf(blockShape), false) };
  },

  BatchToSpaceND(graph, { x }, { blockShape, crops }: tf.BatchToSpaceNDAttrs) {
    const { getReshaped, getPermuted, getReshapedPermuted } = tf.backend_util;
    const split = getReshaped(x.shape, blockShape, sizeOf(blockShape));
    const { node } = transpose(graph, { node: x.node, shape: split }, getPermuted(split.length, blockShape.length));
    const shape = getReshapedPermuted(x.shape, blockShape, sizeOf(blockShape));
    const kept = shape.map((length, axis) => {
      const [before, after] = crops[axis - 1] ?? [0, 0];
      if (Math.min(before, after, length - before - after) < 0) {
        throw new Error(`an axis of length ${length} cannot be cropped by ${before} and ${after}`);
      }
      return steps(length - before - after, 1, before);
    });
    return pickGrid(graph, { node, shape }, kept);
  },
};

import * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import { axesOf, pickGrid, pickAlong, positionsOf, sizeOf, steps } from '../layout.js';
import { knownValues, type Lowerings, type Traced } from '../lowering.js';

/** `count` coordinates along an axis of this length. Some of tfjs's own checks let a wrong range by. */
function range(length: number, start: number, count: number, step: number = 1): Int32Array {
  const last = start + (count - 1) * step;
  const isOutside = count > 0 && (Math.min(start, last) < 0 || Math.max(start, last) >= length);
  if (isOutside || count < 0 || ![start, count, step].every(Number.isInteger)) {
    throw new Error(`an axis of length ${length} does not have ${count} entries from index ${start}`);
  }
  return steps(count, step, start);
}

export function knownIndices(graph: GraphBuilder, indices: Traced, length: number): Int32Array {
  const values = knownValues(graph, indices, 'the indices');
  const outside = values.find((index) => !(index >= 0 && index < length));
  if (outside !== undefined) throw new Error(`the index ${outside} is not in [0, ${length - 1}]`);
  return new Int32Array(values);
}

export const slicing: Lowerings = {
  Slice(graph, { x }, attributes: tf.SliceAttrs) {
    const [begin, size] = tf.slice_util.parseSliceParams(x as never, attributes.begin, attributes.size);
    tf.slice_util.assertParamsValid(x as never, begin, size);
    const coordinates = x.shape.map((length, axis) => range(length, begin[axis], size[axis]));
    return pickGrid(graph, x, coordinates);
  },

  StridedSlice(graph, { x }, attributes: tf.StridedSliceAttrs) {
    const { begin, end, strides, finalShape } = tf.slice_util.sliceInfo(
      x.shape,
      attributes.begin,
      attributes.end,
      attributes.strides,
      attributes.beginMask,
      attributes.endMask,
      attributes.ellipsisMask,
      attributes.newAxisMask,
      attributes.shrinkAxisMask,
    );
    const counts = tf.slice_util.computeOutShape(begin, end, strides);
    const coordinates = x.shape.map((length, axis) =>
      range(length, begin[axis], Math.max(counts[axis], 0), strides[axis]),
    );
    return { node: pickGrid(graph, x, coordinates).node, shape: finalShape };
  },

  SplitV(graph, { x }, attributes: tf.SplitVAttrs) {
    const [axis] = axesOf(attributes.axis, x.shape);
    let end = 0;
    return tf.backend_util.prepareSplitSize(x as never, attributes.numOrSizeSplits, axis).map((count) => {
      end += count;
      return pickAlong(graph, x, axis, range(x.shape[axis], end - count, count));
    });
  },

  Unpack(graph, { value }, attributes: tf.UnpackAttrs) {
    const [axis] = axesOf(attributes.axis, value.shape);
    const shape = value.shape.toSpliced(axis, 1);
    return Array.from({ length: value.shape[axis] }, (_, index) => ({
      node: pickAlong(graph, value, axis, Int32Array.of(index)).node,
      shape,
    }));
  },

  GatherV2(graph, { x, indices }, attributes: tf.GatherV2Attrs) {
    const [axis] = axesOf(attributes.axis, x.shape);
    const { batchSize, outerSize, dimSize, sliceSize, outputShape } =
      tf.backend_util.segment_util.collectGatherOpShapeInfo(
        x as never,
        indices as never,
        axis,
        attributes.batchDims ?? 0,
      );
    const chosen = knownIndices(graph, indices, dimSize);
    const perBatch = chosen.length / batchSize;
    const positions = new Int32Array(sizeOf(outputShape));
    for (let batch = 0; batch < batchSize; batch++) {
      const rows = steps(outerSize, 1, batch * outerSize);
      const list = chosen.slice(batch * perBatch, (batch + 1) * perBatch);
      const block = positionsOf([batchSize * outerSize, dimSize, sliceSize], [rows, list, steps(sliceSize)]);
      positions.set(block, batch * block.length);
    }
    return { node: graph.gather([x.node], positions), shape: outputShape, dtype: x.dtype };
  },
};

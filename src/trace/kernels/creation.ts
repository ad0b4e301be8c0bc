import type * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import { sizeOf, withinLimit } from '../layout.js';
import type { Lowered, Lowerings, Shape } from '../lowering.js';

/** A number as a tensor of this dtype would hold it, but for float32's rounding. */
export function storedAs(dtype: tf.DataType, value: number): number {
  return dtype === 'float32' ? value : Math.trunc(value);
}

function filled(graph: GraphBuilder, shape: Shape, value: number, dtype: tf.DataType): Lowered {
  return { node: graph.constant(new Float64Array(sizeOf(shape)).fill(storedAs(dtype, value))), shape, dtype };
}

function sequence(graph: GraphBuilder, length: number, entry: (i: number) => number, dtype: tf.DataType): Lowered {
  const values = new Float64Array(withinLimit(length)).map((_, i) => entry(i));
  return { node: graph.constant(values), shape: [length], dtype };
}

export const creation: Lowerings = {
  Fill: (graph, _, { shape, value, dtype }: tf.FillAttrs) => filled(graph, shape, Number(value), dtype),
  ZerosLike: (graph, { x }) => filled(graph, x.shape, 0, x.dtype),
  OnesLike: (graph, { x }) => filled(graph, x.shape, 1, x.dtype),

  LinSpace(graph, _, { start, stop, num }: tf.LinSpaceAttrs) {
    const last = Math.max(num - 1, 1);
    return sequence(graph, num, (i) => (i === last ? stop : start + ((stop - start) * i) / last), 'float32');
  },

  // As in tfjs, the default step of 1 counts down when it has to.
  Range(graph, _, { start, stop, step, dtype }: tf.RangeAttrs) {
    const isEmpty = (start < stop && step < 0) || (stop < start && step > 1);
    const length = isEmpty ? 0 : Math.abs(Math.ceil((stop - start) / step));
    const stride = stop < start && step === 1 ? -1 : step;
    return sequence(graph, length, (i) => storedAs(dtype, start + i * stride), dtype);
  },
};

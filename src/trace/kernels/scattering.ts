import * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import type { NodeId } from '../../graph/graph.js';
import { pickAlong, positionsOf, sizeOf, steps, stridesOf } from '../layout.js';
import { knownValues, type Lowering, type Lowerings, type Shape, type Traced } from '../lowering.js';
import { knownIndices } from './slicing.js';

/** The flat positions of the slices that the indices name. Their last axis holds the leading coordinates of each. */
function slicePositions(graph: GraphBuilder, indices: Traced, shape: Shape): Int32Array {
  const depth = indices.shape.length > 1 ? indices.shape[indices.shape.length - 1] : 1;
  if (depth > shape.length) throw new Error(`[${shape.join(', ')}] cannot be indexed by ${depth} coordinates`);
  const coordinates = knownValues(graph, indices, 'the indices');
  const leading = shape.slice(0, depth);
  const strides = stridesOf(leading);
  const slices = new Int32Array(sizeOf(indices.shape.length > 1 ? indices.shape.slice(0, -1) : indices.shape));
  coordinates.forEach((coordinate, k) => {
    const length = leading[k % depth];
    if (!(coordinate >= 0 && coordinate < length)) {
      throw new Error(`the index ${coordinate} is not in [0, ${length - 1}]`);
    }
    slices[Math.floor(k / depth)] += coordinate * strides[k % depth];
  });
  const width = sizeOf(shape.slice(depth));
  return positionsOf([sizeOf(leading), width], [slices, steps(width)]);
}

/** Adds each entry of x into its target among `size` sums. One whose target is negative is left out. */
function accumulate(graph: GraphBuilder, x: NodeId, targets: Int32Array, size: number): NodeId {
  const starts = new Int32Array(size + 1);
  for (const target of targets) if (target >= 0) starts[target + 1]++;
  for (let i = 0; i < size; i++) starts[i + 1] += starts[i];
  const next = starts.slice();
  const indices = new Int32Array(starts[size]);
  targets.forEach((target, source) => {
    if (target >= 0) indices[next[target]++] = source;
  });
  return graph.linear([x], starts, indices, new Float64Array(indices.length).fill(1));
}

/** The background with the updates at their targets, where the last one wins. Either may be a single entry. */
function overwrite(
  graph: GraphBuilder,
  background: Traced,
  updates: Traced,
  targets: Int32Array,
  shape: Shape,
): Traced {
  const offset = sizeOf(background.shape);
  const stride = sizeOf(updates.shape) === 1 ? 0 : 1;
  const indices = steps(sizeOf(shape), offset === 1 ? 0 : 1);
  targets.forEach((target, source) => (indices[target] = offset + source * stride));
  return { node: graph.gather([background.node, updates.node], indices), shape };
}

/** Sums the rows of x by segment. As in tfjs, a row whose segment is not one of the `count` is left out. */
function segmentSums(graph: GraphBuilder, x: Traced, segments: Float64Array, count: number): Traced {
  if (segments.length !== x.shape[0]) {
    throw new Error(`expected a segment for each row of [${x.shape.join(', ')}], but got ${segments.length}`);
  }
  const shape = x.shape.with(0, count);
  const width = sizeOf(shape.slice(1));
  const rows = Int32Array.from(segments, (segment) => (segment >= 0 && segment < count ? segment : -1));
  const targets = positionsOf([count, width], [rows, steps(width)]);
  return { node: accumulate(graph, x.node, targets, sizeOf(shape)), shape };
}

function sparseSegments(total: 'sum' | 'mean'): Lowering {
  return (graph, { data, indices, segmentIds }) => {
    const segments = knownValues(graph, segmentIds, 'the segments');
    if (segments.some((segment, i) => segment < (i === 0 ? 0 : segments[i - 1]))) {
      throw new Error('the segments must be 0 or more, and in order. Use tf.unsortedSegmentSum for any others');
    }
    const count = (segments.at(-1) ?? -1) + 1;
    const rows = pickAlong(graph, data, 0, knownIndices(graph, indices, data.shape[0]));
    const { node, shape } = segmentSums(graph, rows, segments, count);
    if (total === 'sum') return { node, shape, dtype: data.dtype };

    const members = new Float64Array(count);
    for (const segment of segments) members[segment]++;
    const width = sizeOf(shape.slice(1));
    const divisors = new Float64Array(sizeOf(shape)).map((_, i) => Math.max(members[Math.floor(i / width)], 1));
    const mean = graph.apply('divide', node, graph.constant(divisors));
    return { node: data.dtype === 'float32' ? mean : graph.apply('trunc', mean), shape, dtype: data.dtype };
  };
}

export const scattering: Lowerings = {
  GatherNd(graph, { params, indices }) {
    const [shape] = tf.backend_util.prepareAndValidate(params as never, indices as never);
    // Here, unlike in a scatter, a vector is the coordinates of one slice.
    const list = { node: indices.node, shape: [1, ...indices.shape] };
    return { node: graph.gather([params.node], slicePositions(graph, list, params.shape)), shape, dtype: params.dtype };
  },

  ScatterNd: (graph, { indices, updates }, { shape }: tf.ScatterNdAttrs) => ({
    node: accumulate(graph, updates.node, slicePositions(graph, indices, shape), sizeOf(shape)),
    shape,
    dtype: updates.dtype,
  }),

  TensorScatterUpdate: (graph, { tensor, indices, updates }) => ({
    ...overwrite(graph, tensor, updates, slicePositions(graph, indices, tensor.shape), tensor.shape),
    dtype: tensor.dtype,
  }),

  SparseToDense: (graph, { sparseIndices, sparseValues, defaultValue }, { outputShape }: tf.SparseToDenseAttrs) => ({
    ...overwrite(graph, defaultValue, sparseValues, slicePositions(graph, sparseIndices, outputShape), outputShape),
    dtype: sparseValues.dtype,
  }),

  Diag(graph, { x }) {
    const size = sizeOf(x.shape);
    const zero = { node: graph.scalar(0), shape: [] };
    return overwrite(graph, zero, x, steps(size, size + 1), [...x.shape, ...x.shape]);
  },

  UnsortedSegmentSum: (graph, { x, segmentIds }, { numSegments }: tf.UnsortedSegmentSumAttrs) => ({
    ...segmentSums(graph, x, knownValues(graph, segmentIds, 'the segments'), numSegments),
    dtype: 'float32',
  }),
  SparseSegmentSum: sparseSegments('sum'),
  SparseSegmentMean: sparseSegments('mean'),
};

import * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import { sizeOf } from '../layout.js';
import type { Lowering, Lowerings, Traced } from '../lowering.js';
import { map } from './elementwise.js';
import { fold, reduce, sum } from './reductions.js';
import { OUTSIDE, patches, type Windows, windowsOf, withChannelsLast } from './windows.js';

type Pool = (graph: GraphBuilder, x: Traced, windows: Windows) => Traced;

const TAP_AXIS = -2;

function largestTap(graph: GraphBuilder, seen: Traced): Traced {
  return reduce(graph, fold('max', -Infinity), seen, TAP_AXIS, false);
}

const largest: Pool = (graph, x, windows) => largestTap(graph, patches(graph, x, windows, -Infinity));

/** Padding does not count towards an average. */
const average: Pool = (graph, x, windows) => {
  const counts = new Float64Array(sizeOf(windows.to));
  windows.taps.forEach((pixel, i) => {
    if (pixel !== OUTSIDE) counts[Math.floor(i / windows.tapCount)]++;
  });
  const totals = reduce(graph, sum, patches(graph, x, windows, 0), TAP_AXIS, false);
  const divisors = graph.constant(counts.map((count) => Math.max(count, 1)));
  return map(graph, 'divide', totals, { node: divisors, shape: [...windows.to, 1] });
};

function planar(pool: Pool): Lowering {
  return (graph, { x }, { filterSize, strides, pad, dimRoundingMode }: tf.MaxPoolAttrs) => {
    const geometry = tf.backend_util.computePool2DInfo(x.shape as never, filterSize, strides, 1, pad, dimRoundingMode);
    return pool(graph, x, windowsOf(geometry));
  };
}

function spatial(pool: Pool): Lowering {
  return (graph, { x }, { filterSize, strides, pad, dimRoundingMode, dataFormat }: tf.MaxPool3DAttrs) =>
    withChannelsLast(graph, x, dataFormat, (image) => {
      const { computePool3DInfo } = tf.backend_util;
      const geometry = computePool3DInfo(image.shape as never, filterSize, strides, 1, pad, dimRoundingMode);
      return pool(graph, image, windowsOf(geometry));
    });
}

export const pooling: Lowerings = {
  MaxPool: planar(largest),
  AvgPool: planar(average),
  MaxPool3D: spatial(largest),
  AvgPool3D: spatial(average),

  Dilation2D(graph, { x, filter }, { strides, pad, dilations }: tf.Dilation2DAttrs) {
    const windows = windowsOf(
      tf.backend_util.computeDilation2DInfo(x.shape as never, filter.shape as never, strides, pad, 'NHWC', dilations),
    );
    const heights = { node: filter.node, shape: [windows.tapCount, filter.shape[2]] };
    return largestTap(graph, map(graph, 'add', patches(graph, x, windows, -Infinity), heights));
  },
};

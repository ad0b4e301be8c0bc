import type * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import { sizeOf, steps, transpose } from '../layout.js';
import type { Shape, Traced } from '../lowering.js';

/** Where a window falls on padding. */
export const OUTSIDE = -1;

/** A window sliding over a batch of images. Pixels are numbered through the whole batch. */
export interface Windows {
  /** The batch and spatial lengths, without the channels. */
  readonly from: Shape;
  readonly to: Shape;
  readonly tapCount: number;
  /** For each pixel of `to` and each tap of its window, a pixel of `from`, or OUTSIDE. */
  readonly taps: Int32Array;
}

type Geometry = tf.backend_util.Conv2DInfo | tf.backend_util.Conv3DInfo;

interface Axis {
  readonly from: number;
  readonly to: number;
  readonly width: number;
  readonly stride: number;
  readonly dilation: number;
  readonly padding: number;
}

function spatialAxes(geometry: Geometry): Axis[] {
  const volume = geometry as tf.backend_util.Conv3DInfo;
  const sides = [
    ['Depth', 'front'],
    ['Height', 'top'],
    ['Width', 'left'],
  ] as const;
  return sides.slice('inDepth' in geometry ? 0 : 1).map(([name, side]) => ({
    from: volume[`in${name}`],
    to: volume[`out${name}`],
    width: volume[`filter${name}`],
    stride: volume[`stride${name}`],
    dilation: volume[`dilation${name}`],
    padding: volume.padInfo[side],
  }));
}

function withAxis(windows: Windows, { from, to, width, stride, dilation, padding }: Axis): Windows {
  if (to < 0) throw new Error(`a window of ${width} does not fit an axis of length ${from}. Use 'same' padding`);
  const taps = new Int32Array(sizeOf([windows.taps.length, to, width]));
  let next = 0;
  for (let start = 0; start < windows.taps.length; start += windows.tapCount) {
    const outer = windows.taps.subarray(start, start + windows.tapCount);
    for (let place = 0; place < to; place++) {
      for (const pixel of outer) {
        for (let tap = 0; tap < width; tap++) {
          const at = place * stride + tap * dilation - padding;
          taps[next++] = pixel === OUTSIDE || at < 0 || at >= from ? OUTSIDE : pixel * from + at;
        }
      }
    }
  }
  return { from: [...windows.from, from], to: [...windows.to, to], tapCount: windows.tapCount * width, taps };
}

export function windowsOf(geometry: Geometry): Windows {
  const batch = [geometry.batchSize];
  const taps = steps(geometry.batchSize);
  return spatialAxes(geometry).reduce(withAxis, { from: batch, to: batch, tapCount: 1, taps });
}

/** The windows of the transposed operation. Each tap reaches a pixel from at most one window. */
export function reversed({ from, to, tapCount, taps }: Windows): Windows {
  const sources = new Int32Array(sizeOf([...from, tapCount])).fill(OUTSIDE);
  taps.forEach((pixel, i) => {
    if (pixel !== OUTSIDE) sources[pixel * tapCount + (i % tapCount)] = Math.floor(i / tapCount);
  });
  return { from: to, to: from, tapCount, taps: sources };
}

/** What each window sees of an image with its channels last, in the shape [...to, tap, channel]. */
export function patches(graph: GraphBuilder, x: Traced, windows: Windows, padding: number): Traced {
  const { from, to, tapCount, taps } = windows;
  if (x.shape.slice(0, -1).join() !== from.join()) {
    throw new Error(`expected images of [${from.join(', ')}] pixels, but got [${x.shape.slice(0, -1).join(', ')}]`);
  }
  const [channels] = x.shape.slice(-1);
  const shape = [...to, tapCount, channels];
  const indices = new Int32Array(sizeOf(shape)).fill(sizeOf(x.shape));
  taps.forEach((pixel, i) => {
    if (pixel === OUTSIDE) return;
    for (let channel = 0; channel < channels; channel++) indices[i * channels + channel] = pixel * channels + channel;
  });
  return { node: graph.gather([x.node, graph.scalar(padding)], indices), shape };
}

export function hasChannelsFirst(dataFormat: string | undefined): boolean {
  return dataFormat === 'NCHW' || dataFormat === 'NCDHW';
}

/** Applies an operation written for channels last to an image in any of tfjs's data formats. */
export function withChannelsLast(
  graph: GraphBuilder,
  x: Traced,
  dataFormat: string | undefined,
  operation: (image: Traced) => Traced,
): Traced {
  if (!hasChannelsFirst(dataFormat)) return operation(x);
  const axes = [...x.shape.keys()];
  const result = operation(transpose(graph, x, [0, ...axes.slice(2), 1]));
  return transpose(graph, result, [0, axes.length - 1, ...axes.slice(1, -1)]);
}

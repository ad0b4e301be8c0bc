import * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import { sizeOf, transpose, transposeMatrices, withinLimit } from '../layout.js';
import type { Lowering, Lowerings, Operands, Shape, Traced } from '../lowering.js';
import { finishFused } from './activations.js';
import { hasChannelsFirst, patches, reversed, type Windows, windowsOf, withChannelsLast } from './windows.js';

type Planar = Pick<tf.Conv2DAttrs, 'strides' | 'pad' | 'dimRoundingMode'> & Partial<tf.Conv2DAttrs>;
type Spatial = Pick<tf.Conv3DAttrs, 'strides' | 'pad'> & Partial<tf.Conv3DAttrs>;
type Convolution = (graph: GraphBuilder, inputs: Operands, attributes: Planar) => Traced;

/** Reorders a list that has an item for each axis of an image, so that the channels come last. */
function channelsLast<Item>(items: readonly Item[], dataFormat: string | undefined): readonly Item[] {
  return hasChannelsFirst(dataFormat) ? [0, 2, 3, 1].map((axis) => items[axis]) : items;
}

/** The image's shape has its channels last, whatever the data format. */
function planarWindows(image: Shape, filter: Shape, attributes: Planar): Windows {
  const { strides, dilations, pad, dimRoundingMode, dataFormat } = attributes;
  const padding = Array.isArray(pad) ? (channelsLast(pad, dataFormat) as typeof pad) : pad;
  const { computeConv2DInfo } = tf.backend_util;
  return windowsOf(
    computeConv2DInfo(image as never, filter as never, strides, dilations ?? 1, padding, dimRoundingMode),
  );
}

function spatialWindows(image: Shape, filter: Shape, { strides, dilations, pad }: Spatial): Windows {
  return windowsOf(tf.backend_util.computeConv3DInfo(image as never, filter as never, strides, dilations ?? 1, pad));
}

/** The filter's last two axes are the channels in and out. */
function convolve(graph: GraphBuilder, x: Traced, filter: Traced, windows: Windows): Traced {
  const [channels, columns] = filter.shape.slice(-2);
  if (x.shape.at(-1) !== channels) throw new Error(`the filter takes ${channels} channels, not ${x.shape.at(-1)}`);
  const shape = [...windows.to, columns];
  withinLimit(sizeOf(shape));
  const sizes = { batch: 1, rows: sizeOf(windows.to), inner: windows.tapCount * channels, columns };
  return { node: graph.product(patches(graph, x, windows, 0).node, filter.node, sizes), shape };
}

function convolveTransposed(graph: GraphBuilder, dy: Traced, filter: Traced, windows: Windows): Traced {
  return convolve(graph, dy, transposeMatrices(graph, filter), reversed(windows));
}

/** One product for each channel, of its own patches with its own filters. */
function convolveDepthwise(graph: GraphBuilder, x: Traced, filter: Traced, windows: Windows): Traced {
  const [batch, columns] = filter.shape.slice(-2);
  const [rows, inner] = [sizeOf(windows.to), windows.tapCount];
  const shape = [...windows.to, batch * columns];
  withinLimit(sizeOf(shape));
  const left = transpose(graph, { node: patches(graph, x, windows, 0).node, shape: [rows, inner, batch] }, [2, 0, 1]);
  const right = transpose(graph, { node: filter.node, shape: [inner, batch, columns] }, [1, 0, 2]);
  const node = graph.product(left.node, right.node, { batch, rows, inner, columns });
  return { node: transpose(graph, { node, shape: [batch, rows, columns] }, [1, 0, 2]).node, shape };
}

function planar(operation: typeof convolve): Convolution {
  return (graph, { x, filter }, attributes) =>
    withChannelsLast(graph, x, attributes.dataFormat, (image) =>
      operation(graph, image, filter, planarWindows(image.shape, filter.shape, attributes)),
    );
}

function fused(convolution: Convolution): Lowering {
  return (graph, inputs, attributes: tf.FusedConv2DAttrs) => {
    // A vector of biases or slopes runs along the channels, wherever they are.
    const aligned = Object.entries(inputs).map(([name, input]) => {
      const isMisplaced = input.shape.length === 1 && hasChannelsFirst(attributes.dataFormat);
      return [name, isMisplaced ? { ...input, shape: [...input.shape, 1, 1] } : input] as const;
    });
    return finishFused(graph, convolution(graph, inputs, attributes), Object.fromEntries(aligned), attributes);
  };
}

export const convolutions: Lowerings = {
  Conv2D: planar(convolve),
  FusedConv2D: fused(planar(convolve)),
  DepthwiseConv2dNative: planar(convolveDepthwise),
  FusedDepthwiseConv2D: fused(planar(convolveDepthwise)),
  Conv3D: (graph, { x, filter }, attributes: tf.Conv3DAttrs) =>
    convolve(graph, x, filter, spatialWindows(x.shape, filter.shape, attributes)),

  Conv2DBackpropInput(graph, { dy, filter }, attributes: tf.Conv2DBackpropInputAttrs) {
    const { inputShape, dataFormat } = attributes;
    const windows = planarWindows(channelsLast(inputShape, dataFormat), filter.shape, attributes);
    return withChannelsLast(graph, dy, dataFormat, (image) => convolveTransposed(graph, image, filter, windows));
  },

  Conv3DBackpropInputV2: (graph, { dy, filter }, attributes: tf.Conv3DBackpropInputV2Attrs) =>
    convolveTransposed(graph, dy, filter, spatialWindows(attributes.inputShape, filter.shape, attributes)),
};

import * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../graph/builder.js';
import type { NodeId } from '../graph/graph.js';
import { MAX_ENTRIES } from '../core/limits.js';
import type { Shape, Traced } from './lowering.js';

export function withinLimit(size: number): number {
  if (size > MAX_ENTRIES) throw new Error(`a tensor would have ${size} entries, and the limit is ${MAX_ENTRIES}`);
  return size;
}

/** Throws if that is past the limit, so ask before allocating. */
export function sizeOf(shape: Shape): number {
  return withinLimit(shape.reduce((size, length) => size * length, 1));
}

export function stridesOf(shape: Shape): number[] {
  return shape.map((_, axis) => sizeOf(shape.slice(axis + 1)));
}

/** The axes that a tfjs argument names, counted from the front: all of them when it is null. */
export function axesOf(axis: number | number[], shape: Shape): number[] {
  return tf.util.parseAxisParam(axis, shape as number[]);
}

/** `count` whole numbers from `start`, `step` apart. */
export function steps(count: number, step: number = 1, start: number = 0): Int32Array {
  const values = new Int32Array(withinLimit(count));
  for (let i = 0; i < count; i++) values[i] = start + i * step;
  return values;
}

/** The flat positions, in a tensor of this shape, of every combination of one coordinate from each axis's list. */
export function positionsOf(shape: Shape, coordinates: readonly Int32Array[]): Int32Array {
  return coordinates.length === 1 ? coordinates[0] : combine(coordinates, stridesOf(shape));
}

/** Fills the result from its last axis out, each axis repeating the block so far with a shift. */
function combine(coordinates: readonly Int32Array[], strides: readonly number[]): Int32Array {
  const positions = new Int32Array(sizeOf(coordinates.map((list) => list.length)));
  if (positions.length === 0) return positions;
  let block = 1;
  for (let axis = coordinates.length - 1; axis >= 0; axis--) {
    const list = coordinates[axis];
    // Backwards, so that the block being repeated is the last to be overwritten.
    for (let copy = list.length - 1; copy >= 0; copy--) {
      const shift = list[copy] * strides[axis];
      for (let i = 0; i < block; i++) positions[copy * block + i] = positions[i] + shift;
    }
    block *= list.length;
  }
  return positions;
}

/** The entries at every combination of one coordinate from each axis's list. */
export function pickGrid(graph: GraphBuilder, x: Traced, coordinates: readonly Int32Array[]): Traced {
  return {
    node: graph.gather([x.node], positionsOf(x.shape, coordinates)),
    shape: coordinates.map((list) => list.length),
  };
}

/** The entries at the listed coordinates along one axis, and all of them along the others. */
export function pickAlong(graph: GraphBuilder, x: Traced, axis: number, list: Int32Array): Traced {
  const coordinates = x.shape.map((length, other) => (other === axis ? list : steps(length)));
  return pickGrid(graph, x, coordinates);
}

export function transpose(graph: GraphBuilder, x: Traced, order: readonly number[]): Traced {
  if (order.every((axis, place) => axis === place)) return x;
  const strides = stridesOf(x.shape);
  const shape = order.map((axis) => x.shape[axis]);
  const positions = combine(
    shape.map((length) => steps(length)),
    order.map((axis) => strides[axis]),
  );
  return { node: graph.gather([x.node], positions), shape };
}

/** Swaps the last two axes. */
export function transposeMatrices(graph: GraphBuilder, x: Traced): Traced {
  const rank = x.shape.length;
  return transpose(graph, x, [...x.shape.keys()].toSpliced(-2, 2, rank - 1, rank - 2));
}

export function broadcastShape(a: Shape, b: Shape): Shape {
  return tf.backend_util.assertAndGetBroadcastShape(a as number[], b as number[]);
}

export function broadcastTo(graph: GraphBuilder, x: Traced, shape: Shape): NodeId {
  if (sizeOf(x.shape) === sizeOf(shape)) return x.node;
  const padded = shape.map((_, axis) => x.shape[axis - shape.length + x.shape.length] ?? 1);
  const coordinates = shape.map((length, axis) => steps(length, padded[axis] === 1 ? 0 : 1));
  return pickGrid(graph, { node: x.node, shape: padded }, coordinates).node;
}

/** The parts must agree in length along every other axis. */
export function concatenate(graph: GraphBuilder, parts: readonly Traced[], axis: number): Traced {
  const length = parts.reduce((total, part) => total + part.shape[axis], 0);
  const shape = parts[0].shape.with(axis, length);
  const outer = sizeOf(shape.slice(0, axis));
  const inner = sizeOf(shape.slice(axis + 1));
  const indices = new Int32Array(sizeOf(shape));
  let source = 0;
  let offset = 0;
  for (const part of parts) {
    const width = part.shape[axis] * inner;
    for (let row = 0; row < outer; row++) {
      for (let i = 0; i < width; i++) indices[row * length * inner + offset + i] = source++;
    }
    offset += width;
  }
  const nodes = parts.map((part) => part.node);
  return { node: graph.gather(nodes, indices), shape };
}

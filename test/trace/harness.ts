import * as tf from '@tensorflow/tfjs';
import { GraphBuilder } from '../../src/graph/builder.js';
import { interpret } from '../../src/graph/interpret.js';
import { trace } from '../../src/trace/index.js';

export type Callback = (tensors: Record<string, tf.Tensor>) => unknown;

/** Traces a callback of variables with these shapes. Its result is the one constraint. */
export function traceGraph(shapes: Record<string, number[]>, callback: Callback) {
  const builder = new GraphBuilder();
  const inputs = new Map(
    Object.entries(shapes).map(([name, shape]) => [
      name,
      { node: builder.variable(tf.util.sizeFromShape(shape)), shape },
    ]),
  );
  const { node, shape } = trace(builder, 'the objective', inputs, callback);
  return { graph: builder.finish(builder.scalar(0), [node]), shape };
}

/** The callback's value, in float64, with the vector x at this point. */
export function valueAt(point: number[], callback: Callback) {
  const { graph } = traceGraph({ x: [point.length] }, callback);
  return [...interpret(graph, Float64Array.from(point), new Float64Array(0)).rows];
}

/** Distinct numbers in (−1, 1) that float32 holds exactly. */
export function sample(size: number, seed = 0) {
  return Array.from({ length: size }, (_, i) => Math.fround(0.95 * Math.sin(1.7 * (i + seed) + 0.4)));
}

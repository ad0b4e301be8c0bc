import type * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import type { FunctionName } from '../../graph/functions.js';
import type { NodeId } from '../../graph/graph.js';
import { sumRuns } from '../../graph/simplify-product.js';
import { axesOf, concatenate, pickAlong, sizeOf, steps, transpose } from '../layout.js';
import type { Lowering, Lowerings, Traced } from '../lowering.js';
import { map } from './elementwise.js';

/** Reduces each of `count` runs of `length` consecutive entries to one. */
type Reducer = (graph: GraphBuilder, x: NodeId, count: number, length: number) => NodeId;

export const sum: Reducer = sumRuns;

const mean: Reducer = (graph, x, count, length) =>
  graph.apply('divide', sumRuns(graph, x, count, length), graph.scalar(length));

/** Combines the two halves of each run until one entry is left. Nothing divides, so a product is right at zero. */
export function fold(name: FunctionName, identity: number): Reducer {
  return (graph, x, count, length) => {
    if (length === 0) return graph.constant(new Float64Array(count).fill(identity));
    let runs: Traced = { node: x, shape: [count, length] };
    while (runs.shape[1] > 1) {
      const half = runs.shape[1] >> 1;
      const part = (size: number, start: number): Traced => pickAlong(graph, runs, 1, steps(size, 1, start));
      const pairs = map(graph, name, part(half, 0), part(half, half));
      runs = runs.shape[1] % 2 === 0 ? pairs : concatenate(graph, [pairs, part(1, 2 * half)], 1);
    }
    return runs.node;
  };
}

export function reduce(
  graph: GraphBuilder,
  reducer: Reducer,
  x: Traced,
  axis: number | number[],
  keepDims: boolean,
): Traced {
  const named = axesOf(axis, x.shape);
  const axes = [...x.shape.keys()];
  const reduced = axes.filter((each) => named.includes(each));
  const kept = axes.filter((each) => !named.includes(each));
  const keptShape = kept.map((each) => x.shape[each]);
  const runs = transpose(graph, x, [...kept, ...reduced]);
  return {
    node: reducer(graph, runs.node, sizeOf(keptShape), sizeOf(reduced.map((each) => x.shape[each]))),
    shape: keepDims ? x.shape.map((length, each) => (named.includes(each) ? 1 : length)) : keptShape,
  };
}

function reduction(reducer: Reducer, dtype?: tf.DataType): Lowering {
  return (graph, { x }, { axis, keepDims }: tf.SumAttrs) => ({ ...reduce(graph, reducer, x, axis, keepDims), dtype });
}

export const reductions: Lowerings = {
  Sum: reduction(sum),
  Mean: reduction(mean, 'float32'),
  Prod: reduction(fold('multiply', 1)),
  All: reduction(fold('min', 1)),
  Any: reduction(fold('max', 0)),
  Min: reduction(fold('min', Infinity)),
  Max: (graph, { x }, { reductionIndices, keepDims }: tf.MaxAttrs) =>
    reduce(graph, fold('max', -Infinity), x, reductionIndices, keepDims),
};

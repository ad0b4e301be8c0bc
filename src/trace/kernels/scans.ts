import type * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import type { FunctionName } from '../../graph/functions.js';
import { axesOf, concatenate, pickAlong, steps } from '../layout.js';
import type { Lowering, Lowerings, Traced } from '../lowering.js';
import { map } from './elementwise.js';
import { pad } from './joining.js';

/**
 * Running totals in linear size and logarithmic depth, where a triangular matrix would be quadratic: the totals of
 * neighbouring pairs are those at the odd places, and each even place adds its own entry to the total before it.
 */
function runningTotals(graph: GraphBuilder, name: FunctionName, x: Traced, axis: number): Traced {
  const length = x.shape[axis];
  if (length <= 1) return x;
  const everyOther = (count: number, start: number): Traced => pickAlong(graph, x, axis, steps(count, 2, start));
  const oddCount = length >> 1;
  const evenCount = length - oddCount - 1;

  const odd = runningTotals(graph, name, map(graph, name, everyOther(oddCount, 0), everyOther(oddCount, 1)), axis);
  const even = map(graph, name, pickAlong(graph, odd, axis, steps(evenCount)), everyOther(evenCount, 2));
  const evenThenOdd = concatenate(graph, [everyOther(1, 0), even, odd], axis);
  const interleaved = steps(length).map((i) => (i >> 1) + (i % 2) * (length - oddCount));
  return pickAlong(graph, evenThenOdd, axis, interleaved);
}

function scan(name: FunctionName, identity: number): Lowering {
  return (graph, { x }, attributes: tf.CumsumAttrs) => {
    const [axis] = axesOf(attributes.axis, x.shape);
    const length = x.shape[axis];
    const order = attributes.reverse ? steps(length, -1, length - 1) : steps(length);
    let terms = pickAlong(graph, x, axis, order);
    if (attributes.exclusive) {
      const paddings = x.shape.map((_, each) => [each === axis ? 1 : 0, 0]);
      terms = pickAlong(graph, pad(graph, terms, paddings, identity), axis, steps(length));
    }
    const totals = pickAlong(graph, runningTotals(graph, name, terms, axis), axis, order);
    return { ...totals, dtype: x.dtype === 'bool' ? 'int32' : x.dtype };
  };
}

export const scans: Lowerings = {
  Cumsum: scan('add', 0),
  Cumprod: scan('multiply', 1),
};

import { DenseFactors } from '../linalg/dense/factor.js';
import type { LookupNode, MatrixNode } from './graph.js';

/** Where a node's operands and its result begin, each in its array. */
export interface Places {
  readonly first: number;
  readonly second: number;
  readonly result: number;
}

/** Computes a node from operands that lie whole in arrays, which may all be one. It allocates nothing. */
export interface Routine {
  readonly scratchSize: number;
  run(first: Float64Array, second: Float64Array, out: Float64Array, places: Places, scratch: Float64Array): void;
}

export function matrixResultSize({
  name,
  batch,
  order,
  columns,
}: Omit<MatrixNode, 'kind' | 'size' | 'inputs'>): number {
  return batch * (name === 'logDet' ? 1 : order * (name === 'solve' ? columns : order));
}

/** A matrix that is singular, or not definite where it must be, has NaN for its whole result. */
export function matrixRoutine({ name, batch, order, columns, size }: MatrixNode): Routine {
  const factors = new DenseFactors(order);
  const square = order * order;
  const width = name === 'solve' ? columns : order;
  const each = size / batch;
  const isSolving = name === 'solve' || name === 'inverse';
  return {
    scratchSize: square + (isSolving ? each : 0),
    run(first, second, out, places, scratch): void {
      for (let matrix = 0, result = places.result; matrix < batch; matrix++, result += each) {
        copy(first, places.first + matrix * square, scratch, 0, square);
        if (name === 'solve') copy(second, places.second + matrix * each, scratch, square, each);
        if (name === 'inverse') for (let k = 0; k < each; k++) scratch[square + k] = k % (order + 1) === 0 ? 1 : 0;
        if (!(isSolving ? factors.solve(scratch, 0, square, width) : factors.cholesky(scratch, 0))) {
          out.fill(NaN, result, result + each);
        } else if (name === 'logDet') {
          out[result] = 0;
          for (let k = 0; k < square; k += order + 1) out[result] += 2 * Math.log(scratch[k]);
        } else copy(scratch, isSolving ? square : 0, out, result, each);
      }
    },
  };
}

export function lookupRoutine({ name, size }: LookupNode, tableSize: number): Routine {
  return {
    scratchSize: 0,
    run(table, keys, out, { first, second, result }): void {
      for (let i = 0; i < size; i++) {
        const key = keys[second + i];
        if (name !== 'take') out[result + i] = intervalOf(table, first, tableSize, key);
        else out[result + i] = key >= 0 && key < tableSize ? table[first + Math.floor(key)] : NaN;
      }
    },
  };
}

/** The interval between increasing knots that holds the key, or the one at the end that it is beyond. */
function intervalOf(knots: Float64Array, first: number, count: number, key: number): number {
  let low = 0;
  let high = count - 2;
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (knots[first + middle] <= key) low = middle;
    else high = middle - 1;
  }
  return low;
}

function copy(from: Float64Array, source: number, to: Float64Array, target: number, count: number): void {
  for (let k = 0; k < count; k++) to[target + k] = from[source + k];
}

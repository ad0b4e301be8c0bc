import * as v from 'valibot';
import { MAX_ENTRIES } from '../../core/limits.js';
import { quote } from '../../core/names.js';
import type { Block } from '../definition.js';
import { formatShape, sizeOf } from '../shape.js';
import { checkShape } from '../values.js';
import { checkLength } from './check-graph.js';
import { list, mismatch, record, refusal } from './format.js';
import { whole } from './numbers.js';

export interface BlockJSON {
  name: string;
  shape: number[];
}

export const blockFields = { name: v.string('a string'), shape: list(whole(0, MAX_ENTRIES), MAX_ENTRIES) };
export const blocksSchema: v.GenericSchema<unknown, Block[]> = list(record(blockFields), MAX_ENTRIES);

/** Returns the blocks' total size. `taken` holds the names in use, and gains these. */
export function checkBlocks(blocks: readonly Block[], path: string, taken: Set<string> = new Set()): number {
  let total = 0;
  blocks.forEach(({ name, shape }, i) => {
    if (taken.has(name)) throw refusal(`${path}[${i}].name`, `repeats the name ${quote(name)}`);
    taken.add(name);
    checkShape(shape, `fromJSON: ${path}[${i}].shape`);
    // An empty block is still returned as nested arrays, as many as its other axes ask for.
    if (sizeOf(shape.map((length) => length || 1)) > MAX_ENTRIES) {
      throw refusal(`${path}[${i}].shape`, `is ${formatShape(shape)}, and the limit is ${MAX_ENTRIES} entries`);
    }
    total += sizeOf(shape);
  });
  return total;
}

export function checkFinite(values: Float64Array, size: number, path: string): void {
  checkLength(values, size, path, 'the declared shapes');
  const i = values.findIndex((value) => !Number.isFinite(value));
  if (i >= 0) throw mismatch(`${path}[${i}]`, 'finite', values[i]);
}

export function checkBounds(
  [lower, upper]: readonly Float64Array[],
  size: number,
  [lowerPath, upperPath]: readonly string[],
): void {
  checkLength(lower, size, lowerPath, 'the declared shapes');
  checkLength(upper, size, upperPath, 'the declared shapes');
  for (let i = 0; i < size; i++) {
    if (!(lower[i] < Infinity)) throw mismatch(`${lowerPath}[${i}]`, 'finite or "-Infinity"', lower[i]);
    if (!(upper[i] > -Infinity)) throw mismatch(`${upperPath}[${i}]`, 'finite or "Infinity"', upper[i]);
    if (lower[i] > upper[i]) {
      throw refusal(`${lowerPath}[${i}]`, `= ${lower[i]} is above ${upperPath}[${i}] = ${upper[i]}`);
    }
  }
}

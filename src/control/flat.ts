import type { Block } from '../model/definition.js';
import { setByName } from '../model/layout.js';
import { sizeOf } from '../model/shape.js';
import type { AnyNames } from '../model/types.js';
import { nest, type Nested } from '../model/values.js';

/** Copies a value into `out` from `offset` on, and returns where it ends. */
export function flatten(value: Nested, out: Float64Array, offset: number = 0): number {
  if (typeof value === 'number') {
    out[offset] = value;
    return offset + 1;
  }
  let end = offset;
  for (const part of value) end = flatten(part, out, end);
  return end;
}

/** Lays entry `k` of each series end to end in `out`, and returns `out`. */
export function flattenAt(series: readonly Nested[][], k: number, out: Float64Array): Float64Array {
  let offset = 0;
  for (const entries of series) offset = flatten(entries[k], out, offset);
  return out;
}

export function byName<Item extends Block>(items: readonly Item[], valueOf: (item: Item) => unknown): AnyNames {
  const values: AnyNames = {};
  for (const item of items) setByName(values, item.name, valueOf(item));
  return values;
}

/** Each block's part of a flat vector, by name. */
export function partsOf(blocks: readonly Block[], entries: Float64Array): Map<string, Float64Array> {
  let end = 0;
  return new Map(blocks.map(({ name, shape }) => [name, entries.subarray(end, (end += sizeOf(shape)))]));
}

export function joined(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((size, { length }) => size + length, 0));
  parts.reduce((offset, part) => (whole.set(part, offset), offset + part.length), 0);
  return whole;
}

/** Σ weights[i]·values[i], for values of one shape. A term of weight 0 is not read. */
export function combine(weights: readonly number[], values: readonly Nested[]): Nested {
  const [first] = values;
  if (typeof first === 'number') {
    return weights.reduce((sum, weight, i) => (weight === 0 ? sum : sum + weight * (values[i] as number)), 0);
  }
  const partsAt = (entry: number): Nested[] => values.map((value) => (value as Nested[])[entry]);
  return first.map((_, entry) => combine(weights, partsAt(entry)));
}

/** Collects flat vectors, one instant after another, as a series for each block. */
export class Recording {
  readonly #series: Nested[][];

  constructor(private readonly blocks: readonly Block[]) {
    this.#series = blocks.map(() => []);
  }

  add(entries: Float64Array): void {
    let offset = 0;
    this.blocks.forEach(({ shape }, b) => {
      this.#series[b].push(nest(entries, offset, shape));
      offset += sizeOf(shape);
    });
  }

  byName(): AnyNames {
    return Object.fromEntries(this.blocks.map(({ name }, b) => [name, this.#series[b]]));
  }
}

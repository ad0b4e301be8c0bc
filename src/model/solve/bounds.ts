import type { Block } from '../definition.js';
import { setByName } from '../layout.js';
import { type Shape, sizeOf } from '../shape.js';
import type { Bound, Bounds } from '../types.js';
import { nest, type Nested } from '../values.js';

/** The bounds as a solution holds them: by name, and with nothing that JSON would change. */
export function boundsByName(
  blocks: readonly Block[],
  lower: Float64Array,
  upper: Float64Array,
): Record<string, Bounds> {
  const byName: Record<string, Bounds> = {};
  let offset = 0;
  for (const { name, shape } of blocks) {
    setByName(byName, name, blockBounds(shape, lower, upper, offset));
    offset += sizeOf(shape);
  }
  return byName;
}

export function blockBounds(shape: Shape, lower: Float64Array, upper: Float64Array, offset: number = 0): Bounds {
  const end = offset + sizeOf(shape);
  function side(entries: Float64Array): Bound {
    const value = isUniform(entries, offset, end) ? entries[offset] + 0 : nest(entries, offset, shape);
    return areFinite(entries, offset, end) ? value : withNulls(value);
  }
  return { lower: side(lower), upper: side(upper) };
}

function isUniform(entries: Float64Array, offset: number, end: number): boolean {
  for (let i = offset + 1; i < end; i++) if (entries[i] !== entries[offset]) return false;
  return end > offset;
}

function areFinite(entries: Float64Array, offset: number, end: number): boolean {
  for (let i = offset; i < end; i++) if (!Number.isFinite(entries[i])) return false;
  return true;
}

function withNulls(value: Nested): Bound {
  if (typeof value !== 'number') return value.map(withNulls);
  return Number.isFinite(value) ? value : null;
}

import type { Block } from '../definition.js';
import { sizeOf } from '../shape.js';
import type { Bound, Bounds } from '../types.js';
import { nest, type Nested } from '../values.js';

/** The bounds as a solution holds them: by name, and with nothing that JSON would change. */
export function boundsByName(
  blocks: readonly Block[],
  lower: Float64Array,
  upper: Float64Array,
): Record<string, Bounds> {
  let end = 0;
  return Object.fromEntries(
    blocks.map(({ name, shape }) => {
      const offset = end;
      end += sizeOf(shape);
      const side = (entries: Float64Array): Bound =>
        withNulls(isUniform(entries, offset, end) ? entries[offset] : nest(entries, offset, shape));
      return [name, { lower: side(lower), upper: side(upper) }];
    }),
  );
}

function isUniform(entries: Float64Array, offset: number, end: number): boolean {
  for (let i = offset + 1; i < end; i++) if (entries[i] !== entries[offset]) return false;
  return end > offset;
}

function withNulls(value: Nested): Bound {
  if (typeof value !== 'number') return value.map(withNulls);
  return Number.isFinite(value) ? value + 0 : null;
}

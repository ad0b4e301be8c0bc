import type { Block, Box, Definition } from '../definition.js';
import { setByName } from '../layout.js';
import { type Shape, sizeOf } from '../shape.js';
import type { Bound, Bounds, Solution } from '../types.js';
import { nest, type Nested } from '../values.js';

type NamedBounds = readonly { readonly name: string; readonly bounds: Bounds }[];

/** From a box's second solve on, since copying its bounds is quicker than finding them. A lone solve holds no copy. */
const known = new WeakMap<Box, { variables: NamedBounds; constraints: NamedBounds } | undefined>();

/** The bounds as a solution holds them: by name, and with nothing that JSON would change. */
export function boundsByName(definition: Definition, box: Box): Solution['bounds'] {
  const isRepeated = known.has(box);
  const found = known.get(box) ?? {
    variables: findAll(definition.variables, box.lower, box.upper),
    constraints: findAll(definition.constraints, box.rowLower, box.rowUpper),
  };
  known.set(box, isRepeated ? found : undefined);
  return { variables: byName(found.variables, isRepeated), constraints: byName(found.constraints, isRepeated) };
}

export function findBounds(shape: Shape, lower: Float64Array, upper: Float64Array, offset: number = 0): Bounds {
  const end = offset + sizeOf(shape);
  function side(entries: Float64Array): Bound {
    if (isUniform(entries, offset, end)) return withNulls(entries[offset] + 0);
    const own = entries.subarray(offset, end);
    return own.includes(Infinity) || own.includes(-Infinity) ? withNulls(nest(own, 0, shape)) : nest(own, 0, shape);
  }
  return { lower: side(lower), upper: side(upper) };
}

export function copyOfBounds({ lower, upper }: Bounds): Bounds {
  return { lower: copyOf(lower), upper: copyOf(upper) };
}

function findAll(blocks: readonly Block[], lower: Float64Array, upper: Float64Array): NamedBounds {
  let end = 0;
  return blocks.map(({ name, shape }) => {
    const offset = end;
    end += sizeOf(shape);
    return { name, bounds: findBounds(shape, lower, upper, offset) };
  });
}

function byName(blocks: NamedBounds, copies: boolean): Record<string, Bounds> {
  const named: Record<string, Bounds> = {};
  for (const { name, bounds } of blocks) setByName(named, name, copies ? copyOfBounds(bounds) : bounds);
  return named;
}

function copyOf(bound: Bound): Bound {
  if (!Array.isArray(bound)) return bound;
  return Array.isArray(bound.at(0)) ? bound.map(copyOf) : bound.slice();
}

function isUniform(entries: Float64Array, offset: number, end: number): boolean {
  for (let i = offset + 1; i < end; i++) if (entries[i] !== entries[offset]) return false;
  return end > offset;
}

function withNulls(value: Nested): Bound {
  if (typeof value !== 'number') return value.map(withNulls);
  return Number.isFinite(value) ? value : null;
}

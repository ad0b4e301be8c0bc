// Gathers and linear nodes index their inputs laid end to end. These helpers make and follow such indices.
import type { NodeId } from './graph.js';

/** 0, 1, …, count − 1. */
export function indicesBelow(count: number): Int32Array {
  const indices = new Int32Array(count);
  for (let i = 0; i < count; i++) indices[i] = i;
  return indices;
}

export function countsUp(indices: Int32Array, first: number = 0): boolean {
  for (let i = 0; i < indices.length; i++) if (indices[i] !== first + i) return false;
  return true;
}

/** Where each part begins, when parts of these sizes are laid end to end. */
export function offsetsOf(sizes: readonly number[]): Int32Array {
  const offsets = new Int32Array(sizes.length);
  for (let k = 1; k < sizes.length; k++) offsets[k] = offsets[k - 1] + sizes[k - 1];
  return offsets;
}

/** The last part that starts at or before the position, which passes over empty parts. */
export function partContaining(offsets: Int32Array, position: number): number {
  let low = 0;
  let high = offsets.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (offsets[middle] <= position) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** A lone part is returned as it is, and not copied. */
export function joinVectors(parts: readonly Float64Array[]): Float64Array {
  if (parts.length === 1) return parts[0];
  const whole = new Float64Array(parts.reduce((size, part) => size + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Fills `out` from the parts laid end to end. Joining them first would make one entry of a long vector cost its length. */
export function gatherFromParts<Entry, Out extends Record<number, Entry>>(
  parts: readonly ArrayLike<Entry>[],
  indices: Int32Array,
  out: Out,
): Out {
  const offsets = offsetsOf(parts.map(({ length }) => length));
  const entries: Record<number, Entry> = out;
  for (let i = 0; i < indices.length; i++) {
    const part = partContaining(offsets, indices[i]);
    entries[i] = parts[part][indices[i] - offsets[part]];
  }
  return out;
}

/** The inputs of a node that is being made, in the order in which they are first read. */
export class InputList {
  readonly ids: NodeId[] = [];
  private readonly offsets = new Map<NodeId, number>();
  private size = 0;

  constructor(private readonly sizeOf: (id: NodeId) => number) {}

  /** The index that reads this entry of this node. */
  indexOf(id: NodeId, entry: number): number {
    let offset = this.offsets.get(id);
    if (offset === undefined) {
      this.offsets.set(id, (offset = this.size));
      this.ids.push(id);
      this.size += this.sizeOf(id);
    }
    return offset + entry;
  }
}

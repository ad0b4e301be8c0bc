import { isProgression } from '../../linalg/sparse/rows.js';

/**
 * Where an operand's entries lie, from one of a kernel's slots to the next. Those that are `apart` are consecutive, and
 * no other operand reads any of them.
 */
export const Spread = { single: 's', consecutive: 'c', apart: 'a', scattered: 'x' } as const;

/** Each operand's `Spread`, given the slots that a stage reads: `count` for its first slot, as many for the next, and so on. */
export function spreadsOf(operands: Int32Array, count: number): string {
  return Array.from({ length: count }, (_, k) => {
    if (isProgression(operands, k, operands.length, count, 0)) return Spread.single;
    if (!isProgression(operands, k, operands.length, count, 1)) return Spread.scattered;
    const size = operands.length / count;
    return countWithin(operands, operands[k], operands[k] + size) === size ? Spread.apart : Spread.consecutive;
  }).join('');
}

// @wasm
function countWithin(slots: Int32Array, begin: number, end: number): number {
  let count = 0;
  for (let p = 0; p < slots.length; p++) if (slots[p] >= begin && slots[p] < end) count++;
  return count;
}

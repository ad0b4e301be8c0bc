import { expect } from 'vitest';

/** A matcher for numbers, and arrays and objects of them, to so many decimal places. */
export function closeTo(expected, digits = 6) {
  if (typeof expected === 'number') return expect.closeTo(expected, digits);
  if (Array.isArray(expected)) return expected.map((entry) => closeTo(entry, digits));
  if (typeof expected !== 'object') return expected;
  return Object.fromEntries(Object.entries(expected).map(([name, entry]) => [name, closeTo(entry, digits)]));
}

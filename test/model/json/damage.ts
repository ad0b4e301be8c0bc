import fc from 'fast-check';
import { ModelError } from 'saddlepoint';
import { expect } from 'vitest';

// prettier-ignore
const ODD_VALUES = [
  undefined, null, true, false, 0, -0, 1, -1, 2, 0.5, 1e8, 2 ** 31, 2 ** 32, 1e308, NaN, Infinity, 1n, '', '1', 'NaN',
  'Infinity', '-Infinity', '-0', 'constructor', '__proto__', 'variable', 'parameter', 'gather', 'add', 'select', 'log',
  'euler', 'radau', 'trapezoid', [], [0], [[]], [0, 0], {},
];

function placesIn(holder) {
  return Object.entries(holder).flatMap(([key, value]) => [
    { holder, key },
    ...(typeof value === 'object' && value !== null ? placesIn(value) : []),
  ]);
}

const CHANGES = [
  ({ holder, key }, n) => (holder[key] = structuredClone(ODD_VALUES[n % ODD_VALUES.length])),
  ({ holder, key }, n) => typeof holder[key] === 'number' && (holder[key] += n % 2 ? 1 : -1),
  ({ holder, key }, n) => typeof holder[key] === 'number' && (holder[key] = n % 12),
  ({ holder, key }) => (Array.isArray(holder) ? holder.splice(+key, 1) : delete holder[key]),
  ({ holder, key }) => Array.isArray(holder) && holder.splice(+key, 0, structuredClone(holder[key])),
  ({ holder, key }, n, places) => {
    const alike = places.filter((place) => place.key === key);
    holder[key] = structuredClone(alike[n % alike.length].holder[key]);
  },
];

/** Damages a document in a few places, many times. Each result must be refused clearly, or pass `use`. */
export function fuzz(document, open, use, numRuns) {
  const counts = { opened: 0, refused: 0 };
  const change = fc.noBias(fc.tuple(fc.constantFrom(...CHANGES), fc.nat(), fc.nat()));
  const property = fc.property(fc.array(change, { minLength: 1, maxLength: 2 }), (changes) => {
    const damaged = structuredClone(document);
    for (const [apply, where, n] of changes) {
      const places = placesIn(damaged);
      if (places.length > 0) apply(places[where % places.length], n, places);
    }
    let problem;
    try {
      problem = open(damaged);
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      expect(error.message).toMatch(/^fromJSON: \w.{20,500}$/);
      expect(error.message).not.toMatch(/Invalid (type|key|input)|\[object/);
      counts.refused++;
      return;
    }
    use(problem);
    counts.opened++;
  });
  fc.assert(property, { seed: 9, numRuns });
  expect(Math.min(counts.opened, counts.refused)).toBeGreaterThan(numRuns / 10);
}

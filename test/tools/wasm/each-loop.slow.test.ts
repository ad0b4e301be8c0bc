import { join } from 'node:path';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { compileFolder, RUNTIME } from '../../../tools/wasm/compile.js';
import { Integers } from '../../../tools/wasm/integers.js';
import { bundle } from './build.js';
import { BadInput, isolate } from './isolate.js';

const library = await compileFolder(join(import.meta.dirname, '../../../src'));
const runtime = (await bundle(`export * from ${JSON.stringify(RUNTIME)};`, library))();

const SPECIAL = [0, -0, 1, -1, NaN, Infinity, -Infinity, 1e300, 5e-324];
/** Inputs on which a loop runs to its end, and does something, are found by trial. */
const [WANTED, LEAST, MAX_TRIALS, MAX_LENGTH] = [40, 5, 3000, 400];

/** The same seed gives the same input, and a longer array starts with the same entries. */
function inputFor(routine, integers, seed, lengths) {
  const random = seededRandom(seed).uniform;
  const below = (count, draw = random) => Math.floor(count * draw());
  const size = 1 + below(9);
  const specialShare = [0, 0, 0.3][below(3)];
  const real = (draw) => (draw() < specialShare ? SPECIAL[below(SPECIAL.length, draw)] : 4 * draw() - 1);
  const KINDS = {
    Float64Array: [real, real, (draw) => Math.abs(real(draw))],
    Uint8Array: [(draw) => below(2, draw), (draw) => below(4, draw)],
    // Positions, the same or none, and the starts of rows.
    Int32Array: [
      (draw) => below(size, draw),
      (draw) => below(size + 1, draw) - 1,
      (_, i) => i,
      (_, i) => 2 * i,
      () => 0,
    ],
  };

  const names = { $this: {} };
  const arrays = new Map();
  function place(source, value) {
    const keys = source
      .replace(/^this\b/, '$this')
      .replaceAll('#', '_')
      .split('.');
    keys.slice(0, -1).reduce((owner, key) => (owner[key] ??= {}), names)[keys.at(-1)] = value;
  }
  for (const variable of routine.shared.filter(({ source }) => source)) {
    const [isTrue, isWhole, whole, fraction] = [random() < 0.5, random() < 0.5, below(size + 1), real(random)];
    place(variable.source, variable.isBoolean ? isTrue : isWhole || integers.isWhole(variable) ? whole : fraction);
  }
  for (const { source, type } of routine.passedArrays) {
    const [entry, draw] = [KINDS[type][below(KINDS[type].length)], seededRandom(below(2 ** 30)).uniform];
    const array = globalThis[type].from({ length: lengths[source] ?? size }, (_, i) => entry(draw, i));
    arrays.set(array, source);
    place(source, array);
  }
  return { names, arrays };
}

/** Lengthens each array that the loop runs past, until it does not. Undefined if that does not make the input good. */
function trial(routine, integers, source, seed) {
  const lengths = {};
  for (let attempt = 0; attempt < 60; attempt++) {
    const { names, arrays } = inputFor(routine, integers, seed, lengths);
    try {
      const returned = source(names);
      return { expected: { returned, names }, input: inputFor(routine, integers, seed, lengths).names };
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      if (!error.array || error.index >= MAX_LENGTH) return undefined;
      lengths[arrays.get(error.array)] = error.index + 1 + (attempt >> 2);
    }
  }
}

const plain = (value) =>
  JSON.stringify(value, (_, entry) =>
    typeof entry === 'number' ? (Object.is(entry, -0) ? '-0' : String(entry)) : entry,
  );

test.each(library.loops.map((loop, k) => [loop.place, loop, k]))(
  '%s matches its source on random input',
  (_, loop, k) => {
    const { routine } = loop;
    const { source, compiled, roundsRun } = isolate(loop, String(k), library.checker, runtime);
    const integers = new Integers(routine);
    let compared = 0;
    for (let seed = 1; seed <= MAX_TRIALS && compared < WANTED; seed++) {
      const { expected, input } = trial(routine, integers, source, 7919 * seed) ?? {};
      if (!expected) continue;
      if (roundsRun() > 0 || plain(input) !== plain(expected.names)) compared++;
      const returned = compiled(input);
      expect(plain({ returned, names: input }), `seed ${seed}`).toBe(plain(expected));
    }
    expect(compared).toBeGreaterThanOrEqual(LEAST);
  },
);

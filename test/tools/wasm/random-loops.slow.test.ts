import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileFolder } from '../../../tools/wasm/compile.js';
import { scratch } from '../../support/scratch.js';
import { bundle, watchRoutines } from './build.js';

const { folder, save } = scratch();

const LEAVES = [
  'x[i]',
  'n[i]',
  'n[j]',
  'flags[i]',
  'i',
  'j',
  'k',
  'given',
  'a',
  'total',
  'x.length',
  '(a > given ? a : given)',
];
const LITERALS = ['0', '1', '3', '0.5', '2147483647', '4294967296', '9007199254740991', '1e30', 'Infinity', '(0 / 0)'];
const OPERATORS = ['+', '-', '*', '/', '%', '|', '&', '^', '>>', '&&', '||'];

const { expression } = fc.letrec((tie) => {
  const [a, b] = [tie('expression'), tie('expression')];
  const of = (parts, write) => fc.tuple(...parts).map((texts) => write(...texts));
  return {
    expression: fc.oneof(
      { maxDepth: 3, depthSize: 'large' },
      fc.constantFrom(...LEAVES, ...LEAVES, ...LITERALS),
      { weight: 5, arbitrary: of([a, fc.constantFrom(...OPERATORS), b], (...texts) => `(${texts.join(' ')})`) },
      of([a], (text) => `(-${text})`),
      of([a, fc.constantFrom(1, 32)], (text, bits) => `(${text} >>> ${bits})`),
      of([fc.constantFrom('min', 'max', 'imul'), a, b], (name, left, right) => `Math.${name}(${left}, ${right})`),
      of(
        [a, fc.constantFrom('<', '>=', '==='), b, a],
        (left, test, right, yes) => `(${left} ${test} ${right} ? ${yes} : j)`,
      ),
    ),
  };
});

/** `j` and `k` are made into an index, and so are held as integers if they can be. `k` may be −0. */
const loopOf = ([first, second, third, fourth, fifth], name) => `
  export function ${name}(x: Float64Array, n: Int32Array, flags: Uint8Array, given: number): number {
    let total = 0;
    // @wasm
    for (let i = 0; i < x.length; i++) {
      const j = x.length - 1 - i;
      const k = -i * j;
      const a = ${first.replace(/\ba\b/g, 'flags[k + i * j]')};
      flags[k + i * j] ^= 1;
      const b = ${second};
      total += ${third};
      x[i] = i & 1 ? b : a;
      n[i] = ${fourth};
      flags[i] = ${fifth};
    }
    return total;
  }`;

test('random loops of every operator give the bits of their source, on extreme numbers', async () => {
  const loops = fc.sample(fc.array(expression, { minLength: 5, maxLength: 5 }), { seed: 1, numRuns: 400 });
  const texts = loops.map((parts, k) => loopOf(parts, `loop${k}`));
  const entry = `export * from ${JSON.stringify(save('loops.ts', texts.join('\n')))};`;
  const plain = (await bundle(entry))();
  const load = await bundle(entry, await compileFolder(folder, 0));
  const ran = watchRoutines();
  const compiled = load();

  const real = fc.oneof(fc.double(), fc.integer(), fc.constantFrom(-0, 0, 2.75, -4, 2 ** 31, 2 ** 63, NaN, -Infinity));
  const whole = fc.oneof(fc.integer(), fc.constantFrom(0, -1, -3, 2e9, 2 ** 31 - 1, -(2 ** 31)));
  const rows = fc.array(fc.tuple(real, whole, fc.nat(255)), { minLength: 12, maxLength: 12 });
  const inputs = fc.sample(fc.tuple(rows, real), { seed: 2, numRuns: 10 });
  const outcome = (loop, [entries, given]) => {
    const arrays = [Float64Array, Int32Array, Uint8Array].map((Type, k) => Type.from(entries, (row) => row[k]));
    return [loop(...arrays, given), ...arrays.map((array) => [...array])];
  };
  texts.forEach((text, k) => {
    for (const input of inputs)
      expect(outcome(compiled[`loop${k}`], input), text).toEqual(outcome(plain[`loop${k}`], input));
  });
  expect(ran).toHaveLength(texts.length * inputs.length);
});

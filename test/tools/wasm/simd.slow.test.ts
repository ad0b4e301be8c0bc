import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileFolder } from '../../../tools/wasm/compile.js';
import { watFunction } from '../../../tools/wasm/wat.js';
import { scratch } from '../../support/scratch.js';
import { bundle } from './build.js';

const { folder, save } = scratch();
const LENGTH = 21;

const LEAVES = [
  'x[i]',
  'y[i]',
  'y[i + 1]',
  '(i >= 2 ? x[i - 2] : 0)',
  '(i < 9 * given ? 2 : a)',
  'n[i]',
  'flags[i]',
  'i',
  'given',
  'a',
  'a',
];
const LITERALS = ['0', '-0', '1', '0.5', 'Infinity', '(0 / 0)'];
const of = (parts, write) => fc.tuple(...parts).map((texts) => write(...texts));

const { statement } = fc.letrec((tie) => {
  const [a, test, inner] = [tie('expression'), tie('test'), tie('statement')];
  return {
    expression: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(...LEAVES, ...LEAVES, ...LITERALS),
      of([a, fc.constantFrom('+', '-', '*', '/', '&&', '||'), a], (...texts) => `(${texts.join(' ')})`),
      of([fc.constantFrom('-', 'Math.abs', 'Math.sqrt', 'folded'), a], (name, text) => `(${name}(${text}))`),
      of([fc.constantFrom('min', 'max'), a, a], (name, left, right) => `Math.${name}(${left}, ${right})`),
      of([test, a, a], (condition, yes, no) => `(${condition} ? ${yes} : ${no})`),
    ),
    test: fc.oneof(
      { maxDepth: 1 },
      of([a, fc.constantFrom('<=', '>', '>=', '===', '!=='), a], (...texts) => `(${texts.join(' ')})`),
      of([test, fc.constantFrom('&&', '||', '&& !'), test], (...texts) => `(${texts.join(' ')})`),
      of([a], (text) => `Number.isFinite(${text})`),
      fc.constantFrom('(i < 11)', '(i >= 11)'),
    ),
    statement: fc.oneof(
      { maxDepth: 2 },
      {
        weight: 3,
        arbitrary: of(
          [fc.constantFrom('x[i] =', 'y[i] -=', 'a =', 'sum +=', 'sum -='), a],
          (...texts) => `${texts.join(' ')};`,
        ),
      },
      of([a], (text) => `most = Math.max(most, ${text});`),
      of([a], (text) => `least = Math.min(${text}, least);`),
      of([test], (text) => `n[i] = ${text} ? -1 : 2;`),
      of([test], (text) => `holds &&= ${text};`),
      of([test, fc.constantFrom('continue', 'continue', 'break')], (text, jump) => `if (${text}) ${jump};`),
      fc.constant('if (a > most) { most = a; where = i; }'),
      { weight: 3, arbitrary: of([test, inner, inner], (text, yes, no) => `if (${text}) { ${yes} } else { ${no} }`) },
    ),
  };
});

const HELPER = `function folded(value: number): number { if (value > 1) return 2 - value; return value; }`;
const loopOf = (statements, name) => `
  export function ${name}(x: Float64Array, y: Float64Array, n: Int32Array, flags: Uint8Array, given: number) {
    let [sum, most, least, where, holds] = [-0, -1, 1, -1, true];
    // @wasm
    for (let i = 0; i < n.length; i++) {
      let a = y[i];
      ${statements.join('\n')}
    }
    return [sum, most, least, where, holds];
  }`;

test('random loops that run in pairs give the bits of their source, however their arrays overlap', async () => {
  const loops = fc.sample(fc.array(statement, { minLength: 1, maxLength: 4 }), { seed: 1, numRuns: 400 });
  const texts = loops.map((statements, k) => loopOf(statements, `loop${k}`));
  const path = JSON.stringify(save('loops.ts', [HELPER, ...texts].join('\n')));
  const entry = `export * from ${path}; export { Arena } from '../../../src/wasm/arena.js';`;
  const built = await compileFolder(folder, 0);
  const inPairs = built.loops.filter(({ routine }) => watFunction('', routine).includes('(block (loop'));
  expect(inPairs.length).toBeGreaterThan(0.8 * texts.length);
  const [plain, compiled] = [(await bundle(entry))(), (await bundle(entry, built))()];

  const real = fc.oneof(
    { weight: 6, arbitrary: fc.integer({ min: -2000, max: 2000 }).map((count) => count / 700) },
    fc.constantFrom(-0, 0, 1),
  );
  const extreme = fc.oneof(real, fc.double(), fc.constantFrom(NaN, Infinity, -Infinity));
  const lists = [real, extreme].map((entries) => fc.array(entries, { minLength: 3 * LENGTH, maxLength: 3 * LENGTH }));
  const inputs = lists.flatMap((list) => fc.sample(list, { seed: 2, numRuns: 3 }));
  const arena = new compiled.Arena(1000);
  const [reals, n] = [arena.reals(3 * LENGTH), arena.integers(LENGTH)];
  function outcome(loop, entries, gap) {
    reals.set(entries);
    n.set(entries.slice(-LENGTH));
    const [x, y] = [2, 2 + gap].map((first) => reals.subarray(first, first + LENGTH + 1));
    return [loop(x, y, n, Uint8Array.from(n), entries[0]), [...reals], [...n]];
  }
  texts.forEach((text, k) => {
    for (const entries of inputs) {
      for (const gap of [-2, -1, 0, 1, 2, LENGTH + 1]) {
        expect(outcome(compiled[`loop${k}`], entries, gap), text).toEqual(outcome(plain[`loop${k}`], entries, gap));
      }
    }
  });
});

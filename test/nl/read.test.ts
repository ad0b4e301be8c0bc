import fc from 'fast-check';
import { readNl } from 'saddlepoint/nl';
import { describe, expect, test } from 'vitest';
import { parseNl } from '../../src/nl/read/index.js';
import { closeTo } from '../model/close-to.js';
import { expression, HS71, nlFile, objectiveFile, toBinary } from './read-files.js';

describe('HS71', () => {
  test('solves to the published optimum', () => {
    expect(readNl(HS71).solveSync()).toMatchObject({
      status: 'optimal',
      objective: closeTo(17.0140173),
      values: { x: closeTo([1, 4.7429996, 3.82115, 1.3794083]) },
      multipliers: { c: closeTo([-0.5522937, 0.1614686]) },
    });
  });

  const utf16 = Buffer.from(`\uFEFF${HS71.replaceAll('\n', '\r\n')}`, 'utf16le');
  test.each([
    ['bytes', Buffer.from(HS71)],
    ['an ArrayBuffer', new TextEncoder().encode(HS71).buffer],
    ['a view into a larger buffer', Buffer.concat([Buffer.alloc(3), toBinary(HS71, true)]).subarray(3)],
    ['a trimmed string', HS71.trim()],
    ['CRLF', Buffer.from(HS71.replaceAll('\n', '\r\n'))],
    ['CR', Buffer.from(HS71.replaceAll('\n', '\r'))],
    ['a byte-order mark', Buffer.from(`\uFEFF${HS71}`)],
    ['a byte-order mark in a string', `\uFEFF${HS71}`],
    ['UTF-16', utf16],
    ['big-endian UTF-16', Buffer.from(utf16).swap16()],
    ['UTF-16 without a mark', utf16.subarray(2)],
    ['trailing blank lines', `${HS71}\n \n\t\r\n`],
    ['comments', Buffer.from(HS71.replaceAll('\n', '\t# größe 7\n'))],
    ['an upper-case exponent', HS71.replace('2.5e1', '+.25E+02')],
    ['a Fortran exponent', HS71.replace('2.5e1', '2.5D1')],
    ['little-endian binary', toBinary(HS71, true)],
    ['big-endian binary', toBinary(HS71, false)],
    ['binary with short operators', toBinary(HS71, true, 'z')],
    ['binary with long integers', toBinary(HS71, false, 'h')],
  ])('reads the same from %s', (_, source) => {
    const { problem, options } = parseNl(source);
    expect(problem.evaluate()).toMatchObject({
      objective: 16,
      gradient: { x: [12, 1, 2, 11] },
      constraints: { c: [25, 52] },
    });
    expect(problem.compiled.definition).toEqual(readNl(HS71).compiled.definition);
    expect(options).toEqual([1, 1, 0]);
  });

  test("starts from the file's duals, with their signs turned", () => {
    const withoutDuals = readNl(HS71.replace('d2\n0 0.5\n1 -0.25\n', ''));
    const { history } = readNl(HS71).solveSync();
    expect(history).toEqual(withoutDuals.solveSync({ startMultipliers: { c: [-0.5, 0.25] } }).history);
    expect(history).not.toEqual(withoutDuals.solveSync().history);
  });
});

describe('objectives', () => {
  test('maximises', () => {
    const body = `C0; ${expression('o0 o77 v0 o77 v1')}; O0 1; n3; r; 1 2; b; 3; 3; G0 2; 0 1; 1 1`;
    expect(readNl(nlFile({ m: 1, body })).solveSync()).toMatchObject({
      objective: closeTo(5),
      multipliers: { c: closeTo([-0.5]) },
    });
  });

  test('takes the first of several', () => {
    const body = `O1 1; v1; O0 0; ${expression('o77 o1 v0 n3')}; b; 3; 4 7; G1 1; 0 5`;
    expect(readNl(nlFile({ objectives: 2, body })).solveSync()).toMatchObject({
      values: { x: closeTo([3, 7]) },
      constraints: { c: [] },
    });
  });

  test('finds a feasible point without one', () => {
    const body = 'C0; n0; C1; n1; C2; n4; r; 4 3; 4 2; 3; b; 3; 3; J0 2; 0 1; 1 1; J1 2; 0 1; 1 -1';
    expect(readNl(nlFile({ m: 3, objectives: 0, body })).solveSync()).toMatchObject({
      status: 'optimal',
      objective: 0,
      values: { x: closeTo([2, 1]) },
      constraints: { c: closeTo([3, 2, 4]) },
    });
  });
});

test('moves the start within the bounds', () => {
  const body = `O0 0; ${expression('o2 v0 v1')}; x1; 0 9; b; 0 -inf 4; 2 3`;
  expect(readNl(nlFile({ body })).evaluate().objective).toBe(12);
});

test('gives the tolerance that follows the options', () => {
  expect(parseNl(HS71.replace('g3 1 1 0', 'g3 1 3 0 1e-7'))).toMatchObject({
    options: [1, 3, 0],
    boundTolerance: 1e-7,
  });
});

test('reads every number to the last bit', () => {
  const decimals = fc.tuple(fc.maxSafeInteger(), fc.nat(17)).map(([k, places]) => (k / 10 ** places).toFixed(places));
  const shortDecimals = fc.tuple(fc.integer(), fc.nat(99_999)).map((parts) => parts.join('.'));
  const numbers = fc.oneof(decimals, shortDecimals, fc.double({ noNaN: true, noDefaultInfinity: true }).map(String));
  fc.assert(
    fc.property(numbers, (text) => readNl(objectiveFile(`n${text}`)).evaluate().objective === Number(text)),
    { seed: 1, numRuns: 500 },
  );
});

describe('size', () => {
  const DEPTH = 50_000;

  test('a deep sum', () => {
    const point = readNl(objectiveFile(`${'o0 '.repeat(DEPTH)}v0${' v1'.repeat(DEPTH)}`)).evaluate({ x: [1, 2] });
    expect(point).toMatchObject({ objective: 1 + 2 * DEPTH, gradient: { x: [1, DEPTH] } });
  });

  test('a deep nest of functions', () => {
    let [value, slope] = [1, 1];
    for (let k = 0; k < DEPTH; k++) [value, slope] = [Math.sin(value), slope * Math.cos(value)];
    const point = readNl(objectiveFile(`${'o41 '.repeat(DEPTH)}v0`)).evaluate({ x: [1, 0] });
    expect(point.objective).toBe(value);
    expect(point.gradient.x[0] / slope).toBeCloseTo(1, 10);
  });

  test('defined variables are shared, not copied', () => {
    const doublings = Array.from({ length: 200 }, (_, k) => `V${k + 1} 1 0; ${k} 1; v${k}`);
    const file = nlFile({ n: 1, defined: 200, body: `${doublings.join(';')}; O0 0; v200; b; 3` });
    expect(readNl(file).evaluate({ x: [3] })).toMatchObject({ objective: 3 * 2 ** 200, gradient: { x: [2 ** 200] } });
  });

  test('like terms are computed together', () => {
    const fileOf = (n) => {
      const terms = Array.from({ length: n }, (_, j) => `o2 o5 v${j} n3 o44 o2 n${j} v${(j + 1) % n}`);
      return nlFile({ n, body: `O0 0; ${expression(`o54 ${n} ${terms.join(' ')}`)}; b; ${'3;'.repeat(n)}` });
    };
    const [small, large] = [40, 4000].map((n) => readNl(fileOf(n)));
    expect(large.compiled.definition.graph.nodes.length).toBe(small.compiled.definition.graph.nodes.length);
    const x = Array.from({ length: 40 }, (_, j) => 0.1 * Math.cos(j));
    const expected = x.reduce((sum, value, j) => sum + value ** 3 * Math.exp(j * x[(j + 1) % 40]), 0);
    expect(small.evaluate({ x }).objective).toBeCloseTo(expected, 13);
  });
});

import fc from 'fast-check';
import { parseHTML } from 'linkedom';
import { model, ModelError } from 'saddlepoint';
import { htmlReport } from 'saddlepoint/report';
import { describe, expect, test } from 'vitest';
import { throughJson } from '../support/values.js';
import { MARKUP, optimum, trajectoryOf, undefinedAtStart } from './results.js';

const select = (page, selector) => [...parseHTML(page).document.querySelectorAll(selector)];
const rows = (page) => select(page, 'tr').map((row) => [...row.children].map((cell) => cell.textContent));
const standings = (result) => Object.fromEntries(rows(htmlReport(result)).map((cells) => [cells[0], cells.at(-1)]));
const charts = (page) => select(page, '[data-chart]').map((chart) => JSON.parse(chart.getAttribute('data-chart')));

describe('standings', () => {
  test('of HS71, with its published values', () => {
    const expected = { 'x[0]': 'active at lower', 'x[1]': 'inactive', product: 'active at lower', sphere: 'equality' };
    expect(standings(optimum)).toMatchObject(expected);
    expect(rows(htmlReport(optimum))).toContainEqual(['product', '25', '25', '', '−0.552294', 'active at lower']);
  });

  test.each([1e-4, 1, 1e6])('do not depend on a factor of %d on the objective', (factor) => {
    const solution = model()
      .variable('x', { lower: [0, -Infinity, 0], upper: [Infinity, 1, 1] })
      .maximize(({ x }) => x.sub([-1, 2, 0.99]).square().sum().mul(-factor))
      .solveSync();
    expect(solution.bounds.variables).toEqual({ x: { lower: [0, null, 0], upper: [null, 1, 1] } });
    const expected = { 'x[0]': 'active at lower', 'x[1]': 'active at upper', 'x[2]': 'inactive' };
    expect(standings(solution)).toMatchObject(expected);
  });

  test('give the size of a violation', () => {
    const solution = model()
      .variable('x', { upper: 1 })
      .subjectTo('far', ({ x }) => x, { lower: 3 })
      .solveSync();
    expect(standings(solution).far).toBe('violated by 2');
  });

  test('mark what is undefined', () => {
    expect(standings(throughJson(undefinedAtStart)).root).toBe('undefined');
  });
});

test('JSON changes nothing', () => {
  for (const result of [optimum, trajectoryOf(5, (node) => [node, NaN])]) {
    expect(htmlReport(throughJson(result))).toBe(htmlReport(result));
  }
});

test('says when there is no history', () => {
  expect(htmlReport({ ...optimum, history: [] })).toContain('before its first iteration');
});

test('draws a bound that is near, and captions one that is far', () => {
  const page = htmlReport(trajectoryOf(4, (node) => node));
  expect(charts(page)[1]).toMatchObject({ isStepped: true, lines: [{ y: [1, 1, -1, -1, -1] }, { y: [-1, -1] }] });
  expect(select(page, 'figcaption')[1].textContent).toBe('force ≥ −1, ≤ 1000');
});

test('100,000 intervals make a small page that keeps every spike and gap', () => {
  const node = (stretch) => fc.integer({ min: stretch * 30_000, max: stretch * 30_000 + 29_999 });
  const property = fc.property(node(0), node(1), node(2), (peak, gap, dip) => {
    const page = htmlReport(trajectoryOf(100_000, (i) => ({ [peak]: 7, [gap]: NaN, [dip]: -9 })[i] ?? Math.sin(i)));
    expect(page.length).toBeLessThan(150_000);
    expect(charts(page)[0].lines[0].y).toEqual(expect.arrayContaining([7, null, -9]));
  });
  fc.assert(property, { seed: 1, numRuns: 3 });
});

test('100,000 variables make a small page that leads with the notable ones', () => {
  const x = Array.from({ length: 100_000 }, (_, i) => ({ 70_000: 0, 80_000: -1, 90_000: -2 })[i] ?? 2 + Math.sin(i));
  const page = htmlReport({
    ...optimum,
    status: 'stalled',
    values: { x },
    boundMultipliers: { x: x.map((value) => (value === 0 ? -1 : 0)) },
    bounds: { ...optimum.bounds, variables: { x: { lower: 0, upper: null } } },
  });
  expect(page.length).toBeLessThan(150_000);
  expect(page).toContain('99,980 left out');
  expect(rows(page)[1].at(-1)).toBe('2 violated1 active99,997 inactive');
  expect(
    rows(page)
      .slice(3, 6)
      .map(([name]) => name),
  ).toEqual(['x[90000]', 'x[80000]', 'x[70000]']);
});

test('so do many names', () => {
  const values = Object.fromEntries(Array.from({ length: 10_000 }, (_, i) => [`v${i}`, i]));
  const page = htmlReport({ ...optimum, values, boundMultipliers: values });
  expect(page.length).toBeLessThan(150_000);
  expect(page).toContain('Names left out: 9,980.');
});

test.each([MARKUP, '__proto__', 'constructor'])('the name %s stays text', (name) => {
  const solution = model()
    .variable(name, { lower: 1 })
    .minimize((inputs) => inputs[name])
    .solveSync();
  const page = htmlReport(throughJson(solution), { title: name });
  expect(select(page, 'h1')[0].textContent).toBe(name);
  expect(rows(page)[1].slice(0, 2)).toEqual([name, '1']);
});

test.each([
  [[undefined], 'a solution or a trajectory'],
  [[Promise.resolve(optimum)], 'await the solve'],
  [[model()], 'its status must be a string'],
  [[{ ...optimum, history: undefined }], 'its history must be an array'],
  [[{ ...optimum, values: { x: [1, 'two'] } }], 'each entry of "x" must be a number'],
  [[{ ...trajectoryOf(3, Number), time: [0, 1] }], '"height" should have 2 entries, but has 4'],
  [[optimum, { titel: 'A' }], 'titel'],
  [[optimum, { title: 1 }], 'title must be a string'],
])('refuses bad input %#', (args, message) => {
  expect(() => htmlReport(...args)).toThrow(ModelError);
  expect(() => htmlReport(...args)).toThrow(message);
});

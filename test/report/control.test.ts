import { model } from 'saddlepoint';
import { htmlReport } from 'saddlepoint/report';
import { expect, test } from 'vitest';
import { hyperSensitive } from '../control/published/problems.js';
import { expectRefusal, regulator } from '../control/support.js';
import { closeTo } from '../model/close-to.js';
import { throughJson } from '../support/values.js';
import { inPhases, MARKUP, optimum } from './results.js';

const unescaped = (text) => text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

/** The charts under a heading, by their titles. */
function chartsUnder(page, heading) {
  const [body] = page.split(`<h2>${heading}</h2>`)[1].split('</section>');
  const figures = body.matchAll(
    /<figcaption>([^<]*) <small>([^<]*)<\/small><\/figcaption><div [^>]*data-chart="([^"]*)"/g,
  );
  return Object.fromEntries(
    [...figures].map(([, title, remarks, chart]) => [unescaped(title), { remarks, ...JSON.parse(unescaped(chart)) }]),
  );
}

test('a coarse grid does not look green, and a fine one does', () => {
  const page = htmlReport(throughJson(hyperSensitive(200).solveSync()));
  expect(page).not.toContain('class="badge optimal"');
  expect(page).toContain('<li>The grid is too coarse');
  expect(htmlReport(regulator({ intervals: 20 }).solveSync())).toContain('class="badge optimal"');
});

test('a constant unknown is listed whatever its name', () => {
  const page = htmlReport(regulator({ intervals: 4 }).variable('__proto__', { lower: 7, upper: 7 }).solveSync());
  expect(page.split('<h2>Constant unknowns</h2>')[1]).toMatch(/^.*\n<tr><td>__proto__<\/td><td>7</);
});

test("a plain solution's warnings are shown as text, and one of the first release has none", () => {
  const page = htmlReport(
    model()
      .variable('x')
      .variable(MARKUP)
      .minimize(({ x }) => x.square())
      .solveSync(),
  );
  expect(page).toContain('<li>Neither the objective');
  expect(page).not.toContain('<img');
  expect(htmlReport({ ...optimum, warnings: undefined })).not.toContain('<ul class="warnings">');
});

test("a model's outputs and a trajectory's constant unknowns are listed", () => {
  const solution = model()
    .variable('x', { lower: 2 })
    .minimize(({ x }) => x)
    .output('multiples', ({ x }) => x.round().mul([3, 4]))
    .solveSync();
  expect(htmlReport(solution)).toMatch(/<h2>Outputs<.*<td>multiples\[1\]<\/td><td>8<\/td>/s);
  expect(htmlReport({ ...solution, outputs: undefined })).not.toContain('<h2>Outputs');
  const plan = regulator({ intervals: 5 }).variable('gain', { lower: 7, upper: 7 }).solveSync();
  expect(htmlReport(plan)).toMatch(/<h2>Constant unknowns<.*?<td>gain<\/td><td>7<\/td>.*<h2>States/s);
});

test('phases share their charts, with path rows and bounds, outputs, signals and nodes', () => {
  const page = htmlReport(throughJson(inPhases));
  expect(page).not.toContain('<img');
  expect(page).toContain('<td>radau, 2 intervals</td>');
  expect(chartsUnder(page, 'States').x.lines).toMatchObject(
    closeTo([
      { label: 'first', x: [0, 0.5, 2], y: [0, 0.5, 2] },
      { label: MARKUP, x: [2, 2.5, 3], y: [12, 12.5, 13.5] },
    ]),
  );
  const { limit } = chartsUnder(page, 'Path constraints');
  expect(limit).toMatchObject(
    closeTo({ remarks: '≤ 3 · soft', lines: [{ y: [0, 1, 4] }, { isBound: true, y: [3, 3] }] }),
  );
  expect(chartsUnder(page, 'Signals').rate).toMatchObject({
    isStepped: true,
    lines: [{ y: [1, 1, 1] }, { y: [1, 2, 2] }],
  });
  expect(Object.keys(chartsUnder(page, 'Algebraic unknowns'))).toEqual(['z']);

  const [, second] = chartsUnder(page, 'Outputs').pair.lines;
  expect(second.y).toEqual(closeTo([0, -0.5, -2, -12, -12.5, -13.5]));
  expect(second.x[2]).toBeLessThan(second.x[3]);
  expect(page).toContain('d="M0 8V20M167 8V20M667 8V20M833 8V20M1000 8V20"');
});

test.each([
  [{ phases: {} }, 'holds no trajectory'],
  [{ phases: { first: 3 } }, 'each of the phases must be a trajectory'],
  [{ warnings: 'none' }, 'its warnings must be an array'],
  [{ phases: { first: { ...inPhases.phases.first, paths: { limit: null } } } }, 'each entry of "limit"'],
])('refuses damaged phases %#', (damage, message) => {
  expectRefusal(() => htmlReport({ ...inPhases, ...damage }), message);
});

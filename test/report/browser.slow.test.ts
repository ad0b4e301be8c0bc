import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { htmlReport } from 'saddlepoint/report';
import { expect, test } from 'vitest';
import { useChromium } from '../support/browser.js';
import { scratch } from '../support/scratch.js';
import { throughJson } from '../support/values.js';
import { inPhases, MARKUP, optimum, trajectoryOf, undefinedAtStart } from './results.js';

const { folder, save } = scratch();
const newPage = useChromium();

/** Opens the report offline. `complaints` collects console messages, errors, and requests for anything else. */
async function open(result, options) {
  save('report.html', htmlReport(result, options));
  const url = pathToFileURL(join(folder, 'report.html')).href;
  const { page } = await newPage({ offline: true });
  const complaints = [];
  page.on('console', (message) => complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('request', (request) => request.url() === url || complaints.push(request.url()));
  await page.goto(url);
  return { page, complaints };
}

/** For each chart, whether a pixel has the first line's blue. */
function drawnLines(page) {
  return page.$$eval('canvas', (canvases) =>
    canvases.map((canvas) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return data.some((red, i) => i % 4 === 0 && red < 60 && data[i + 2] > 200);
    }),
  );
}

const EXTREMES = [() => 0, () => 1e-300, (i) => i * 1e-40, (i) => 1e29 * i, (i) => 1e9 + i * 1e-7, (i) => 10 ** -i];

test.each([
  ['a solution', optimum, 3],
  ['100,000 intervals', trajectoryOf(100_000, (node) => Math.sin(node / 5000)), 6],
  ['a wide state with gaps', throughJson(trajectoryOf(9, (i) => [1 / (i - 4), ...Array(9).fill(i)])), 6],
  ['phases', inPhases, 10],
  ['undefined values and no history', { ...undefinedAtStart, history: [] }, 0],
  ...EXTREMES.map((state) => [`the state ${state}`, trajectoryOf(5, state), 6]),
])('draws %s with no network and no console message', async (_, result, charts) => {
  const { page, complaints } = await open(result);
  expect(await drawnLines(page)).toEqual(Array(charts).fill(true));
  expect(complaints).toEqual([]);
  await page.close();
});

test('names and the title stay text, and pointing reads a value', async () => {
  const { page, complaints } = await open(
    trajectoryOf(4, (node) => [node, 42], MARKUP),
    { title: MARKUP },
  );
  await page.locator('.u-over').first().hover();
  expect(await page.title()).toBe(MARKUP);
  await expect.poll(() => page.locator('.u-legend').first().textContent()).toBe(`time1${MARKUP}[0]2${MARKUP}[1]42`);
  expect(await page.locator('img').count()).toBe(0);
  expect(complaints).toEqual([]);
});

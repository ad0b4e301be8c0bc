import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { centreLine, CONE_RADIUS, FIRST_CONES, HALF_WIDTH } from '../../examples/live/track.js';
import { useChromium } from '../support/browser.js';
import { install, root } from '../support/package.js';
import { scratch } from '../support/scratch.js';

const newPage = useChromium();
const { folder } = scratch();
const ROAD = centreLine();
const distance = ([x, y], [u, v]) => Math.hypot(x - u, y - v);
const isOnRoad = (place) => ROAD.some((point) => distance(point, place) < HALF_WIDTH);
const PATIENT = { timeout: 40_000, interval: 50 };

/** Serves the page as `npm run live` does, but from a build of its own. */
async function openPage() {
  await install(folder, ['@tensorflow/tfjs']);
  cpSync(join(root, 'examples/live'), folder, { recursive: true, filter: (path) => !path.endsWith('tsconfig.json') });
  const server = await createServer({ root: folder, logLevel: 'silent', server: { host: '127.0.0.1', port: 0 } });
  onTestFinished(() => server.close());
  const opened = await newPage({ viewport: { width: 1100, height: 900 } });
  await opened.page.goto((await server.listen()).resolvedUrls.local[0]);
  return opened;
}

test('the live page runs for a minute, and the car copes with the mouse', { timeout: 240_000 }, async () => {
  const { page, errors } = await openPage();
  const began = Date.now();
  const text = (id) => page.locator(`#${id}`).textContent();
  // As text, since the test runner would rewrite an import in a function.
  const simulation = await page.evaluateHandle("import('/main.ts').then(({ simulation }) => simulation)");
  const car = () => simulation.evaluate(({ car }) => [car.x, car.y]);
  const box = await page.locator('#scene').boundingBox();
  const pixel = ([x, y]) => [
    box.x + box.width / 2 + (x * box.width) / 68,
    box.y + box.height / 2 - (y * box.width) / 68,
  ];

  async function drag(from, to) {
    await page.mouse.move(...pixel(from));
    await page.mouse.down();
    await page.mouse.move(...pixel(to), { steps: 5 });
    await page.mouse.up();
  }

  /** The car's place in each frame, until it has gone once round the middle. */
  const lap = () =>
    simulation.evaluate(async ({ car }) => {
      const places = [[car.x, car.y]];
      for (let angle = 0; angle < 2 * Math.PI;) {
        await new Promise(requestAnimationFrame);
        const [x, y] = places.at(-1);
        angle += Math.atan2(x * car.y - y * car.x, x * car.x + y * car.y);
        places.push([car.x, car.y]);
      }
      return places;
    });
  const clearance = (places, cone) => Math.min(...places.map((place) => distance(place, cone)));

  const first = await lap();
  expect(first.every(isOnRoad)).toBe(true);
  for (const cone of FIRST_CONES) expect(clearance(first, cone)).toBeGreaterThan(CONE_RADIUS);

  // A cone goes where the car drove, on the far side of the track.
  await page.click('#pause');
  const inTheWay = first.find(([x, y]) => x < 16 && y > 0);
  await drag(FIRST_CONES[3], inTheWay);
  expect(distance(await simulation.evaluate(({ cones }) => cones[3]), inTheWay)).toBeLessThan(0.2);
  await page.click('#pause');
  expect(clearance(await lap(), inTheWay)).toBeGreaterThan(CONE_RADIUS);

  await page.click('#pause');
  await drag(await car(), [0, 0]);
  expect(distance(await car(), [0, 0])).toBeLessThan(0.2);
  await page.click('#pause');
  await expect.poll(async () => isOnRoad(await car()), PATIENT).toBe(true);

  await page.click('#shove');
  do await lap();
  while (Date.now() - began < 60_000);
  expect(isOnRoad(await car())).toBe(true);
  await expect.poll(() => text('status'), PATIENT).toBe('optimal');
  expect(await text('time')).toMatch(/^\d+\.\d ms$/);
  expect(Number(await text('solves'))).toBeGreaterThan(100);
  expect(errors).toEqual([]);
});

import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { beforeAll, expect, test, vi } from 'vitest';
import { closeTo } from '../model/close-to.js';

beforeAll(() => {
  vi.spyOn(console, 'log').mockImplementation(() => {});
});

const expectGreen = (path) => expect(readFileSync(path, 'utf8')).toContain('class="badge optimal"');

test('the Delta III puts the published mass into orbit', async () => {
  const { flight, report } = await import('../../examples/launch.js');
  expect(flight.objective).toBeCloseTo(-7529.712, 2);
  const { core, 'upper stage': upper } = flight.phases;
  expect([upper.time[0], core.states.mass.at(-1) - upper.states.mass[0]]).toEqual(closeTo([261, 8830]));
  expectGreen(report);
});

test("α-pinene's rate constants are those that CasADi finds", async () => {
  const { trajectory, report } = await import('../../examples/rate-constants.js');
  expect(trajectory.values.constants.map((k) => k * 1e5)).toEqual(closeTo([5.9258, 2.9634, 2.0473, 27.447, 3.998], 3));
  expectGreen(report);
});

test('the tanks are held to their reference for 1,000 optimal steps, and the drain is found', async () => {
  const { tally, reports } = await import('../../examples/tanks.js');
  const { TRUE_DRAIN } = await import('../../examples/models/tanks.js');
  expect(tally.optimal).toBe(1000);
  expect(tally.drain).toBeCloseTo(TRUE_DRAIN, 2);
  expect(Math.sqrt(tally.squaredError / 1000)).toBeLessThan(0.1);
  reports.forEach(expectGreen);
});

test('that loop keeps to its rate limit, and no step keeps an earlier one alive', async () => {
  const { closedLoop, PERIOD, PUMP_RATE } = await import('../../examples/models/tanks.js');
  setFlagsFromString('--expose-gc');
  const loop = closedLoop(110);
  const [moves, solutions] = [[], []];
  for (let step = 0, flow = 0.5; step < 100; step++) {
    const { plan, estimate } = loop.next().value;
    moves.push(Math.abs(plan.controls.pump[0] - flow));
    flow = plan.controls.pump[0];
    if (step < 90) solutions.push(new WeakRef(plan.solution.values), new WeakRef(estimate.solution.values));
  }
  expect(Math.max(...moves)).toBeCloseTo(PUMP_RATE * PERIOD, 6);
  await new Promise((resolve) => setTimeout(resolve));
  runInNewContext('gc')();
  expect(solutions.filter((reference) => reference.deref())).toHaveLength(0);
  expect(loop.next().done).toBe(false);
});

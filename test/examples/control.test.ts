import { readFileSync } from 'node:fs';
import { beforeAll, expect, test, vi } from 'vitest';
import { closeTo } from '../model/close-to.js';

beforeAll(() => {
  vi.spyOn(console, 'log').mockImplementation(() => {});
});

const range = (values) => Math.max(...values) - Math.min(...values);
const expectReport = (path, title) => expect(readFileSync(path, 'utf8')).toContain(title);

test('the cart-pole swings up from the default guess, and obeys the laws of mechanics', async () => {
  const { trajectory, report } = await import('../../examples/cart-pole.js');
  const { CART_MASS, POLE_MASS, POLE_LENGTH, GRAVITY } = await import('../../examples/models/cart-pole.js');
  const { position, angle, velocity, spin } = trajectory.states;
  const { force } = trajectory.controls;
  expect(trajectory.status).toBe('optimal');
  expect([position, angle, velocity, spin].map((state) => state.at(-1))).toEqual(closeTo([1, Math.PI, 0, 0]));

  const last = force.length - 1;
  const simpson = (values) =>
    values.reduce((sum, value, k) => sum + value * (k % last === 0 ? 1 : 2 + 2 * (k % 2)), 0) * (2 / last / 3);
  // The force's work lifts the pole, and its impulse leaves everything at rest.
  expect(simpson(force.map((u, k) => u * velocity[k]))).toBeCloseTo(2 * POLE_MASS * GRAVITY * POLE_LENGTH, 2);
  expect(simpson(force)).toBeCloseTo(0, 2);

  // Pontryagin: ∂H/∂u = 0 where the force is within its bounds.
  const { costates } = trajectory;
  const best = angle.map((theta, k) => {
    const gain = costates.velocity[k] - (costates.spin[k] * Math.cos(theta)) / POLE_LENGTH;
    return -gain / (2 * (CART_MASS + POLE_MASS * Math.sin(theta) ** 2));
  });
  expect(force).toEqual(closeTo(best, 1));
  expectReport(report, 'Cart-pole swing-up');
});

test('the rocket reaches the published height on 1,000 intervals: full thrust, a singular arc, a coast', async () => {
  const { trajectory, report } = await import('../../examples/rocket.js');
  const { thrust } = trajectory.controls;
  expect(trajectory.status).toBe('optimal');
  expect(trajectory.time).toHaveLength(1001);
  expect(trajectory.states.radius.at(-1)).toBeCloseTo(1.012837, 5);
  expect([thrust[50], thrust[700]]).toEqual(closeTo([3.5, 0], 2));
  expect(thrust[250]).toBeGreaterThan(0.5);
  expect(thrust[250]).toBeLessThan(3);
  expectReport(report, 'Goddard rocket');
});

test('the brachistochrone is a cycloid', async () => {
  const { trajectory, report } = await import('../../examples/brachistochrone.js');
  const { GRAVITY } = await import('../../examples/models/brachistochrone.js');
  expect(trajectory).toMatchObject(closeTo({ status: 'optimal', duration: 1.8016031 }));

  // The wheel rolls at a steady rate, through the angle at which the run is twice the drop.
  let rolled = 3.5;
  for (let i = 0; i < 100; i++) rolled -= (rolled - Math.sin(rolled) - 2 * (1 - Math.cos(rolled))) / 3;
  const radius = 5 / (1 - Math.cos(rolled));
  const phases = trajectory.time.map((time) => time * Math.sqrt(GRAVITY / radius));
  const x = phases.map((phase) => radius * (phase - Math.sin(phase)));
  const y = phases.map((phase) => 10 - radius * (1 - Math.cos(phase)));
  expect(trajectory.states).toMatchObject(closeTo({ x, y }, 4));
  expectReport(report, 'Brachistochrone');
});

test('the disturbed car laps the track, at the speed limit, and skirts the obstacle', async () => {
  const { steps, report } = await import('../../examples/vehicle.js');
  const { MARGIN, OBSTACLE, SPEED_LIMIT, TRACK_RADIUS } = await import('../../examples/models/vehicle.js');
  const states = steps.map(({ state }) => state);
  expect(new Set(steps.map(({ plan }) => plan.status))).toEqual(new Set(['optimal']));

  const gaps = states.map(({ x, y }) => Math.hypot(x - OBSTACLE.x, y - OBSTACLE.y) - OBSTACLE.radius);
  expect(Math.min(...gaps)).toBeCloseTo(MARGIN, 1);
  expect(range(states.map(({ heading }) => heading))).toBeGreaterThan(2 * Math.PI);
  const { x, y } = states[120];
  expect(Math.abs(Math.hypot(x, y) - TRACK_RADIUS)).toBeLessThan(0.2);
  for (const { plan } of steps) expect(Math.max(...plan.states.speed.slice(1))).toBeCloseTo(SPEED_LIMIT, 5);
  expectReport(report, 'plan to pass an obstacle');
});

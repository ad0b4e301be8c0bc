import { ModelError } from 'saddlepoint';
import { optimalControl } from 'saddlepoint/control';
import { expect } from 'vitest';

/** Each scheme with the order of its states. */
export const ORDERS = { euler: 1, rk4: 4, trapezoid: 2, 'hermite-simpson': 4, radau: 5 };
export const SCHEMES = Object.keys(ORDERS);
export const HOLDING = ['euler', 'rk4', 'radau'];

export const upTo = (count, valueAt) => Array.from({ length: count }, (_, k) => valueAt(k));
export const gap = (values, exact) => Math.max(...values.map((value, k) => Math.abs(value - exact(k))));

/** Its intervals grow threefold from the first to the last, and alternate in length by half again. */
export const unevenGrid = (intervals) =>
  upTo(intervals + 1, (k) => (k + 0.2 * (k % 2)) / intervals).map((s) => (s + s * s) / 2);

export function solved(model, options) {
  const plan = model.solveSync(options);
  expect(plan.status, plan.message).toBe('optimal');
  return plan;
}

export function expectRefusal(mistake, message) {
  expect(mistake).toThrow(ModelError);
  expect(mistake).toThrow(message);
}

/** x′ = u. */
export const integrator = (horizon, x = { initial: 0 }, u = {}) =>
  optimalControl({ duration: 1, ...horizon })
    .state('x', x)
    .control('u', u)
    .dynamics(({ u }) => ({ x: u }));

/** min ∫x² + u² from x = 1, whose cost is tanh 1 and whose state is cosh(1 − t)/cosh 1. */
export const regulator = (horizon) =>
  integrator(horizon, { initial: 1 }).runningCost(({ x, u }) => x.square().add(u.square()));

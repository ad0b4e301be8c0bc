import * as tf from '@tensorflow/tfjs';
import { optimalControl } from 'saddlepoint/control';
import { describe, expect, test } from 'vitest';

const SCHEMES = ['euler', 'rk4', 'trapezoid', 'hermite-simpson', 'radau'];
const gap = (values, exact) => Math.max(...values.map((value, k) => Math.abs(value - exact(k))));

function solved(model, options) {
  const plan = model.solveSync(options);
  expect(plan.status, plan.message).toBe('optimal');
  return plan;
}

const mass = (horizon, x, v, u = {}) =>
  optimalControl(horizon)
    .state('x', x)
    .state('v', v)
    .control('u', u)
    .dynamics(({ v, u }) => ({ x: v, v: u }));
const REST = { initial: 0, final: 0 };

const regulator = (scheme, intervals) =>
  optimalControl({ intervals, duration: 1, scheme })
    .state('x', { initial: 1 })
    .control('u')
    .dynamics(({ u }) => ({ x: u }))
    .runningCost(({ x, u }) => x.square().add(u.square()));

describe('known answers', () => {
  test.each(SCHEMES.slice(1))('least effort, with its costates, by %s', (scheme) => {
    const model = mass({ intervals: 200, duration: 1, scheme }, { initial: 0, final: 1 }, REST);
    const { objective, time, controls, costates } = solved(model.runningCost(({ u }) => u.square()));
    expect(objective).toBeCloseTo(12, 2);
    expect(gap(controls.u, (k) => 6 - 12 * time[k])).toBeLessThan(0.031);
    expect(gap(costates.x, () => -24)).toBeLessThan(3e-3);
    expect(gap(costates.v, (k) => 24 * time[k] - 12)).toBeLessThan(3e-3);
  });

  test.each(SCHEMES.slice(1))('the regulator, with its costate, by %s', (scheme) => {
    const { objective, time, costates } = solved(regulator(scheme, 100));
    expect(objective).toBeCloseTo(Math.tanh(1), 4);
    expect(gap(costates.x, (k) => (2 * Math.sinh(1 - time[k])) / Math.cosh(1))).toBeLessThan(1e-4);
  });

  test.each([
    [Infinity, 3],
    [1, 3.75],
  ])('least time with a speed limit of %d', (upper, duration) => {
    const model = mass(
      { intervals: 30, duration: { start: 1 } },
      { initial: 0, final: 3 },
      { ...REST, upper },
      { lower: -2, upper: 1 },
    );
    const plan = solved(model.terminalCost(({ duration }) => duration));
    expect(plan.duration).toBeCloseTo(duration, 5);
    if (upper > 1) expect(gap(plan.controls.u, (k) => (k < 20 ? 1 : -2))).toBeLessThan(1e-3);
  });

  test('Bryson–Denham', () => {
    const model = mass(
      { intervals: 90, duration: 1, scheme: 'hermite-simpson' },
      { ...REST, upper: 1 / 9 },
      { initial: 1, final: -1 },
    );
    expect(solved(model.runningCost(({ u }) => u.square().div(2))).objective).toBeCloseTo(4, 4);
  });

  test('the brachistochrone', () => {
    const model = optimalControl({ intervals: 50, duration: { start: 1 }, scheme: 'hermite-simpson' })
      .state('x', { initial: 0, final: 10 })
      .state('y', { initial: 10, final: 5 })
      .state('v', { initial: 0 })
      .control('angle', { lower: 0, upper: Math.PI })
      .dynamics(({ v, angle }) => ({ x: v.mul(angle.sin()), y: v.mul(angle.cos()).neg(), v: angle.cos().mul(9.80665) }))
      .terminalCost(({ duration }) => duration);
    expect(solved(model).duration).toBeCloseTo(1.8016031, 5);
  });

  test.each(SCHEMES)('a state that starts outside its bound or path limit gets a plan, by %s', (scheme) => {
    const car = (bound) =>
      optimalControl({ intervals: 4, duration: 2, scheme })
        .state('v', { initial: 10.5, ...bound })
        .control('u', { lower: -2, upper: 2 })
        .dynamics(({ u }) => ({ v: u }))
        .runningCost(({ v, u }) => v.sub(11).square().add(u.square()));
    for (const model of [car({ upper: 10 }), car().path('limits', ({ v, u }) => tf.stack([v, u]), { upper: 10 })]) {
      const { v } = solved(model).states;
      expect(gap(v.slice(0, 2), (k) => (k ? 10 : 10.5))).toBeLessThan(1e-5);
      expect(Math.max(...v.slice(1))).toBeLessThan(10 + 1e-8);
    }
  });

  test('Van der Pol', () => {
    const model = optimalControl({ intervals: 1000, duration: 10 })
      .state('p', { initial: 0, lower: -0.25 })
      .state('q', { initial: 1 })
      .control('u', { lower: -1, upper: 1 })
      .dynamics(({ p, q, u }) => ({ p: tf.sub(1, q.square()).mul(p).sub(q).add(u), q: p }))
      .runningCost(({ p, q, u }) => tf.stack([p, q, u]).square().sum());
    expect(solved(model).objective).toBeCloseTo(3.61518, 3);
  });

  test.each(['rk4', 'trapezoid'])('the rocket on 1,000 intervals, by %s', (scheme) => {
    const model = optimalControl({ intervals: 1000, duration: { start: 1 }, scheme })
      .state('r', { initial: 1, lower: 1 })
      .state('v', { initial: 0, lower: 0, start: (s) => s * (1 - s) })
      .state('m', { initial: 1, final: 0.6, lower: 0.6, upper: 1 })
      .control('u', { lower: 0, upper: 3.5, start: 1.75 })
      .dynamics(({ r, v, m, u }) => {
        const drag = v.square().mul(310).mul(r.sub(1).mul(-500).exp());
        return { r: v, v: u.sub(drag).div(m).sub(r.square().reciprocal()), m: u.mul(-2) };
      })
      .terminalCost(({ r }) => r.neg());
    expect(-solved(model, { maxIterations: 300 }).objective).toBeCloseTo(1.012837, 5);
  });

  test('the cart-pole swings up from the default guess', () => {
    const [cart, pole, length, gravity] = [1, 0.3, 0.5, 9.81];
    const model = optimalControl({ intervals: 100, duration: 2 })
      .state('q', { initial: [0, 0], final: [1, Math.PI], lower: [-2, -Infinity], upper: [2, Infinity] })
      .state('w', { initial: [0, 0], final: 0 })
      .control('force', { lower: -20, upper: 20 })
      .dynamics(({ q, w, force }) => {
        const [angle, spin] = [tf.unstack(q)[1], tf.unstack(w)[1]];
        const pull = spin.square().mul(length).add(angle.cos().mul(gravity)).mul(angle.sin()).mul(pole);
        const push = force.add(pull).div(angle.sin().square().mul(pole).add(cart));
        return { q: w, w: tf.stack([push, push.mul(angle.cos()).add(angle.sin().mul(gravity)).div(-length)]) };
      })
      .runningCost(({ force }) => force.square());
    const plan = solved(model);
    expect(plan.states.q[100]).toEqual([1, Math.PI]);
    expect(plan.error).toBeLessThan(1e-2);
  });
});

describe('schemes', () => {
  describe.each([
    ['euler', 1, 1],
    ['rk4', 4, 2],
    ['trapezoid', 2, 2],
    ['hermite-simpson', 4, 4],
    ['radau', 5, 2],
  ])('%s', (scheme, stateOrder, costOrder) => {
    test(`has states of order ${stateOrder}, and error measures them`, () => {
      const [coarse, fine] = [8, 16].map((intervals) => {
        const model = optimalControl({ intervals, duration: 1, scheme })
          .state('x', { initial: 1 })
          .dynamics(({ x, time }) => ({ x: x.mul(time.add(1)) }));
        const { states, time, error } = solved(model, { tolerance: 1e-12 });
        const actual = gap(states.x, (k) => Math.exp(time[k] + time[k] ** 2 / 2));
        expect(error / actual).toBeCloseTo(1, 1);
        return actual;
      });
      expect(Math.abs(Math.log2(coarse / fine) - stateOrder)).toBeLessThan(0.25);
    });

    test(`has a cost of order ${costOrder}`, () => {
      const [coarse, fine] = [8, 16].map((intervals) => solved(regulator(scheme, intervals)).objective - Math.tanh(1));
      expect(Math.abs(Math.log2(coarse / fine) - costOrder)).toBeLessThan(0.25);
    });
  });

  test('radau follows a stiff system on a coarse grid', () => {
    const model = optimalControl({ intervals: 10, duration: 1, scheme: 'radau' })
      .state('x', { initial: 2 })
      .dynamics(({ x, time }) => ({ x: time.cos().sub(x).mul(1e6).sub(time.sin()) }));
    const { states, time, error } = solved(model);
    const actual = gap(states.x, (k) => Math.cos(time[k]) + Math.exp(-1e6 * time[k]));
    expect(actual).toBeLessThan(1e-4);
    expect(error / actual).toBeCloseTo(1, 1);
  });
});

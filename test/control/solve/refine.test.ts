import * as tf from '@tensorflow/tfjs';
import { solveMany } from 'saddlepoint/batch';
import { optimalControl } from 'saddlepoint/control';
import { describe, expect, test } from 'vitest';
import { closeTo } from '../../model/close-to.js';
import { throughJson } from '../../support/values.js';
import { hyperSensitive } from '../published/problems.js';
import { gap, integrator, regulator, SCHEMES, solved, unevenGrid } from '../support.js';

describe('refine', () => {
  test('finds the boundary layers of the hyper-sensitive problem from 20 equal intervals', () => {
    const { objective, time, localError, warnings } = solved(hyperSensitive(20), { refine: 1e-6 });
    expect(Math.abs(objective - 6.72412)).toBeLessThan(2e-5);
    expect(time.length).toBeLessThanOrEqual(600);
    expect(time.filter((t) => t < 20 || t > 9980).length).toBeGreaterThan(time.length / 3);
    expect([localError < 1e-6, warnings]).toEqual([true, []]);
  });

  test.each(SCHEMES)('keeps the nodes of points and held signals, and meets its target, under %s', (scheme) => {
    const refine = scheme === 'euler' ? 1e-4 : 1e-7;
    const problem = optimalControl({ intervals: 2, duration: 3, scheme })
      .state('x', { initial: 0 })
      .algebraic('z')
      .signal('rate', [0, 0, 0], { between: 'hold' })
      .equation('decay', ({ x, z, rate }) => z.add(x.square().mul(rate)))
      .dynamics(({ z }) => ({ x: z }))
      .pointCost({ times: [0.7] }, ({ x }) => x.sum())
      .compile();
    const plan = solved(problem, { refine, initial: { x: 1 }, parameters: { rate: [1, 0, 2] } });
    const exact = (t) => 1 / (1 + Math.min(t, 1) + 2 * Math.max(t - 2, 0));
    expect(plan.time).toEqual(expect.arrayContaining([0, 0.7, 1, 1.5, 2, 3]));
    expect(plan.time.filter((t) => t > 1 && t < 2)).toEqual([1.5]);
    expect(plan.localError).toBeLessThan(refine);
    expect(gap(plan.states.x, (k) => exact(plan.time[k]))).toBeLessThan(refine * plan.time.length);
    expect(Math.abs(plan.objective - exact(0.7))).toBeLessThan(refine * plan.time.length);
    expect(solved(problem).time).toHaveLength(6);
  });

  test('works with a free duration', () => {
    const model = optimalControl({ intervals: 2, duration: { start: 1 }, scheme: 'hermite-simpson' })
      .state('x', { initial: 1, final: 10 })
      .dynamics(({ x }) => ({ x }));
    expect(solved(model, { refine: 1e-8 }).duration).toBeCloseTo(Math.LN10, 7);
  });

  test('warns when the first solve fails', () => {
    const model = integrator({ intervals: 4 }, { initial: 0, final: 5 }, { upper: 1 });
    const { status, warnings } = model.solveSync({ refine: 1e-6 });
    expect([status, warnings.at(-1)]).toEqual(['infeasible', expect.stringContaining('not refined')]);
  });

  test('returns the last good grid, with a warning, when a later solve fails', () => {
    // Euler's one step keeps x at 2, but the true e breaks the bound.
    const model = optimalControl({ intervals: 1, duration: 1, scheme: 'euler' })
      .state('x', { initial: 1, upper: 2.1 })
      .dynamics(({ x }) => ({ x }));
    const { time, warnings } = solved(model, { refine: 1e-6 });
    expect([time, warnings.at(-1)]).toEqual([[0, 1], expect.stringContaining('ended as infeasible')]);
  });

  test('warns when the error stops falling', () => {
    const model = optimalControl({ intervals: 1, duration: 1, scheme: 'euler' })
      .state('x', { initial: 0 })
      .dynamics(({ time }) => ({ x: tf.where(time.greater(0), time.reciprocal(), tf.scalar(0)) }));
    expect(solved(model, { refine: 1e-6 }).warnings.at(-1)).toContain('the error stopped falling');
  });
});

describe('a warm start', () => {
  const pendulum = (horizon) =>
    optimalControl({ duration: 6, ...horizon })
      .state('angle', { initial: 0 })
      .state('spin', { initial: 0 })
      .control('torque', { lower: -0.6, upper: 0.6 })
      .dynamics(({ angle, spin, torque }) => ({ angle: spin, spin: torque.sub(angle.sin()) }))
      .runningCost(({ torque }) => torque.square())
      .terminal('height', ({ angle }) => angle.square(), { lower: 1 });
  const swings = [1, -1].map((sign) =>
    throughJson(solved(pendulum({ intervals: 20, scheme: 'hermite-simpson' }), { start: { angle: sign } })),
  );

  test.each(SCHEMES)('on another grid and under %s leads to its own minimum', (scheme) => {
    const problem = pendulum({ grid: unevenGrid(60), scheme }).compile();
    const ends = swings.map((warmStart) => solved(problem, { warmStart }).states.angle.at(-1));
    expect(ends).toEqual(closeTo([1, -1], 5));
  });

  test.each(SCHEMES)('from %s on the same nodes serves every other scheme', (from) => {
    const warmStart = solved(regulator({ intervals: 8, scheme: from }));
    for (const scheme of SCHEMES) {
      const model = regulator({ intervals: 8, scheme });
      expect(solved(model, { warmStart }).objective).toBeCloseTo(solved(model).objective, 7);
    }
  });

  test('is moved on by time, where the intervals differ', () => {
    const problem = regulator({ grid: unevenGrid(10), scheme: 'hermite-simpson' }).compile();
    const warmStart = solved(problem);
    const lapse = warmStart.time[3];
    const initial = { x: warmStart.states.x[3] };
    const { states, time } = problem.solveSync({ initial, warmStart, shift: 3, signal: AbortSignal.abort() });
    expect(gap(states.x, (k) => Math.cosh(1 - Math.min(time[k] + lapse, 1)) / Math.cosh(1))).toBeLessThan(1e-5);
  });

  test('from an unfinished solve carries on from where that stopped, through JSON and through a batch', async () => {
    const problem = hyperSensitive(20).compile();
    const whole = solved(problem);
    const carryOn = [
      (warmStart) => problem.solveSync({ maxIterations: 3, warmStart: throughJson(warmStart) }),
      async (warmStart) => (await solveMany(problem, [{ maxIterations: 3, warmStart }], { workers: 1 }))[0],
    ];
    let [part, rounds] = [problem.solveSync({ maxIterations: 3 }), 1];
    while (part.status === 'iteration-limit' && rounds < 20) part = await carryOn[rounds++ % 2](part);
    expect(part.status).toBe('optimal');
    expect(part.objective / whole.objective).toBeCloseTo(1, 8);
    expect(rounds).toBeLessThanOrEqual(whole.solution.stats.iterations / 3 + 1);
  });

  test('may hold only the solution and the costates', () => {
    const problem = regulator({ grid: unevenGrid(10) }).compile();
    const { solution, costates } = solved(problem);
    expect(solved(problem, { warmStart: { solution, costates } }).solution.stats.newtonSteps).toBe(0);
  });
});

import { describe, expect, test } from 'vitest';
import { model } from 'saddlepoint';
import { optimalControl } from 'saddlepoint/control';

/** It gains under 1 m/s² and loses under 0.89, so 8 km at up to 44 m/s take over 8000/44 + 22 + 24 = 227 s. */
const train = (duration, scheme, intervals) =>
  optimalControl({ intervals, duration, scheme })
    .state('x', { initial: 0, final: 8000 })
    .state('v', { initial: 0, final: 0, lower: 0, upper: 44 })
    .control('pull', { lower: 0, upper: 3e5 })
    .control('brake', { lower: 0, upper: 2.5e5 })
    .dynamics(({ v, pull, brake }) => ({ x: v, v: pull.sub(brake).sub(v.square().mul(6)).sub(4000).div(3e5) }))
    .path('power', ({ v, pull }) => v.mul(pull), { upper: 4e6 })
    .runningCost(({ v, pull }) => v.mul(pull));

describe.each([
  ['rk4', 20],
  ['trapezoid', 40],
  ['hermite-simpson', 12],
])('under %s', (scheme, intervals) => {
  test('a timetable that no train can keep is infeasible', () => {
    expect(train(200, scheme, intervals).solveSync({ maxIterations: 500 }).status).toBe('infeasible');
  });

  test('one that it can keep is met, from a guess that stands still', () => {
    expect(train(360, scheme, intervals).solveSync({ maxIterations: 200 }).status).toBe('optimal');
  });

  test('a linear conflict is proved at once, however many bounds hold at it', () => {
    // With |u| ≤ 1, a second takes a mass from rest to rest over at most 1/4.
    const { status, solution } = optimalControl({ intervals: 5 * intervals, duration: 1, scheme })
      .state('x', { initial: 0, final: 0.3 })
      .state('v', { initial: 0, final: 0 })
      .control('u', { lower: -1, upper: 1 })
      .dynamics(({ v, u }) => ({ x: v, v: u }))
      .runningCost(({ u }) => u.square())
      .solveSync();
    expect(status).toBe('infeasible');
    expect(solution.stats.newtonSteps).toBeLessThan(70);
  });
});

test('an epidemic that no lockdown can hold down is infeasible', () => {
  // At the strictest, R = 2.1, and the peak of 1 − (1 + ln R)/R is 17% of the people.
  const { status, solution } = optimalControl({ intervals: 12, duration: 400, scheme: 'hermite-simpson' })
    .state('S', { initial: 1e7, lower: 0 })
    .state('I', { initial: 1000, lower: 0, upper: 2e5 })
    .control('u', { lower: 0, upper: 0.3 })
    .dynamics(({ S, I, u }) => {
      const infections = u.neg().add(1).mul(0.3).mul(S).mul(I).div(1e7);
      return { S: infections.neg(), I: infections.sub(I.mul(0.1)) };
    })
    .runningCost(({ I, u }) => u.square().mul(1e8).add(I.mul(10)))
    .solveSync();
  expect(status).toBe('infeasible');
  expect(solution.stats.newtonSteps).toBeLessThan(330);
});

test('a projected step that is cut short ends on the bound that it was heading for', () => {
  // Ten of the cheapest cost 10,755.
  const { status } = model()
    .variable('x', { shape: [4], lower: 0 })
    .minimize(({ x }) => x.dot([0.425, 0.831, 0.0417, 0.512]))
    .subjectTo('amount', ({ x }) => x.sum(), { equals: 10 })
    .subjectTo('cost', ({ x }) => x.dot([1166.24, 1075.47, 1358.73, 1171.14]), { upper: 8000 })
    .solveSync();
  expect(status).toBe('infeasible');
});

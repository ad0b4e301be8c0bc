import { ControlProblem } from 'saddlepoint/control';
import { expect, test } from 'vitest';
import { PROBLEMS } from '../../../bench/control/models.js';
import { throughJson } from '../../support/values.js';
import { regulator, solved } from '../support.js';

test.each([1e-9, 1e-4, 1e-2, 1, 1e6])('a warm start at a state of %s is as accurate as any', (x) => {
  const problem = regulator({ intervals: 20, scheme: 'hermite-simpson' }).compile();
  const warmStart = solved(problem, { initial: { x: 1.2 * x } });
  const { objective } = solved(problem, { initial: { x }, warmStart, shift: 1 });
  expect(objective / x ** 2).toBeCloseTo(Math.tanh(1), 6);
});

test('a plan that shows its sizes spares the evaluation that looks for them', () => {
  const problem = regulator({ intervals: 20 }).compile();
  const [clear, faint] = [1, 1e-5].map((x) => {
    const warmStart = solved(problem, { initial: { x } });
    return solved(problem, { initial: { x }, warmStart }).solution.stats.evaluations;
  });
  expect(clear).toBe(faint - 1);
});

test('a loop that has run long enough to compile its stages gives the plan of a new problem', () => {
  const problem = PROBLEMS.balance[0](100).compile();
  let plan = solved(problem);
  const next = (k) => ({
    initial: { x: plan.states.x[1].map((x) => x + Math.sin(k) / 50) },
    warmStart: plan,
    shift: 1,
  });
  for (let k = 0; k < 60; k++) plan = solved(problem, next(k));
  const fresh = solved(ControlProblem.fromJSON(problem.toJSON()), throughJson(next(1)));
  expect(solved(problem, next(1)).solution.values).toEqual(fresh.solution.values);
});

test('corrections that converge are followed to the end, so the quadrotor takes fewer steps than Fatrop’s 10', () => {
  const { objective, solution } = solved(PROBLEMS.quadrotor[0](30));
  expect(objective).toBeCloseTo(60.356633, 5);
  expect(solution.stats.newtonSteps).toBeLessThan(10);
});

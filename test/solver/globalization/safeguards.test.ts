import { describe, expect, test } from 'vitest';
import { expectOptimum, line, range } from '../support.js';
import { modelOf } from './formula.js';
import { problems } from './problems.js';

/** Without its safeguard, each problem takes well over this many steps from this start, or is not solved. */
function expectSolved(_, name, start, steps, options = {}) {
  const solution = modelOf(problems[name], start).solveSync(options);
  expectOptimum(solution, { f: problems[name].minimum });
  expect(solution.stats.newtonSteps).toBeLessThanOrEqual(steps);
}

describe('the line search', () => {
  test.each([
    ['doubling a step', 'sisser', [1, 0.1], 30],
    ['a limit on that doubling', 'mexhat', [55, 42], 18],
    ['a limit on the length of a step', 'hs9', [0, 0], 8],
    ['second-order corrections', 'hs30', [1, -3, 0], 18],
    ['damping after a short step', 'bt1', [0.03, 10], 20],
    ['corrections and damping together', 'maratos', [Math.cos(1.5), Math.sin(1.5)], 60],
    ['the width of the funnel', 'hs39', [0.1, 0, -100, 0], 55],
    ['its limit on departures from the rows', 'hatfldf', [0, 1e-8, 1e-12], 45],
    ['its excuse for slight departures', 'bt1', [-1, 0], 35],
    ['its price of feasibility', 'hs30', [1, -2, 0], 22],
    ['a limit on polishing', 'denschnd', [10, 10, 10], 130],
  ])('%s solves %s', expectSolved);
});

describe('the multipliers and c', () => {
  test.each([
    ['first multipliers by least squares', 'circle', [1.1, 0.1], 6],
    ['lowering c where the linearised rows conflict', 'hs61', [0, 0, 0], 24],
    ['raising c again', 'bt1', [1e-10, 1e-9], 22],
    ['shrinking λ', 'hatfldf', [0, 0, 0], 40],
    ['residuals relative to large multipliers', 'hs39', [-1, 0, 1e-9, 1e-5], 112],
  ])('%s solves %s', expectSolved);
});

describe('the barrier', () => {
  test.each([
    ['raising μ where the bounds block the steps', 'congigmz', [0, 6, -6], 34],
    ['no corrector after a blocked probe', 'hs32', [1e-4, 0, 0], 15],
    ['no cut in μ after a shifted probe', 'gigomez1', [1, 1, 0], 14],
    ['an end to the probes when the error stays', 'csfi1', [7, 1, 0, 1, 0], 28],
    ['a second search without the corrector', 'hs30', [1, -3, 9], 15],
  ])('%s solves %s', expectSolved);
});

describe('the fallbacks', () => {
  test.each([
    ['leaving the rows’ curvature out of a concave violation', 'hs80', [1e-9, 1e-11, 1e-14, -1e-12, 1e-10], 50],
    ['going back to the interior after so many steps', 'hs39', [-1e-13, 1e-14, 1e-8, 1e-9], 250],
    ['beginning again where the barrier has no interior', 'eigenvalue', [0.4, 0.3, 0, 0.5], 45],
    ['going back from a plateau', 'saturation', [1, 10], 30],
    ['a restart on the other side', 'cubic', [1], 200],
  ])('%s solves %s', expectSolved);
});

describe('the scales', () => {
  test.each([
    ['drawing the sizes towards 1', 'hatfldf', [0.1, 0.1, 0.1], 30],
    ['sizes from the bounds', 'hs30', [1, -2, -2], 15],
    ['sizes from the way to go', 'hs32', [0, 1e-14, 0], 20],
    ['sizes on a level objective', 'hs41', [1e-14, 1e-10, 1e-10, 1e-11], 30],
    ['no size from a row that is only rounding', 'chaconn1', [0, 1e-6, 0], 35],
    ['a metric that follows a growing variable', 'hs39', [0.1, 0, -100, 0], 55],
    ['new scales once a variable has outgrown them', 'gigomez1', [1000, -1e-9, 1e-10], 50],
    ['new scales after many steps', 'hs7', [1000, 1e4], 200],
  ])('%s solves %s', expectSolved);
});

test('a projected step holds the variables that it would push through their bounds', () => {
  expectSolved('', 'ex2_1_4', [0, 0, 0, 0, 0, 0], 45, { preconditioner: 'diagonal' });
});

test('bounds that block every line search are got past', () => {
  expectSolved('', 'blocked', [-2, 3, 1], 60);
});

test('the barrier does not push off to infinity a variable that nothing holds', () => {
  const free = { objective: '(a - 1)**2', rows: ['a - b <= 0'], lower: [-Infinity, 0] };
  const solution = modelOf(free, [0, 0]).solveSync();
  expectOptimum(solution, { f: 0 });
  expect(solution.values.x[1]).toBeLessThan(1e6);
});

test('c grows as soon as the violation does', () => {
  expectSolved('', 'cliff', [0, 5], 42, { preconditioner: 'diagonal' });
});

test('a large δ does not make a point in a narrow valley look settled', () => {
  const { status } = modelOf(problems.hs1, [-1e4, 1e4]).solveSync({ maxIterations: 50 });
  expect(status).toBe('iteration-limit');
});

test('μ falls early when thousands of bounds outweigh the objective', () => {
  const copies = line({ shape: [2000], start: 1.1, lower: 0, upper: 20 })
    .minimize(({ x }) => x.slice(0, 1).sum().mul(Math.PI).cos().add(x.slice(0, 1).sum().sub(1).square()).add(1))
    .subjectTo('equal', ({ x }) => x.slice(1).sub(x.slice(0, 1999)), { equals: 0 });
  const { history } = copies.solveSync();
  expect(Math.max(...history.map(({ objective }) => objective))).toBeLessThan(10);
});

test('the barrier does not push a variable with one bound onto a plateau', () => {
  expectOptimum(modelOf({ ...problems.saturation, lower: 0 }, [2000, 5]).solveSync(), { x: [200, Math.LN2] });
});

test('a row that is stationary at the start is not scaled up without limit', () => {
  const problem = line({ start: [Math.PI, 2] })
    .minimize(({ x }) => x.sub([2, 2]).square().sum())
    .subjectTo('wave', ({ x }) => x.slice(0, 1).cos(), { upper: -1 + 1e-9 });
  expect(problem.solveSync().values.x[0]).toBeCloseTo(Math.PI, 3);
});

test('a regulator at the origin is certified without a search', () => {
  const problem = line({ shape: [20], lower: -1, upper: 1 })
    .parameter(
      'target',
      range(20, () => 1e-9),
    )
    .minimize(({ x, target }) => x.sub(target).square().sum())
    .compile();
  const warmStart = problem.solveSync();
  const { status, stats } = problem.solveSync({ warmStart, parameters: { target: range(20, (i) => (i * 1e-9) / 20) } });
  expect(status).toBe('optimal');
  expect(stats.evaluations).toBeLessThan(10);
});

test('the steady schedule takes over from a probe that leads nowhere, as in an entropic transport', () => {
  const count = 20;
  const place = (i) => [(i * 0.618034 * 5) % 1, (i * i * 0.414214) % 1];
  const cost = (a, b) => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2;
  const costs = range(count, (i) => range(count, (j) => cost(place(i), place(count + j))));
  const { status, stats } = line({ shape: [count, count], start: 1 / count / count, lower: 0 })
    .minimize(({ x }) => x.mul(costs).add(x.mul(x.log()).mul(0.01)).sum())
    .subjectTo('supply', ({ x }) => x.sum(1), { equals: 1 / count })
    .subjectTo('demand', ({ x }) => x.sum(0), { equals: 1 / count })
    .solveSync();
  expect(status).toBe('optimal');
  expect(stats.newtonSteps).toBeLessThan(32);
});

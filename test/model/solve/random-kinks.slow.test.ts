import * as tf from '@tensorflow/tfjs';
import { model, ModelError } from 'saddlepoint';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';

const RUNS = 150;

/**
 * A random function of two unknowns, for tfjs and for plain numbers. It is convex where `bend` is 1, concave where it is
 * −1, and anything where it is 0. Small whole coefficients make ties common.
 */
function expression(random, depth, bend) {
  const pick = (items) => items[Math.floor(random.uniform() * items.length)];
  const whole = () => pick([-2, -1, 0, 1, 2]);
  const linear = () => {
    const [a, b, c] = [whole(), whole(), whole()];
    return { tensor: (x) => x.dot([a, b]).add(c), number: (x) => a * x[0] + b * x[1] + c };
  };
  const combine = (parts, tensor, number) => ({
    tensor: (x) => tensor(...parts.map((part) => part.tensor(x))),
    number: (x) => number(...parts.map((part) => part.number(x))),
  });
  if (depth === 0) return linear();
  const inner = (own = bend) => expression(random, depth - 1, own);
  if (bend < 0 && random.uniform() < 0.5) return combine([inner(), inner()], tf.minimum, Math.min);
  if (bend < 0) return combine([expression(random, depth, 1)], tf.neg, (a) => -a);
  const argument = () => (bend === 0 ? inner() : linear());
  const convex = [
    () => combine([argument()], tf.abs, Math.abs),
    () => combine([inner()], tf.relu, (a) => Math.max(a, 0)),
    () => combine([inner(), inner()], tf.maximum, Math.max),
    () => combine([inner(), inner(), inner()], (...all) => tf.stack(all).max(), Math.max),
    () => combine([argument(), argument()], (...all) => tf.stack(all).norm(), Math.hypot),
    () =>
      combine(
        [argument(), argument()],
        (...all) => tf.stack(all).norm(Infinity),
        (a, b) => Math.max(a, -a, b, -b),
      ),
    () =>
      combine(
        [inner(), inner(-bend)],
        (a, b) => a.sub(b.div(2)),
        (a, b) => a - b / 2,
      ),
    () => combine([inner()], tf.softplus, (a) => Math.max(a, 0) + Math.log1p(Math.exp(-Math.abs(a)))),
  ];
  const others = [
    () => combine([inner(), inner()], tf.minimum, Math.min),
    () => combine([inner()], tf.neg, (a) => -a),
    () => combine([inner()], tf.tanh, Math.tanh),
  ];
  return pick(bend === 0 ? [...convex, ...others, ...others] : convex)();
}

/** An objective on a box, of which one half is maximised with its sign turned, and a row that (0, 0) keeps to. */
function instance(seed, bend) {
  const random = seededRandom(seed);
  const [cost, row] = [3, 2].map((depth) => expression(random, depth, bend));
  const centre = [0, 1].map(() => Math.round(6 * random.uniform() - 3));
  const [sign, limit] = [seed % 2 === 0 ? 1 : -1, row.number([0, 0]) + 1];
  const base = model()
    .variable('x', { shape: [2], lower: -4, upper: 4 })
    .parameter('centre', centre)
    .parameter('limit', sign * limit)
    .subjectTo('row', ({ x }) => row.tensor(x).mul(sign), { [sign > 0 ? 'upper' : 'lower']: (at) => at.limit });
  const total = ({ x, centre }) => cost.tensor(x).add(x.sub(centre).square().sum().div(4)).mul(sign);
  const problem = (sign > 0 ? base.minimize(total) : base.maximize(total)).compile();
  const objective = (x) => cost.number(x) + ((x[0] - centre[0]) ** 2 + (x[1] - centre[1]) ** 2) / 4;
  return { problem, sign, centre, limit: sign * limit, objective, excess: (x) => Math.max(0, row.number(x) - limit) };
}

/** The least value of a convex function on [−4, 4], by golden sections. */
function least(f) {
  let [low, high] = [-4, 4];
  for (let count = 0; count < 55; count++) {
    const step = 0.382 * (high - low);
    if (f(low + step) < f(high - step)) high -= step;
    else low += step;
  }
  return f(low);
}

function expectAsWritten({ problem, sign, objective, excess }, solution) {
  const point = problem.evaluate(solution.values);
  expect([solution.objective, solution.constraints]).toEqual([point.objective, point.constraints]);
  expect(sign * solution.objective).toBeCloseTo(objective(solution.values.x), 10);
  expect(solution.violation).toBeCloseTo(excess(solution.values.x), 12);
}

test('convex nests of kinks reach the minimum that a search finds', () => {
  const misses = [];
  for (let seed = 0; seed < RUNS; seed++) {
    const built = instance(seed, 1);
    const solution = built.problem.solveSync();
    expectAsWritten(built, solution);
    const best = least((a) => least((b) => built.objective([a, b]) + 200 * built.excess([a, b])));
    const gap = built.sign * solution.objective - best;
    if (solution.status !== 'optimal' || Math.abs(gap) > 1e-6 || solution.violation > 1e-7)
      misses.push([seed, solution.status, gap]);
  }
  expect(misses).toEqual([]);
});

test('with kinks in both directions, every optimal point is a local minimum', () => {
  const [misses, others] = [[], []];
  for (let seed = 0; seed < RUNS; seed++) {
    const built = instance(seed, 0);
    const solution = built.problem.solveSync({ maxIterations: 200 });
    expectAsWritten(built, solution);
    if (solution.status !== 'optimal') {
      others.push(solution.status);
      continue;
    }
    const { x } = solution.values;
    const neighbours = Array.from({ length: 360 }, (_, k) =>
      [Math.cos, Math.sin].map((wave, j) => x[j] + 1e-3 * wave((k * Math.PI) / 180)),
    );
    const allowed = neighbours.filter(
      (point) => built.excess(point) === 0 && point.every((entry) => Math.abs(entry) <= 4),
    );
    const gain = built.objective(x) - Math.min(...allowed.map(built.objective));
    if (gain > 1e-6 || solution.violation > 1e-7) misses.push([seed, gain]);
  }
  expect(misses).toEqual([]);
  expect(others.length).toBeLessThan(RUNS / 4);
});

test('on convex nests of kinks, sensitivities match re-solving along the direction', () => {
  const step = 1e-3;
  const [misses, refused] = [[], []];
  for (let seed = 0; seed < RUNS; seed++) {
    const { problem, centre, limit } = instance(seed, 1);
    const { normal } = seededRandom(-seed);
    const direction = { centre: [normal(), normal()], limit: normal() };
    const fields = ({ objective, values, constraints }) => [objective, ...values.x, constraints.row];
    const [here, near, far] = [0, step, 2 * step].map((t) => {
      const moved = centre.map((entry, j) => entry + t * direction.centre[j]);
      const parameters = { centre: moved, limit: limit + t * direction.limit };
      return fields(problem.solveSync({ parameters, tolerance: 1e-13 }));
    });
    try {
      const slopes = fields(problem.sensitivity(problem.solveSync(), direction));
      const gaps = slopes.map((slope, k) => Math.abs(slope - (4 * near[k] - 3 * here[k] - far[k]) / (2 * step)));
      if (!(Math.max(...gaps) < 3e-3)) misses.push(seed);
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      refused.push(seed);
    }
  }
  expect(misses).toEqual([]);
  // A Euclidean norm at 0 may be refused where its subgradient is not unique.
  expect(refused.length).toBeLessThan(RUNS / 25);
});

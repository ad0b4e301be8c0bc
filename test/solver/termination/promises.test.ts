import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { dot } from '../../support/values.js';
import { line, range } from '../support.js';

const METHODS = ['auto', 'penalty', 'multiplier', 'newton', 'quasi-newton'];

/** Runs a check on seeded draws: uniform in a range, powers of ten, and lists. */
function forAll(runs, check) {
  const property = fc.property(fc.nat(), (seed) => {
    const random = seededRandom(seed).uniform;
    const between = (low, high) => low + (high - low) * random();
    const list = (count, size = 1) => range(count, () => between(-size, size));
    check({ between, list, power: (low, high) => 10 ** between(low, high), n: 2 + Math.floor(4 * random()) });
  });
  fc.assert(property, { seed: 1, numRuns: runs, endOnFailure: true });
}

/** A sum of waves, with many minima, in the model and in plain numbers. */
function waves({ list, n }) {
  const [frequencies, phases] = [range(3, () => list(n, 4)), list(3, 3)];
  return {
    of: ({ x }) => tf.dot(frequencies, x).add(phases).sin().sum(),
    at: (x) => frequencies.reduce((sum, row, k) => sum + Math.sin(dot(row, x) + phases[k]), 0),
    slope: (x) =>
      x.map((_, j) => frequencies.reduce((sum, row, k) => sum + row[j] * Math.cos(dot(row, x) + phases[k]), 0)),
  };
}

/** Waves in a box, on a wavy surface through the start. */
function fromFeasibleStart(draw, weight = 1) {
  const [objective, surface, start] = [waves(draw), waves(draw), draw.list(draw.n)];
  const level = surface.at(start);
  const problem = line({ start, lower: -2, upper: 2 })
    .minimize((v) => objective.of(v).mul(weight))
    .subjectTo('surface', surface.of, draw.between(0, 1) < 0.5 ? { equals: level } : { upper: level });
  return { problem, objective, surface, start, level };
}

describe.each(METHODS)('%s', (method) => {
  test('an optimum meets the first-order conditions, and a feasible start is never called infeasible', () => {
    forAll(40, (draw) => {
      const weight = method === 'auto' ? draw.power(-8, 8) : 1;
      const { problem, objective, surface, level } = fromFeasibleStart(draw, weight);
      const { status, values, multipliers, boundMultipliers } = problem.solveSync({ method });
      expect(['infeasible', 'unbounded']).not.toContain(status);
      if (method === 'auto') expect(status).toBe('optimal');
      if (status !== 'optimal') return;
      const [y, z] = [multipliers.surface / weight, boundMultipliers.x.map((entry) => entry / weight)];
      const [slope, normal] = [objective.slope(values.x), surface.slope(values.x)];
      expect(surface.at(values.x) - level).toBeLessThan(1.001e-8);
      expect(Math.abs(y * (surface.at(values.x) - level))).toBeLessThan(1e-5);
      values.x.forEach((x, j) => {
        expect(Math.abs(slope[j] + y * normal[j] + z[j])).toBeLessThan(1e-5 * Math.max(1, Math.abs(y)));
        expect(Math.abs(z[j] * (x - 2 * Math.sign(z[j])))).toBeLessThan(1e-5);
      });
    });
  });

  test('consistent linear rows are never called infeasible', () => {
    forAll(30, ({ list, power, between, n }) => {
      const first = list(n);
      const rows = range(1 + Math.floor(between(1, n + 2)), () => {
        const tilt = power(-9, 0);
        return list(n, tilt).map((entry, j) => entry + first[j]);
      });
      const root = list(n, power(0, 7));
      const problem = line({ shape: [n] })
        .minimize(({ x }) => x.square().sum())
        .subjectTo('rows', ({ x }) => tf.dot(rows, x), { equals: rows.map((row) => dot(row, root)) });
      expect(problem.solveSync({ method, maxIterations: 200 }).status).not.toBe('infeasible');
    });
  });

  test('nothing in a box is unbounded, however large', () => {
    forAll(30, ({ list, power, between, n }) => {
      const [size, steepness, slopes] = [power(0, 30), between(1, 600), list(n)];
      const problem = line({ start: list(n, size), lower: -size, upper: size }).maximize(({ x }) =>
        x.div(size).mul(slopes).mul(steepness).exp().sum(),
      );
      expect(problem.solveSync({ method, maxIterations: 200 }).status).not.toBe('unbounded');
    });
  });

  test('a message is of the point that is returned', () => {
    forAll(30, (draw) => {
      const { problem } = fromFeasibleStart(draw);
      const start = draw.between(0, 1) < 0.5 ? { x: draw.list(draw.n) } : undefined;
      const maxIterations = Math.floor(draw.between(1, 5));
      const { status, message, violation, stationarity } = problem.solveSync({ method, start, maxIterations });
      const [, violated] = /violated by (\d[-+.e\d]*)/.exec(message) ?? [];
      const [, unsteady] = /stationarity is (\d[-+.e\d]*)/.exec(message) ?? [];
      if (status === 'iteration-limit') expect(violated !== undefined, message).toBe(violation > 1e-8);
      if (violated) expect(violated / violation).toBeCloseTo(1, 1);
      if (unsteady) expect(unsteady / stationarity).toBeCloseTo(1, 1);
    });
  });
});

test('an optimum is no worse than a feasible start, cold or warm', () => {
  forAll(100, (draw) => {
    const { problem, objective, start } = fromFeasibleStart(draw);
    const compiled = problem.compile();
    const cold = compiled.solveSync();
    const warm = compiled.solveSync({ warmStart: { ...cold, values: { x: start } } });
    for (const { status, objective: value } of [cold, warm]) {
      expect(status).toBe('optimal');
      expect(value).toBeLessThan(objective.at(start) + 1e-6);
    }
  });
});

test('the same points pass, whatever multiplies the objective', () => {
  forAll(60, ({ list, power, n }) => {
    const [centre, offset, weight] = [list(n), list(n, power(-14, -2)), 2 ** Math.round(Math.log2(power(-12, 12)))];
    const passes = (factor) =>
      line({ start: centre.map((x, j) => Math.max(0, x) + Math.abs(offset[j])), lower: 0 })
        .minimize(({ x }) => x.sub(centre).cosh().sum().mul(factor))
        .solveSync({ maxIterations: 0 }).status;
    expect(passes(weight)).toBe(passes(1));
  });
});

test('a degenerate linear programme in any units has its value', () => {
  forAll(60, ({ list, power, between, n }) => {
    const whole = (count, size) => list(count, size).map(Math.round);
    const rows = range(Math.floor(between(2, n + 5)), () => whole(n + 2, 3));
    const [answer, y] = [whole(n + 2, 4).map((x) => Math.max(0, x)), whole(rows.length, 2)];
    const costs = answer.map(
      (x, j) =>
        (x > 0 ? 0 : Math.floor(between(0, 3))) +
        dot(
          y,
          rows.map((row) => row[j]),
        ),
    );
    const units = answer.map(() => power(-3, 3));
    const { status, objective } = line({ shape: [n + 2], lower: 0 })
      .minimize(({ x }) => x.mul(units).dot(costs))
      .subjectTo('rows', ({ x }) => tf.dot(rows, x.mul(units)), { equals: rows.map((row) => dot(row, answer)) })
      .solveSync();
    expect(status).toBe('optimal');
    expect(objective).toBeCloseTo(dot(costs, answer), 4);
  });
});

test('balls that do not meet are infeasible, in any units', () => {
  forAll(20, ({ list, power, n }) => {
    const [units, apart] = [range(n, () => power(-3, 3)), list(n)];
    const gap = power(-3, 1);
    const centre = apart.map((entry) => (entry * (2 + gap)) / Math.hypot(...apart));
    const ball =
      (at) =>
      ({ x }) =>
        x.mul(units).sub(at).square().sum();
    const { status } = line({ shape: [n] })
      .minimize(({ x }) => x.dot(units))
      .subjectTo('first', ball(0), { upper: 1 })
      .subjectTo('second', ball(centre), { upper: 1 })
      .solveSync();
    expect(status, `the gap is ${gap}`).toBe('infeasible');
  });
});

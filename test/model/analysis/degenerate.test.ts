import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { model } from 'saddlepoint';
import { describe, expect, test } from 'vitest';
import { closeTo } from '../close-to.js';
import { project } from './projection.js';

const gradientOf = (problem, input, output, at, weights) =>
  tf
    .grad((p) =>
      problem
        .layer({ inputs: [input], output })(p)
        .mul(weights)
        .sum(),
    )(tf.tensor(at))
    .arraySync();

describe('dependent rows', () => {
  const cost = [
    [0, 1],
    [1, 0],
  ];
  const transport = model()
    .variable('P', { shape: [2, 2], start: 0.25, lower: 0 })
    .parameter('C', cost)
    .parameter('supply', [0.5, 0.5])
    .minimize(({ P, C }) => P.mul(C.add(P.log())).sum())
    .subjectTo('rows', ({ P, supply }) => P.sum(1).sub(supply), { equals: 0 })
    .subjectTo('columns', ({ P }) => P.sum(0).mul(3), { equals: 1.5 })
    .compile();
  // P₀₀ = σ(1 − C₀₀/2)/2, with σ the logistic function.
  const slope = -Math.E / (1 + Math.E) ** 2 / 4;
  const corner = [
    [1, 0],
    [0, 0],
  ];

  test('transport has a derivative, and the smallest multipliers that fit', () => {
    const { values, multipliers } = transport.sensitivity(transport.solveSync(), { C: corner });
    expect(slope).toBeCloseTo(-0.049153, 6);
    expect(values.P.flat()).toEqual(closeTo([slope, -slope, -slope, slope], 10));
    const { rows, columns } = multipliers;
    expect(1 + (2 * slope * (1 + Math.E)) / Math.E + rows[0] + 3 * columns[0]).toBeCloseTo(0, 9);
    expect(3 * (rows[0] + rows[1]) - columns[0] - columns[1]).toBeCloseTo(0, 9);
    expect(gradientOf(transport, 'C', 'P', cost, corner).flat()).toEqual(closeTo([slope, -slope, -slope, slope]));
  });

  test('a direction must keep them consistent', () => {
    const solution = transport.solveSync();
    expect(transport.sensitivity(solution, { supply: [1, -1] }).constraints.rows).toEqual(closeTo([0, 0], 10));
    expect(() => transport.sensitivity(solution, { supply: [1, 0] })).toThrow(/linearly dependent.*conflict/);
    expect(() => gradientOf(transport, 'supply', 'P', [0.5, 0.5], corner)).toThrow(/conflict/);
  });

  test('rows that only touch are refused, as the step depends on their multipliers', () => {
    const problem = model()
      .variable('v', { start: [0.1, 0.1] })
      .parameter('p', [2, 0])
      .minimize(({ v, p }) => v.sub(p).square().sum())
      .subjectTo('disc', ({ v }) => v.square().sum(), { upper: 1 })
      .subjectTo('wall', ({ v }) => v.gather(0), { upper: 1 })
      .compile();
    const solution = { ...problem.solveSync(), values: { v: [1, 0] }, multipliers: { disc: 0.5, wall: 1 } };
    expect(() => problem.sensitivity(solution, { p: [0, 1] })).toThrow(/linearly dependent/);
  });

  test('a row with no slope at the answer constrains nothing', () => {
    const axis = ({ angles }) => {
      const [a, b, c] = tf.unstack(angles);
      const [tilt, roll] = [a.add(b).sub(0.7), b.sub(c.mul(0.3)).sub(0.1)];
      return tf.stack([tilt.sin(), roll.sin().mul(tilt.cos()), roll.cos().mul(tilt.cos()).sub(1)]);
    };
    const problem = model()
      .variable('angles', { start: [0.6, 0.1, 0] })
      .parameter('p', [0, 0, 0])
      .minimize(({ angles, p }) => angles.sub(p).square().sum())
      .subjectTo('upright', axis, { equals: 0 })
      .compile();
    // The angles lie on a line along (−0.3, 0.3, 1).
    const change = problem.sensitivity(problem.solveSync(), { p: [0, 0, 1] });
    expect(change.values.angles).toEqual(closeTo([-0.3 / 1.18, 0.3 / 1.18, 1 / 1.18], 7));
  });
});

describe('vertices', () => {
  test('a vertex with more bounds than it needs stays put', () => {
    const problem = model()
      .variable('w', { shape: [2], lower: 0, upper: 1 })
      .parameter('r', [2, 1])
      .maximize(({ w, r }) => w.dot(r))
      .subjectTo('total', ({ w }) => w.sum(), { equals: 1 })
      .compile();
    const cold = problem.solveSync();
    for (const solution of [cold, problem.solveSync({ warmStart: cold })]) {
      expect(problem.sensitivity(solution, { r: [1, 3] })).toMatchObject(
        closeTo({ objective: 1, values: { w: [0, 0] } }, 10),
      );
    }
    expect(gradientOf(problem, 'r', 'w', [2, 1], [1, 5])).toEqual(closeTo([0, 0], 10));
  });

  test.each([1, 8, 14, 18, 22, 26, 30, 50, 500].flatMap((v) => [Infinity, 1].map((upper) => [v, upper])))(
    'a softmax has its slope at a lead of %d, under a bound of %d',
    (lead, upper) => {
      const problem = model()
        .variable('x', { shape: [2], start: 0.5, lower: 0, upper })
        .parameter('v', [lead, 0])
        .maximize(({ x, v }) => x.dot(v.sub(x.log())))
        .subjectTo('total', ({ x }) => x.sum(), { equals: 1 })
        .compile();
      const slope = 1 / (2 + 2 * Math.cosh(lead));
      expect(problem.sensitivity(problem.solveSync(), { v: [1, 0] }).values.x).toEqual(closeTo([slope, -slope], 8));
      expect(gradientOf(problem, 'v', 'x', [lead, 0], [1, 0])).toEqual(closeTo([slope, -slope], 7));
    },
  );
});

describe('one-sided derivatives', () => {
  test('follow the direction where two rows meet, and a layer refuses', () => {
    const problem = model()
      .variable('x', { upper: 1 })
      .parameter('cap', 1)
      .minimize(({ x }) => x.sub(3).square())
      .subjectTo('cap', ({ x, cap }) => x.sub(cap), { upper: 0 })
      .compile();
    const solution = problem.solveSync();
    expect(problem.sensitivity(solution, { cap: 1 })).toMatchObject(closeTo({ objective: 0, values: { x: 0 } }, 10));
    expect(problem.sensitivity(solution, { cap: -1 })).toMatchObject(closeTo({ objective: 4, values: { x: -1 } }, 10));
    expect(() => gradientOf(problem, 'cap', 'x', 1, 1)).toThrow(/weakly active/);
  });

  test('match exact projections onto polytopes with many rows through one point', () => {
    const [n, m] = [3, 6];
    const problem = model()
      .variable('x', { shape: [n], lower: [0, -Infinity, -Infinity] })
      .parameter('A', tf.zeros([m, n]))
      .parameter('b', tf.zeros([m]))
      .parameter('p', tf.zeros([n]))
      .minimize(({ x, p }) => x.sub(p).square().sum())
      .subjectTo('faces', ({ x, A, b }) => A.dot(x).sub(b), { upper: 0 })
      .compile();
    const list = (length, min, max) => fc.array(fc.integer({ min, max }), { minLength: length, maxLength: length });
    const rows = fc.array(list(n, -2, 2), { minLength: m, maxLength: m });
    const parts = [rows, list(m, -3, 1), list(n, -3, 3), list(m, -2, 2), list(n, -2, 2), fc.boolean()];
    const property = fc.property(...parts, (normals, offsets, p, db, dp, isWarm) => {
      // Every row falls along the first axis, so the polytope has an interior.
      const A = normals.map(([first, ...rest]) => [-1 - Math.abs(first), ...rest]);
      const b = offsets.map((offset) => Math.max(0, offset));
      const exact = (t) =>
        project(
          p.map((entry, j) => entry + t * dp[j]),
          [...A, [-1, 0, 0]],
          [...b.map((entry, i) => entry + t * db[i]), 0],
        );
      const cold = problem.solveSync({ parameters: { A, b, p } });
      const solution = isWarm ? problem.solveSync({ parameters: { A, b, p }, warmStart: cold }) : cold;
      const [here, there] = [exact(0), exact(1e-5)];
      const change = problem.sensitivity(solution, { b: db, p: dp });
      expect(change.values.x).toEqual(
        closeTo(
          there.x.map((entry, j) => (entry - here.x[j]) / 1e-5),
          6,
        ),
      );
      expect(change.objective).toBeCloseTo((4 * exact(5e-6).distance - 3 * here.distance - there.distance) / 1e-5, 5);
    });
    fc.assert(property, { seed: 2, numRuns: 300 });
  });
});

import * as tf from '@tensorflow/tfjs';
import { model, ModelError } from 'saddlepoint';
import { optimalControl } from 'saddlepoint/control';
import { interpolant, lgamma } from 'saddlepoint/math';
import { readNl, writeNl } from 'saddlepoint/nl';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { closeTo } from '../model/close-to.js';
import { expectDerivatives, problemOf } from './derivatives.js';

const valuesOf = (f, start) => problemOf(f, start).evaluate().constraints.f;

describe('lgamma', () => {
  const EULER = 0.5772156649015329;

  test('has the known values, digammas and trigammas', () => {
    const point = problemOf(lgamma, [0.5, 1, 2, 5]).evaluate();
    expect(point.constraints.f).toEqual(closeTo([Math.log(Math.PI) / 2, 0, 0, Math.log(24)], 13));
    expect(point.jacobianTimes({ x: 1 }).f).toEqual(
      closeTo([-EULER - 2 * Math.LN2, -EULER, 1 - EULER, 25 / 12 - EULER], 13),
    );
    const zeta = Math.PI ** 2 / 6;
    expect(point.hessianTimes({ x: 1 }, { f: 1 }).x).toEqual(closeTo([3 * zeta, zeta, zeta - 1, zeta - 205 / 144], 13));
  });

  test('holds at both extremes, and is undefined at 0 and below', () => {
    const [tiny, huge, ...rest] = valuesOf(lgamma, [1e-200, 1e200, 0, -0.5, -1.5, -20]);
    expect([tiny / Math.LN10, huge / 1e200]).toEqual(closeTo([200, 200 * Math.LN10 - 1], 11));
    expect(rest.some(Number.isFinite)).toBe(false);
    expect(lgamma(tf.tensor([[3, 4]], undefined, 'int32')).arraySync()).toEqual(closeTo([[Math.log(2), Math.log(6)]]));
  });

  test('has its minimum where the tables say, also through an .nl file', () => {
    const problem = model()
      .variable('x', { start: [5], lower: 0 })
      .minimize(({ x }) => lgamma(x).sum())
      .compile();
    for (const each of [problem, readNl(writeNl(problem))])
      expect(each.solveSync().values.x).toEqual(closeTo([1.461632145]));
  });
});

describe('interpolant', () => {
  const axes = [
    [-1, 0, 0.5, 2, 2.2, 4],
    [0, 1, 3, 4],
    [1, 2, 2.5, 5, 6],
  ];
  const tabulate = (f, [axis, ...rest], ...at) =>
    axis.map((x) => (rest.length > 0 ? tabulate(f, rest, ...at, x) : f(...at, x)));
  const cubic = (x, y = 1, z = 1) => (x ** 3 - 2 * x + 1) * (y ** 3 - y * y + 2) * z + x * z ** 3 - y * x * x;
  const multilinear = (x, y = 1, z = 1) => 2 * x * y * z - x + 3 * y * z;

  test.each(
    [1, 2, 3].flatMap((count) => [
      [count, 'cubic', cubic],
      [count, 'linear', multilinear],
    ]),
  )('on %d axes, %s gives back a polynomial of its degree, inside and outside', (count, method, f) => {
    const own = axes.slice(0, count);
    const lookUp = interpolant({ axes: own, values: tabulate(f, own), method });
    const { uniform } = seededRandom(count);
    const coordinates = own.map((axis) => [
      ...axis.slice(0, 4),
      ...Array.from({ length: 20 }, () => 9 * uniform() - 2),
    ]);
    const expected = coordinates[0].map((_, i) => f(...coordinates.map((list) => list[i])));
    expect(valuesOf((x) => lookUp(...tf.split(x, count)), coordinates.flat())).toEqual(closeTo(expected, 8));
  });

  test.each([1, 2, 3].flatMap((count) => ['cubic', 'linear'].map((method) => [count, method])))(
    'on %d axes, %s has the derivatives of its differences',
    (count, method) => {
      const { uniform } = seededRandom(9);
      const lookUp = interpolant({
        axes: axes.slice(0, count),
        values: tabulate(uniform, axes.slice(0, count)),
        method,
      });
      for (const points of [1, 6]) {
        expectDerivatives(
          (x) => lookUp(...tf.split(x, count)),
          Array.from({ length: count * points }, () => 4 * uniform()),
        );
      }
    },
  );

  test('is one cubic over the first two pieces and over the last two, and is twice differentiable between', () => {
    // x₊³ has its one break at the middle knot, so it is its own not-a-knot spline.
    const broken = (x) => Math.max(x, 0) ** 3;
    const knots = [-3, -1, 0, 0.5, 2];
    const points = [-4, -2, -0.5, 0.2, 1, 3];
    expect(valuesOf(interpolant({ axes: [knots], values: knots.map(broken) }), points)).toEqual(
      closeTo(points.map(broken), 12),
    );
  });

  test('is a line through two points and a parabola through three, and its arguments broadcast', () => {
    const lookUp = interpolant({
      axes: [[0, 1], Float64Array.of(0, 1, 3)],
      values: [
        [0, 1, 9],
        [1, 2, 10],
      ],
    });
    expect(lookUp(tf.tensor([[0.5], [2]]), [2, -1]).arraySync()).toEqual(
      closeTo([
        [4.5, 1.5],
        [6, 3],
      ]),
    );
    expect(lookUp(NaN, 1).arraySync()).toBeNaN();
  });

  test('a graph holds the table once, and nothing else that grows with it', () => {
    const knots = Array.from({ length: 5000 }, (_, i) => i / 1000);
    const lookUp = interpolant({ axes: [knots], values: knots.map(Math.cos) });
    const problem = model()
      .variable('x', { start: 2 })
      .minimize(({ x }) => lookUp(lookUp(x).add(2)).add(lookUp(x).mul(2)))
      .compile();
    expect(
      problem
        .toJSON()
        .graph.nodes.map(({ size }) => size)
        .filter((size) => size > 4),
    ).toEqual([10_000, 5000]);
    expect(problem.solveSync().values.x).toBeCloseTo(Math.PI, 6);
    expect(() => writeNl(problem)).toThrow(/no operator for an interpolant/);
  });

  test('serves in dynamics', () => {
    const drag = interpolant({ axes: [[0, 1, 2, 5]], values: [0, 1, 4, 25] });
    const { status, states } = optimalControl({ intervals: 40, duration: 1 })
      .state('v', { initial: 2 })
      .control('u')
      .dynamics(({ v, u }) => ({ v: u.sub(drag(v)) }))
      .runningCost(({ u }) => u.square())
      .solveSync();
    expect([status, states.v.at(-1)]).toEqual(['optimal', expect.closeTo(2 / 3, 6)]);
  });

  test('a solve that sticks at a corner of a linear table names it', () => {
    const valley = interpolant({ axes: [[-1, 0.3, 2]], values: [1, 0, 3], method: 'linear' });
    const { message } = model()
      .variable('x', { start: 1 })
      .minimize(({ x }) => valley(x))
      .solveSync({ method: 'multiplier' });
    expect(message).toMatch(/kink of a linear interpolant.*'cubic'/);
  });

  test.each([
    [undefined, /takes \{ axes, values \}/],
    [{ axes: [0, 1], values: [0, 1] }, /axes must be an array of one to 3 lists/],
    [{ axes: Array(4).fill([0, 1]), values: [] }, /one to 3 lists/],
    [{ axes: [[0]], values: [0] }, /axes\[0\] needs at least 2 points/],
    [{ axes: [[0, 2, 2]], values: [0, 1, 2] }, /axes\[0\] must increase, but 2 follows 2/],
    [
      { axes: [[0, 1]], values: [0, 1, 2] },
      /values has 3 entries, but needs one for each of the 2 points of axes\[0\]/,
    ],
    [
      {
        axes: [
          [0, 1],
          [0, 1],
        ],
        values: [[0, 1], [2]],
      },
      /values\[1\] has 1 entries/,
    ],
    [{ axes: [[0, 1]], values: [0, null] }, /values\[1\] must be a finite number, not null/],
    [{ axes: [[0, 1]], values: [0, 1], method: 'spline' }, /method must be "cubic" or "linear"/],
    [{ axes: [[0, 1]], value: [0, 1] }, /Did you mean "values"/],
    [
      {
        axes: [
          [0, 1],
          [0, 1],
        ],
        values: [
          [0, 1],
          [2, 3],
        ],
      },
      /one tensor for each of its 2 axes, but got 1/,
    ],
  ])('mistake %# is named', (options, message) => {
    expect(() => interpolant(options)(0)).toThrow(message);
    expect(() => interpolant(options)(0)).toThrow(ModelError);
  });
});

import * as tf from '@tensorflow/tfjs';
import { model, ModelError, Problem } from 'saddlepoint';
import { optimalControl } from 'saddlepoint/control';
import { cholesky, inverse, linearSolve, logDet } from 'saddlepoint/math';
import { readNl, writeNl } from 'saddlepoint/nl';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { closeTo } from '../model/close-to.js';
import { table } from '../model/solve/kinked-models.js';
import { expectDerivatives, problemOf } from './derivatives.js';

const definite = [
  [4, 2],
  [2, 10],
];
const swapped = [
  [0, 2],
  [4, 1],
];
const valueOf = (f, start) =>
  problemOf((x) => f(x.reshape(tf.tensor(start).shape)), start.flat(3)).evaluate().constraints.f;

describe('values', () => {
  test.each([
    ['linearSolve', (A) => linearSolve(A, [2, 9]), swapped, [2, 1]],
    [
      'linearSolve of a matrix',
      (A) =>
        linearSolve(A, [
          [2, 0, 4],
          [9, 4, 2],
        ]),
      swapped,
      [
        [2, 1, 0],
        [1, 0, 2],
      ],
    ],
    [
      'linearSolve of a batch of vectors',
      (A) =>
        linearSolve(A, [
          [2, 9],
          [2, 3],
        ]),
      [swapped, definite],
      [
        [2, 1],
        [7 / 18, 2 / 9],
      ],
    ],
    [
      'linearSolve of one vector for a batch',
      (A) => linearSolve(A, [2, 9]),
      [swapped, definite],
      [
        [2, 1],
        [1 / 18, 8 / 9],
      ],
    ],
    [
      'linearSolve of a batch for one matrix',
      (A) =>
        linearSolve(A, [
          [2, 9],
          [0, 4],
          [4, 2],
        ]),
      swapped,
      [
        [2, 1],
        [1, 0],
        [0, 2],
      ],
    ],
    [
      'inverse',
      inverse,
      swapped,
      [
        [-1 / 8, 1 / 4],
        [1 / 2, 0],
      ],
    ],
    [
      'cholesky',
      cholesky,
      definite,
      [
        [2, 0],
        [1, 3],
      ],
    ],
    [
      'logDet',
      logDet,
      [
        definite,
        [
          [1, 0],
          [0, 5],
        ],
      ],
      [Math.log(36), Math.log(5)],
    ],
  ])('%s, in a callback and on ordinary tensors', (_, f, A, expected) => {
    expect(valueOf(f, A)).toEqual(closeTo(expected.flat(), 14));
    const tensor = tf.tensor(A);
    const before = tf.memory().numTensors;
    expect(f(tensor).arraySync()).toEqual(closeTo(expected, 6));
    expect(tf.memory().numTensors).toBe(before + 1);
  });

  test('a Hilbert matrix is inverted in float64', () => {
    const inverted = valueOf(
      inverse,
      table(6, 6, (i, j) => 1 / (i + j + 1)),
    );
    expect([inverted[0], inverted[35] / 698544]).toEqual(closeTo([36, 1], 7));
  });

  test.each([
    [
      'linearSolve',
      (A) => linearSolve(A, [1, 1, 1]),
      table(3, 3, (i, j) => 3 * i + j + 1),
      /linearSolve of a matrix that is singular/,
    ],
    ['inverse', inverse, table(2, 2, () => 0), /inverse of a matrix that is singular/],
    [
      'cholesky',
      cholesky,
      [
        [1, 2],
        [2, 1],
      ],
      /cholesky of a matrix that is not positive definite/,
    ],
    [
      'logDet',
      logDet,
      [
        [-1, 0],
        [0, -1],
      ],
      /logDet of a matrix that is not positive definite/,
    ],
  ])('%s is undefined for a matrix that has none, and a solve says so', (_, f, A, message) => {
    expect(valueOf(f, A).every(Number.isNaN)).toBe(true);
    const stuck = model()
      .variable('A', { start: A, lower: A, upper: A })
      .minimize((at) => f(at.A).sum());
    expect(stuck.solveSync()).toMatchObject({ status: 'numerical-error', message: expect.stringMatching(message) });
  });

  test('one singular matrix leaves the rest of its batch alone', () => {
    expect(valueOf(logDet, [table(2, 2, () => 1), definite])).toEqual([NaN, expect.closeTo(Math.log(36), 14)]);
  });
});

describe('derivatives', () => {
  const shapes = [
    [1, 1],
    [3, 3],
    [12, 12],
    [4, 2, 2],
    [2, 2, 3, 3],
  ];
  const functions = Object.entries({
    inverse,
    cholesky,
    logDet,
    'linearSolve by both': (A) => linearSolve(A, A.sum(-1).sin()),
    'linearSolve by A': (A) => linearSolve(A, tf.ones([...A.shape.slice(0, -1), 5])),
    'linearSolve by b': (A) => linearSolve(tf.eye(A.shape.at(-1)).add(0.1), A.square()),
    'one inside another': (A) => linearSolve(cholesky(inverse(A)), A).mul(logDet(A).sum().cos()),
  });
  test.each(functions.flatMap(([name, f]) => shapes.map((shape) => [name, shape, f])))(
    'of %s at %j match differences',
    (_, shape, f) => {
      const { normal } = seededRandom(7);
      const order = shape.at(-1);
      const start = Array.from(
        { length: tf.util.sizeFromShape(shape) },
        (_, k) => 0.2 * normal() + (Math.floor(k / order) % order === k % order ? 3 : 0),
      );
      expectDerivatives((x) => f(x.reshape(shape)), start);
    },
  );

  test('of logDet are A⁻¹ and −A⁻¹·V·A⁻¹', () => {
    const point = model()
      .variable('A', { start: definite })
      .minimize(({ A }) => logDet(A))
      .compile()
      .evaluate();
    expect(point.gradient.A.flat()).toEqual(closeTo([10 / 36, -2 / 36, -2 / 36, 4 / 36], 14));
    expect(
      point
        .hessianTimes({
          A: [
            [1, 0],
            [0, 0],
          ],
        })
        .A.flat(),
    ).toEqual(
      closeTo(
        [-100, 20, 20, -4].map((entry) => entry / 1296),
        14,
      ),
    );
  });
});

describe('solving', () => {
  // The likeliest Gaussian has the sample covariance.
  const likelihood = model()
    .variable('free', { start: [1, 0, 1] })
    .parameter('S', definite)
    .minimize(({ free, S }) => {
      const covariance = free.gather([0, 1, 1, 2]).reshape([2, 2]);
      return logDet(covariance).add(linearSolve(covariance, S).mul(tf.eye(2)).sum());
    });

  test.each([{}, { preconditioner: 'none' }, { backend: 'cpu' }, { method: 'multiplier' }])(
    'finds a covariance with %j',
    async (options) => {
      const solution = await likelihood.solve(options);
      expect(solution).toMatchObject(closeTo({ status: 'optimal', values: { free: [4, 2, 10] } }, 5));
    },
  );

  test('and differentiates it', () => {
    const problem = likelihood.compile();
    expect(
      problem.sensitivity(problem.solveSync(), {
        S: [
          [1, 2],
          [2, 3],
        ],
      }).values.free,
    ).toEqual(closeTo([1, 2, 3], 9));
  });

  test.each([1, 3])('a large matrix of two unknowns in %d rows', (rows) => {
    const volume = ({ x }) => logDet(tf.eye(30).mul(x.gather(0)).add(x.gather(1)));
    const problem = model()
      .variable('x', { start: [2, 1], lower: 0 })
      .parameter('level', Math.log(2))
      .minimize(({ x }) => x.dot([29.5, 15]))
      .subjectTo('volume', (at) => volume(at).sub(at.level).sub(tf.range(0, rows).neg()), { lower: 0 })
      .compile();
    // The determinant is a²⁹(a + 30b), so a = 1 and a + 30b = 2, and both grow as its 30th root.
    const solution = problem.solveSync();
    expect(solution.values.x).toEqual(closeTo([1, 1 / 30]));
    expect(problem.sensitivity(solution, { level: 30 }).values.x).toEqual(closeTo([1, 1 / 30], 8));
  });

  test.each([
    [
      'of the state',
      ({ q }) => tf.stack([q.gather(1).cos().add(3), tf.scalar(1), tf.scalar(1), tf.scalar(2)]).reshape([2, 2]),
    ],
    ['that is a parameter', ({ M }) => M],
  ])('a mass matrix %s gives the trajectory of its inverse written out', (_, mass) => {
    const byHand = (M, u) => {
      const [a, b, c, d] = tf.unstack(M.flatten());
      return tf
        .stack([d, b.neg(), c.neg(), a])
        .reshape([2, 2])
        .dot(u)
        .div(a.mul(d).sub(b.mul(c)));
    };
    const [own, written] = [linearSolve, byHand].map((solve) =>
      optimalControl({ intervals: 15, duration: 2 })
        .state('q', { initial: [0, 0], final: [1, 2] })
        .state('v', { initial: [0, 0], final: [0, 0] })
        .control('u', { shape: [2] })
        .parameter('M', definite)
        .dynamics((at) => ({ q: at.v, v: solve(mass(at), at.u) }))
        .runningCost(({ u }) => u.square().sum())
        .solveSync(),
    );
    expect(own).toMatchObject(closeTo({ status: 'optimal', controls: written.controls }));
    expect(own.solution.stats.newtonSteps).toBe(written.solution.stats.newtonSteps);
  });

  test('an .nl file takes a function of the parameters, and refuses one of the variables', () => {
    const whitened = model()
      .variable('x')
      .parameter('S', definite)
      .minimize(({ x, S }) => x.sub(logDet(S)).square());
    expect(readNl(writeNl(whitened.compile())).solveSync().values.x).toEqual(closeTo([Math.log(36)]));
    expect(() => writeNl(likelihood.compile())).toThrow(/writeNl: the format has no operator for logDet/);
  });

  test('a stored matrix node must fit its inputs', () => {
    const json = likelihood.compile().toJSON();
    json.graph.nodes.find(({ kind }) => kind === 'matrix').order = 3;
    expect(() => Problem.fromJSON(json)).toThrow(/its shape needs/);
  });
});

test.each([
  [() => inverse(tf.zeros([2, 3])), /^inverse: the matrix has shape \[2, 3\], but must be square/],
  [() => problemOf(logDet, [1, 2]), /^constraint "f": logDet: the matrix has shape \[2\]/],
  [() => linearSolve(definite, [1, 2, 3]), /linearSolve: b has shape \[3\], but must be a vector of length 2/],
  [() => linearSolve([definite, definite], tf.zeros([3, 2, 2])), /linearSolve: .*broadcast/],
  [() => linearSolve(definite), /linearSolve: an argument is undefined/],
  [() => cholesky([['a']]), /real numbers/],
  [() => tf.grad((A) => logDet(A).add(A.sum()))(tf.tensor(definite)), /logDet has no gradient for tf.grad/],
])('mistake %# is named', (call, message) => {
  expect(call).toThrow(message);
  expect(call).toThrow(ModelError);
});

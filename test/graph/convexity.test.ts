import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { model } from 'saddlepoint';
import { expect, test } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { GraphBuilder } from '../../src/graph/builder.js';
import { Convexity } from '../../src/graph/convexity.js';
import type { Graph } from '../../src/graph/graph.js';
import { interpret } from '../../src/graph/interpret.js';
import { trace } from '../../src/trace/index.js';

type Formula = (x: tf.Tensor, p: tf.Tensor) => tf.Tensor;

const SHAPE = [2, 3];
const POSITIVE = Float64Array.of(1, 0, 0.5, 0, 1, 2);
const MIXED = Float64Array.of(1, 0, -0.5, 0, 1, 2);
const NO_ROWS = new Float64Array(0);

function traced(objective: Formula, ...rows: Formula[]): Graph {
  const builder = new GraphBuilder();
  const inputs = new Map([
    ['x', { node: builder.variable(6), shape: SHAPE }],
    ['p', { node: builder.parameter(6), shape: SHAPE }],
  ]);
  const nodeOf = (formula: Formula): number => trace(builder, 'f', inputs, ({ x, p }) => formula(x, p)).node;
  return builder.finish(
    nodeOf((x, p) => objective(x, p).sum()),
    rows.map(nodeOf),
  );
}

const isProved = (objective: Formula, parameters: Float64Array, weight: number = 1): boolean =>
  new Convexity(traced(objective), parameters).holds(weight, NO_ROWS);

test.each<[string, Formula]>([
  ['least squares', (x, p) => x.matMul(p.transpose()).sub(1).square()],
  ['a logistic loss', (x, p) => tf.losses.sigmoidCrossEntropy(p, x.mul(p).add(1))],
  ['a smoothed norm', (x, p) => x.sub(p).square().sum(1).add(1e-4).sqrt()],
  ['a log of a sum of exponentials', (x) => x.logSumExp(1)],
  ['a squared hinge', (x, p) => tf.sub(1, x.mul(p)).relu().square()],
  ['a barrier', (x) => tf.sub(1, x.square()).log().neg()],
])('%s is proved convex, and not concave', (_, objective) => {
  expect([isProved(objective, MIXED), isProved(objective, MIXED, -1)]).toEqual([true, false]);
});

test('a softmax loss is convex only while no label is negative', () => {
  const loss: Formula = (x, p) => tf.losses.softmaxCrossEntropy(p, x.mul(2));
  expect([isProved(loss, POSITIVE), isProved(loss, MIXED)]).toEqual([true, false]);
});

test('a curved row counts by the signs of its multipliers', () => {
  const graph = traced(
    (x) => x,
    (x) => x.sum(),
    (x) => x.square().sum(1),
  );
  const holds = (...y: number[]): boolean => new Convexity(graph, MIXED).holds(1, Float64Array.from(y));
  expect([holds(-1, 1, 0), holds(1, 0, 0), holds(1, 1, -1)]).toEqual([true, true, false]);
});

test('whatever is proved convex lies under its chords', () => {
  const steps: ((a: tf.Tensor, b: tf.Tensor) => tf.Tensor)[] = [
    ...[tf.add, tf.sub, tf.mul, tf.div, tf.maximum, tf.minimum],
    ...[tf.neg, tf.square, tf.abs, tf.sqrt, tf.exp, tf.softplus, tf.log, tf.log1p, tf.relu].map(
      (f) => (a: tf.Tensor) => f(a),
    ),
    (a) => a.add(2),
    (a) => a.mul([1, -1, 2]),
    (a) => a.cumsum(1),
    (a) => a.logSumExp(1, true).tile([1, 3]),
    (a, b) => a.relu().sub(b).add(a.abs().neg().exp().log1p()),
  ];
  const { vector } = seededRandom(1);
  let proofs = 0;
  const programs = fc.array(fc.tuple(fc.nat(steps.length - 1), fc.nat(5)), { minLength: 2, maxLength: 5 });
  const property = fc.property(programs, fc.constantFrom(POSITIVE, MIXED), (program, parameters) => {
    const graph = traced((x, p) => {
      const made = [p, x];
      for (const [step, other] of program) made.push(steps[step](made.at(-1)!, made[other % made.length]));
      return made.at(-1)!;
    });
    const convexity = new Convexity(graph, parameters);
    for (const sign of [1, -1].filter((weight) => convexity.holds(weight, NO_ROWS))) {
      proofs++;
      for (const offset of [0, 0, 0, 1, 1, -1]) {
        const [a, b] = [vector(6), vector(6)].map((point) => point.map((entry) => entry + offset));
        const [left, middle, right] = [a, a.map((entry, j) => (entry + b[j]) / 2), b].map(
          (point) => sign * interpret(graph, point, parameters).objective,
        );
        const chord = (left + right) / 2;
        if (Number.isFinite(chord + middle)) expect(middle).toBeLessThanOrEqual(chord + 1e-12 * (1 + Math.abs(chord)));
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 600 });
  expect(proofs).toBeGreaterThan(150);
});

test('a solve skips the search for a saddle only at the parameters that allow it', () => {
  const problem = model()
    .parameter('c', [1, 1, 1])
    .variable('x', { shape: [3], lower: -1, upper: 1 })
    .minimize(({ c, x }) => x.square().dot(c))
    .compile();
  const least = (c: number[]): number => problem.solveSync({ preconditioner: 'diagonal', parameters: { c } }).objective;
  expect(least([1, 1, 1])).toBeCloseTo(0, 7);
  expect(least([1, -1, 1])).toBeCloseTo(-1, 7);
});

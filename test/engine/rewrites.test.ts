import * as tf from '@tensorflow/tfjs';
import { expect, test } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { compile, CompiledEngine } from '../../src/engine/compiled/index.js';
import { GraphBuilder } from '../../src/graph/builder.js';
import type { Graph } from '../../src/graph/graph.js';
import { interpret } from '../../src/graph/interpret.js';
import { findKinks } from '../../src/graph/kinks/survey.js';
import { trace } from '../../src/trace/index.js';
import { times } from './graphs.js';

const ROWS = 600;
const NO_PARAMETERS = new Float64Array(0);

function traced(columns: number, objective: (x: tf.Tensor) => tf.Tensor): Graph {
  const builder = new GraphBuilder();
  const inputs = new Map([['x', { node: builder.variable(ROWS * columns), shape: [ROWS, columns] }]]);
  return builder.finish(trace(builder, 'f', inputs, ({ x }) => objective(x).sum()).node, []);
}

/** Holds the engine to differences of the graph as it was written. Returns its plan. */
function check(graph: Graph) {
  const plan = compile(graph);
  const engine = new CompiledEngine(plan);
  const [x, v] = [1, 2].map((seed) => seededRandom(seed).vector(graph.variableCount));
  const [gradient, product] = times(2, () => new Float64Array(x.length));
  const step = 1e-4;
  const [before, here, after] = [-step, 0, step].map((t) => {
    const point = x.map((entry, j) => entry + t * v[j]);
    return interpret(graph, point, NO_PARAMETERS).objective;
  });
  // A first point, so that nothing is right only because it was computed once.
  for (const point of [v, x]) {
    const value = engine.evaluate(point, NO_PARAMETERS);
    engine.linearize();
    engine.setLagrangian(1, null, gradient);
    if (point === x) expect(value / here).toBeCloseTo(1, 13);
  }
  engine.hessianTimes(v, product);
  const along = (w: Float64Array): number => w.reduce((sum, entry, j) => sum + entry * v[j], 0);
  expect((after - before) / (2 * step) / along(gradient)).toBeCloseTo(1, 5);
  expect((after - 2 * here + before) / step ** 2 / along(product)).toBeCloseTo(1, 3);
  return plan;
}

const computed = ({ slotCount, firstVaryingSlot }: ReturnType<typeof compile>): number => slotCount - firstVaryingSlot;
const NEXT = times(ROWS, (i) => (i + 1) % ROWS);

test.each([2, 3])('distances in %i dimensions are one kernel, which stores no difference', (columns) => {
  const plan = check(traced(columns, (x) => x.gather(NEXT).sub(x).square().sum(1).add(1).rsqrt()));
  expect(computed(plan)).toBe(ROWS + 1);
});

test('so is a sum over a stack', () => {
  const terms = (x: tf.Tensor): tf.Tensor => tf.stack([x.sin(), x.gather(NEXT).sub(x)]);
  expect(computed(check(traced(1, (x) => terms(x).square().sum(0).add(1).sqrt())))).toBe(ROWS + 1);
});

test('terms that something else reads are still computed only once', () => {
  const objective = (x: tf.Tensor): tf.Tensor => {
    const shared = x.exp();
    return shared.square().sum(1).log().sum().add(shared.sum());
  };
  expect(computed(check(traced(2, objective)))).toBeLessThan(3 * ROWS + 5);
});

test('a layer that is written twice is computed once, and one that differs is not taken for it', () => {
  const weights = tf.randomUniform([4, 4], -1, 1, 'float32', 1);
  const layer = (x: tf.Tensor, order = NEXT): tf.Tensor => x.gather(order).matMul(weights).tanh();
  const products = (objective: (x: tf.Tensor) => tf.Tensor): number =>
    check(traced(4, objective)).stages.filter(({ kind }) => kind === 'product').length;
  expect(products((x) => layer(x).mul(layer(x).exp()))).toBe(1);
  expect(products((x) => layer(x).mul(layer(x, NEXT.with(-1, 5)).exp()))).toBe(2);
});

test('logSumExp has its derivatives without those of its shift', () => {
  const plan = check(traced(5, (x) => x.logSumExp(1).square()));
  // For each row: five exponentials, their sum, and the logarithm.
  expect(plan.slopes.values.length).toBe(ROWS * (5 + 5 + 1) + ROWS);
});

test('its maximum is no kink, but one among its terms is', () => {
  expect(findKinks(traced(3, (x) => x.logSumExp(1)))).toBeUndefined();
  expect(findKinks(traced(3, (x) => x.abs().logSumExp(1)))).toBeDefined();
});

test('the shift keeps its derivatives where it is also read for itself', () => {
  const objective = (x: tf.Tensor): tf.Tensor => {
    const shift = x.max(1, true);
    return x.sub(shift).exp().sum(1, true).log().add(shift).mul(shift);
  };
  check(traced(2, objective));
});

test.each([
  ['a regression', 1000, 90],
  ['a quadratic form', 301, 301],
])('%s reads its matrix a block at a time, and has the Hessian of its formula', (_, rows, columns) => {
  const builder = new GraphBuilder();
  const inputs = new Map([
    ['w', { node: builder.variable(columns), shape: [columns] }],
    ['X', { node: builder.parameter(rows * columns), shape: [rows, columns] }],
  ]);
  const isSquare = rows === columns;
  const objective = trace(builder, 'f', inputs, ({ X, w }) => (isSquare ? w.dot(X.dot(w)) : X.dot(w).square().sum()));
  const engine = new CompiledEngine(compile(builder.finish(objective.node, [])));
  const { vector } = seededRandom(1);
  const [X, v, product] = [vector(rows * columns), vector(columns), vector(columns)];
  engine.setParameters(X);
  engine.evaluate(v, NO_PARAMETERS);
  engine.linearize();
  engine.setLagrangian(1, null);
  engine.hessianTimes(v, product);

  const forwards = times(rows, (i) => v.reduce((sum, entry, j) => sum + X[i * columns + j] * entry, 0));
  const backwards = (u: ArrayLike<number>, j: number): number =>
    times(rows, (i) => X[i * columns + j] * u[i]).reduce((a, b) => a + b);
  product.forEach((entry, j) =>
    expect(entry).toBeCloseTo(isSquare ? forwards[j] + backwards(v, j) : 2 * backwards(forwards, j), 9),
  );
});

const POINTS = 30;
const squaredDistances = (x: tf.Tensor, others: tf.Tensor = x): tf.Tensor =>
  x.slice(0, POINTS).expandDims(0).sub(others.slice(0, POINTS).expandDims(1)).square().sum(2);
const UNEVEN = times(POINTS, (i) => times(POINTS, (j) => 1 + i / (1 + j)));
const OFF_DIAGONAL = times(POINTS * POINTS, (k) => k).filter((k) => k % (POINTS + 1) !== 0);

test.each<[string, (x: tf.Tensor) => tf.Tensor, terms: number]>([
  ['is folded', (x) => squaredDistances(x).add(tf.eye(POINTS)).add(0.1).rsqrt(), (POINTS * (POINTS + 1)) / 2],
  ['keeps out an infinite diagonal', (x) => squaredDistances(x).log().flatten().gather(OFF_DIAGONAL), 0],
  ['is not folded with uneven offsets', (x) => squaredDistances(x).add(UNEVEN).rsqrt(), POINTS * POINTS],
  ['is not folded between two sets', (x) => squaredDistances(x, x.slice(1)).add(1).rsqrt(), POINTS * POINTS],
])('a sum over all pairs %s', (_, objective, terms) => {
  const plan = check(traced(3, objective));
  if (terms > 0) expect(computed(plan)).toBe(terms + 1);
});

import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { model } from 'saddlepoint';
import { beforeAll, expect, test } from 'vitest';
import { dot } from '../../support/values.js';
import { OPERATION_NAMES, run, SHAPE, steps } from '../random-expressions.js';
import { sparseHessianOf } from '../sparse-hessian.js';

const SEED = 1976;
const UNKNOWNS = 10;
/** Fourth-order differences at this step are good to about 1e-11. */
const STEP = 1e-3;
const TOLERANCE = 1e-8;
const FLOAT32_TOLERANCE = 1e-4;

const variablesOf = (x) => ({ scalar: x[0], vector: x.slice(1, 4), matrix: [x.slice(4, 7), x.slice(7)] });
const flat = ({ scalar, vector, matrix }) => [scalar, vector, matrix].flat(2);
const axis = (j) => Array.from({ length: UNKNOWNS }, (_, i) => Number(i === j));

/** Exact zeros and repeated entries do turn up, as they do in a start. */
const numbers = (length) =>
  fc.array(
    fc.integer({ min: -63, max: 63 }).map((k) => k / 64),
    { minLength: length, maxLength: length },
  );

const cases = (program) =>
  fc.record({ program, x: numbers(UNKNOWNS), direction: numbers(UNKNOWNS), y: numbers(6), data: numbers(3) });

function expressionsOf(program) {
  const results = ({ data, scalar, vector, matrix }) => run(program, [data, scalar, vector, matrix]);
  return {
    objective: (inputs) => tf.stack(results(inputs)).mul([0.3, -0.7, 0.5]).sum(),
    rows: (inputs) => results(inputs).at(-1),
  };
}

/** The derivative of f, a list of numbers, along the direction. */
function difference(f, x, direction) {
  const [farBack, back, ahead, farAhead] = [-2, -1, 1, 2].map((k) =>
    f(x.map((entry, i) => entry + k * STEP * direction[i])),
  );
  return ahead.map((_, i) => (8 * (ahead[i] - back[i]) - (farAhead[i] - farBack[i])) / (12 * STEP));
}

function expectClose(name, actual, expected, tolerance = TOLERANCE) {
  expect(actual, name).toHaveLength(expected.length);
  const error = Math.max(...actual.map((entry, i) => Math.abs(entry - expected[i])));
  expect(error, name).toBeLessThan(tolerance * Math.max(1, ...expected.map(Math.abs)));
}

/** Each order rests on the one below: the values on tfjs, first derivatives on the values, and second on first. */
function checkDerivatives({ program, x, direction, y, data }) {
  const { objective, rows } = expressionsOf(program);
  const problem = model()
    .variable('scalar')
    .variable('vector', { shape: [3] })
    .variable('matrix', { shape: SHAPE })
    .parameter('data', [0, 0, 0])
    .minimize(objective)
    .subjectTo('rows', rows, { equals: 0 })
    .compile();
  const at = (z) => problem.evaluate(variablesOf(z), { parameters: { data } });
  const objectiveAt = (z) => [at(z).objective];
  const rowsAt = (z) => at(z).constraints.rows.flat();
  const rowSlopes = (point, along) => point.jacobianTimes(variablesOf(along)).rows.flat();
  const lagrangianGradientAt = (z) => {
    const point = at(z);
    return flat(point.gradient).map((slope, j) => slope + dot(y, rowSlopes(point, axis(j))));
  };
  const point = at(x);

  tf.tidy(() => {
    const entries = Object.entries({ ...variablesOf(x), data });
    const tensors = Object.fromEntries(entries.map(([name, value]) => [name, tf.tensor(value)]));
    expectClose('objective', objectiveAt(x), [...objective(tensors).dataSync()], FLOAT32_TOLERANCE);
    expectClose('constraints', rowsAt(x), [...rows(tensors).dataSync()], FLOAT32_TOLERANCE);
  });

  const gradient = x.flatMap((_, j) => difference(objectiveAt, x, axis(j)));
  expectClose('gradient', flat(point.gradient), gradient);
  expectClose('jacobianTimes', rowSlopes(point, direction), difference(rowsAt, x, direction));
  expectClose(
    'hessianTimes',
    flat(point.hessianTimes(variablesOf(direction))),
    difference((z) => flat(at(z).gradient), x, direction),
  );
  expectClose(
    'hessianTimes with multipliers',
    flat(point.hessianTimes(variablesOf(direction), { rows: [y.slice(0, 3), y.slice(3)] })),
    difference(lagrangianGradientAt, x, direction),
  );

  const shapes = { scalar: [], vector: [3], matrix: SHAPE };
  const lagrangian = (inputs) => objective(inputs).add(rows(inputs).flatten().dot(tf.tensor(y)));
  expectClose(
    'sparse Hessian',
    sparseHessianOf(shapes, (inputs) => lagrangian({ ...inputs, data: tf.tensor(data) }), x).flat(),
    x.flatMap((_, j) => difference(lagrangianGradientAt, x, axis(j))),
  );
}

beforeAll(async () => {
  tf.enableProdMode(); // Silences tfjs's greeting.
  await tf.setBackend('cpu');
});

test.each(OPERATION_NAMES)('the derivatives of %s agree with differences', (name) => {
  const program = fc.tuple(steps(fc.constant(name)));
  fc.assert(fc.property(cases(program), checkDerivatives), { seed: SEED, numRuns: 5 });
});

test('the derivatives of random expressions agree with differences', () => {
  const program = fc.array(steps(), { minLength: 2, maxLength: 10 });
  fc.assert(fc.property(cases(program), checkDerivatives), { seed: SEED, numRuns: 300 });
}, 60_000);

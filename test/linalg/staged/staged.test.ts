import { expect, onTestFinished, test, vi } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { analyze } from '../../../src/linalg/ldl/index.js';
import { CompiledStage } from '../../../src/linalg/staged/compiled/stage.js';
import { Front } from '../../../src/linalg/staged/front.js';
import { analyzeByStage } from '../../../src/linalg/staged/index.js';
import { findStages, scheduleOf } from '../../../src/linalg/staged/schedule.js';
import { kinksOf } from '../../../src/model/solve/kinks.js';
import { integrator } from '../../control/support.js';
import { Arena, HEAP } from '../../../src/wasm/arena.js';
import { TRANSCRIPTIONS } from '../../engine/staged/transcriptions.js';
import { eigendecompose } from '../eigen.js';
import { backwardError, entriesOf, largest, lowerTriangle } from '../matrices.js';

/** (37) at a seeded point: some variables are held or pressed on a bound, and some inequalities dropped or slack. */
function randomKkt({ code, definition }, seed) {
  const random = seededRandom(seed).uniform;
  const vector = (size) => Float64Array.from({ length: size }, () => 2 * random() - 1);
  const engine = code.createEngine();
  const { variableCount: n, rowCount: m, timedRows } = engine;
  const { lower, upper, rowLower, rowUpper } = definition;
  engine.setParameters(definition.parameterValues);
  const x = vector(n).map((entry) => 1 + entry / 2);
  engine.evaluate(x, new Float64Array(m));
  engine.linearize();
  engine.setLagrangian(1, vector(m));
  const [jacobian, hessian] = [engine.sparseJacobian(Infinity), engine.sparseHessian(Infinity)].map((derivative) => {
    derivative.update();
    return entriesOf(derivative.matrix);
  });

  const shift = seed % 2 === 0 ? 10 : 0;
  const diagonal = [
    ...lower.map((bound, j) => {
      if (bound === upper[j]) return Infinity;
      return shift + (bound > -Infinity ? 10 ** (10 * random() - 4) : 0);
    }),
    ...rowLower.map((bound, i) => {
      if (bound === rowUpper[i]) return -1e-15;
      return random() < 0.3 ? Infinity : -(10 ** (8 * random() - 6));
    }),
  ];
  const entries = [...hessian, ...jacobian.map(([i, j, value]) => [n + i, j, value])].map(([i, j, value]) => [
    i,
    j,
    diagonal[i] === Infinity || diagonal[j] === Infinity ? 0 : value,
  ]);
  diagonal.forEach((value, k) => entries.push([k, k, value < Infinity ? value : k < n ? 1 : -1]));
  return { matrix: lowerTriangle(n + m, entries), rhs: vector(n + m), timedRows, metric: new Float64Array(n).fill(1) };
}

function solve(factors, matrix, rhs) {
  const inertia = factors.factorize(matrix.values);
  const step = new Float64Array(rhs.length);
  factors.solve(rhs, step);
  return { inertia, step };
}

test.each(TRANSCRIPTIONS)('%s has the step and inertia of the general factorisation', (_, build) => {
  const model = build();
  for (let seed = 1; seed <= 8; seed++) {
    const { matrix, rhs, timedRows, metric } = randomKkt(model, seed);
    const staged = analyzeByStage(matrix, timedRows, metric, HEAP);
    const general = Object.assign(analyze(matrix), { pivoting: true });
    const [found, expected] = [staged, general].map((factors) => solve(factors, matrix, rhs));
    expect(staged.cancelled).toBe(false);
    expect(found.inertia, `seed ${seed}`).toEqual(expected.inertia);
    expect(backwardError(matrix, found.step, rhs), `seed ${seed}`).toBeLessThan(1e-10);
    const error = largest(found.step.map((entry, k) => entry - expected.step[k]));
    expect(error / largest(expected.step), `seed ${seed}`).toBeLessThan(1e-7);

    // It may stop early, but only where it would have found too many negative pivots.
    const rowCount = rhs.length - metric.length;
    expect(staged.factorize(matrix.values, rowCount).negative > rowCount).toBe(expected.inertia.negative > rowCount);
  }
});

// There are six sets of features to a scheme, so one in five covers them all.
test.each(TRANSCRIPTIONS.filter((_, k) => k % 5 === 0))(
  '%s keeps its bits once its stages are compiled',
  (_, build) => {
    const model = build();
    const cases = [2, 4, 1, 6, 8, 10].map((seed) => randomKkt(model, seed));
    const [{ matrix, timedRows, metric }] = cases;
    const arena = new Arena(1e7);
    const values = arena.copyOf(matrix.values);
    const searching = analyzeByStage(matrix, timedRows, metric, HEAP);
    const compiling = analyzeByStage(matrix, timedRows, arena.copyOf(metric), arena);
    for (let round = 0; round < 4200; round++) compiling.factorize(values);

    // The other matrices need other pivots at some stages, which the code must notice.
    const compiled = vi.spyOn(CompiledStage.prototype, 'substituteForwards');
    onTestFinished(() => compiled.mockRestore());
    for (const each of cases) {
      values.set(each.matrix.values);
      const [found, expected] = [compiling, searching].map((factors) => solve(factors, { values }, each.rhs));
      expect(found.inertia).toEqual(expected.inertia);
      expect(found.step.map((entry) => entry + 0)).toEqual(expected.step.map((entry) => entry + 0));
    }
    expect(compiled).toHaveBeenCalled();
  },
);

test('the inertia is that of the eigenvalues', () => {
  const model = TRANSCRIPTIONS[1][1]();
  for (let seed = 1; seed <= 6; seed++) {
    const { matrix, timedRows, metric } = randomKkt(model, seed);
    const { negative } = analyzeByStage(matrix, timedRows, metric, HEAP).factorize(matrix.values);
    expect(negative).toBe(eigendecompose(matrix).eigenvalues.filter((value) => value < 0).length);
  }
});

test('phases follow one another, so that the front is no wider for more of them', () => {
  const widthOf = (name) => {
    const { matrix, timedRows, metric } = randomKkt(TRANSCRIPTIONS.find(([each]) => each === name)[1](), 1);
    return scheduleOf(matrix, findStages(matrix, metric.length, timedRows), Infinity, HEAP).width;
  };
  expect(widthOf('rk4, phases')).toBeLessThan(2 * widthOf('rk4, plain'));
});

test('the extra variables and rows of a kink go with its instant', () => {
  const written = integrator({ intervals: 300 }, { initial: 1 })
    .runningCost(({ x, u }) => x.square().add(u.abs()))
    .compile().problem.compiled;
  const { matrix, timedRows, metric } = randomKkt(kinksOf(written, written.definition.parameterValues).lifted.model, 2);
  expect(scheduleOf(matrix, findStages(matrix, metric.length, timedRows), Infinity, HEAP).width).toBeLessThan(30);
});

test('it runs as WebAssembly, which a second name for one of its objects would silently prevent', () => {
  const { matrix, timedRows, metric } = randomKkt(TRANSCRIPTIONS[0][1](), 2);
  const inJavaScript = vi.spyOn(Front.prototype, 'eliminate');
  onTestFinished(() => inJavaScript.mockRestore());
  expect(analyzeByStage(matrix, timedRows, metric, new Arena(1e6)).factorize(matrix.values).zero).toBe(0);
  expect(inJavaScript).not.toHaveBeenCalled();
});

test('with pivoting, the general factorisation takes over', () => {
  // Two variables that only each other can pivot: there is no row to pair them with.
  const matrix = lowerTriangle(12, [[1, 0, 1], ...[2, 3, 4, 5, 6, 7, 8, 9, 10, 11].map((k) => [k, k, -1])]);
  const factors = analyzeByStage(matrix, [{ firstRow: 0, instants: 10, size: 1 }], Float64Array.of(1, 1), HEAP);
  expect(factors.factorize(matrix.values).zero).toBe(1);
  factors.pivoting = true;
  expect(factors.factorize(matrix.values)).toEqual({ positive: 1, negative: 11, zero: 0 });
});

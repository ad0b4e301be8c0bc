import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { compile, CompiledEngine } from '../../src/engine/compiled/index.js';
import { FUNCTIONS } from '../../src/graph/functions.js';
import { interpret } from '../../src/graph/interpret.js';
import { dot } from '../support/values.js';
import { randomGraph, times } from './graphs.js';

const STEP = 2e-4;
const moved = (x, j, step) => x.map((value, i) => (i === j ? value + step : value));

/** Row j is the derivative of f by x[j], from a central difference of fourth order. */
function differences(f, x) {
  return times(x.length, (j) => {
    const [a, b, c, d] = [-2, -1, 1, 2].map((multiple) => f(moved(x, j, multiple * STEP)));
    return a.map((_, i) => (8 * (c[i] - b[i]) - (d[i] - a[i])) / (12 * STEP));
  });
}

function expectClose(actual, expected, tolerance, label) {
  const scale = Math.max(1, ...expected.map(Math.abs));
  const error = Math.max(0, ...expected.map((value, i) => Math.abs(actual[i] - value)));
  expect(actual.length, label).toBe(expected.length);
  expect(error / scale, label).toBeLessThan(tolerance);
}

/** Which side of its kink or jump each entry of each function that has one is on. */
function branches(graph, x, parameters) {
  const { values } = interpret(graph, x, parameters);
  return graph.nodes
    .flatMap((node, id) => {
      if (node.kind !== 'elementwise' || FUNCTIONS[node.name].smoothness === 'smooth') return [];
      const first = (i) => values[node.inputs[0]][i % values[node.inputs[0]].length];
      if (node.name === 'abs' || node.name === 'select') return times(node.size, (i) => Math.sign(first(i)));
      if (node.name === 'min' || node.name === 'max') return times(node.size, (i) => values[id][i] === first(i));
      return node.name === 'rootOfSquares' ? [] : [...values[id]];
    })
    .join();
}

function denseRows({ rowCount, columnCount, starts, columns, values }) {
  return times(rowCount, (i) => {
    const row = new Array(columnCount).fill(0);
    for (let k = starts[i]; k < starts[i + 1]; k++) {
      if (k > starts[i] && columns[k] <= columns[k - 1]) throw new Error(`The columns of row ${i} do not ascend.`);
      row[columns[k]] = values[k];
    }
    return row;
  });
}

function checkAt(graph, engine, x, parameters, random) {
  const { variableCount: n, rowCount: m } = engine;
  const here = branches(graph, x, parameters);
  const staysSmooth = (j) => [-2, 2].every((k) => branches(graph, moved(x, j, k * STEP), parameters) === here);
  fc.pre(x.every((_, j) => staysSmooth(j)));

  const [sigma, y, v] = [random.signed(), random.vector(m), random.vector(n)];
  const written = (size, write) => {
    const out = new Float64Array(size).fill(NaN);
    write(out);
    return [...out];
  };
  const outputs = (point) => {
    const { objective, rows } = interpret(graph, point, parameters);
    return [objective, ...rows];
  };
  const gradientAt = (point) => {
    engine.evaluate(point, new Float64Array(m));
    engine.linearize();
    return written(n, (out) => engine.gradient(sigma, y, out));
  };

  const slopes = differences(outputs, x);
  const jacobian = times(m, (i) => slopes.map((column) => column[i + 1]));
  const hessian = differences(gradientAt, x);
  const rows = new Float64Array(m);
  const objective = engine.evaluate(x, rows);
  engine.linearize();
  engine.setLagrangian(sigma, y);

  const checks = {
    gradient: [written(n, (out) => engine.gradient(sigma, y, out)), slopes.map((row) => dot(row, [sigma, ...y]))],
    objectiveGradient: [written(n, (out) => engine.gradient(1, null, out)), slopes.map((row) => row[0])],
    jacobianTimes: [written(m, (out) => engine.jacobianTimes(v, out)), jacobian.map((row) => dot(row, v))],
    hessianTimes: [written(n, (out) => engine.hessianTimes(v, out)), hessian.map((row) => dot(row, v))],
    diagonal: [written(n, (out) => engine.hessianDiagonal(out)), hessian.map((row, i) => row[i])],
  };
  const [sparseJacobian, sparseHessian] = [engine.sparseJacobian(Infinity), engine.sparseHessian(Infinity)];
  sparseJacobian.update();
  sparseHessian.update();
  const lower = hessian.flatMap((row, i) => row.map((value, j) => (j <= i ? value : 0)));
  expectClose([objective, ...rows], outputs(x), 1e-12, 'values');
  for (const [label, [actual, expected]] of Object.entries(checks)) expectClose(actual, expected, 1e-6, label);
  expectClose(denseRows(sparseJacobian.matrix).flat(), jacobian.flat(), 1e-6, 'sparse Jacobian');
  expectClose(denseRows(sparseHessian.matrix).flat(), lower, 1e-6, 'sparse Hessian');
  expect(engine.findFault()).toBeUndefined();
}

test('random graphs agree with the interpreter and with differences, as points and parameters change', () => {
  const property = fc.property(fc.noBias(fc.noShrink(fc.integer())), (seed) => {
    const random = seededRandom(seed);
    const graph = randomGraph(random);
    const engine = new CompiledEngine(compile(graph));
    for (const points of [2, 1]) {
      const parameters = random.vector(graph.parameterCount);
      engine.setParameters(parameters);
      times(points, () => checkAt(graph, engine, random.vector(graph.variableCount), parameters, random));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 400, examples: [[929432287]] });
}, 60_000);

import { afterEach, expect, test, vi } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { Batch } from '../../../src/control/transcribe/batch.js';
import { pick } from '../../../src/control/transcribe/timeline.js';
import { compile, CompiledEngine } from '../../../src/engine/compiled/index.js';
import { StagedEngine } from '../../../src/engine/staged/engine.js';
import { compileByStage } from '../../../src/engine/staged/plan.js';
import { GraphBuilder } from '../../../src/graph/builder.js';
import { sumRuns } from '../../../src/graph/simplify-product.js';
import { randomGraph, RawGraph, times } from '../graphs.js';
import { TRANSCRIPTIONS } from './transcriptions.js';

afterEach(() => vi.unstubAllGlobals());

function dense({ matrix: { rowCount, columnCount, starts, columns, values } }) {
  const entries = new Float64Array(rowCount * columnCount);
  for (let i = 0; i < rowCount; i++) {
    for (let k = starts[i]; k < starts[i + 1]; k++) {
      if (k > starts[i]) expect(columns[k]).toBeGreaterThan(columns[k - 1]);
      entries[i * columnCount + columns[k]] = values[k];
    }
  }
  return entries;
}

/** All that an engine offers, at a seeded point. */
function everything(engine, graph, seed, x = undefined) {
  const { vector } = seededRandom(seed);
  const { variableCount: n, rowCount: m } = engine;
  const [rows, change, gradient, weighed, product] = [m, m, n, n, n].map((size) => new Float64Array(size));
  engine.setParameters(vector(graph.parameterCount));
  const objective = engine.evaluate(x ?? vector(n), rows);
  engine.linearize();
  engine.setLagrangian(0.7, vector(m), weighed);
  engine.gradient(-2, null, gradient);
  engine.jacobianTimes(vector(n), change);
  engine.hessianTimes(vector(n), product);
  const [jacobian, hessian] = [engine.sparseJacobian(Infinity), engine.sparseHessian(Infinity)].map((derivative) => {
    derivative.update();
    return dense(derivative);
  });
  return { objective: [objective], rows, change, gradient, weighed, product, jacobian, hessian };
}

function expectSameAsGeneral(engine, graph, seed, x = undefined) {
  const [found, expected] = [engine, new CompiledEngine(compile(graph))].map((each) =>
    everything(each, graph, seed, x),
  );
  for (const [name, entries] of Object.entries(expected)) {
    const size = entries.reduce((most, entry) => Math.max(most, Math.abs(entry)), 1);
    const error = entries.reduce((most, entry, k) => Math.max(most, Math.abs(entry - found[name][k])), 0);
    expect(error / size, `${name}, seed ${seed}`).toBeLessThan(1e-12);
  }
}

/** A random graph of one instant over a horizon. Its variables are a node's, the next node's, or constant in time. */
function randomHorizon(seed) {
  const random = seededRandom(seed);
  const [instant, count, graph] = [randomGraph(random), 30 + random.below(30), new GraphBuilder()];
  const series = graph.variable(4 * (count + 1));
  const [cost, ...rows] = new Batch(graph, count).map(instant, ({ kind, size }) => {
    if (size === 0) return { node: graph.constant(new Float64Array(0)), shared: true };
    if (kind === 'parameter' || random.below(4) === 0) return { node: graph[kind](size), shared: true };
    const own = graph.gather(
      [series],
      Int32Array.from(times(size * (count + 1), (i) => 4 * Math.floor(i / size) + (i % size))),
    );
    const ahead = random.below(3);
    return { node: pick(graph, own, count + 1, count, (k) => Math.min(k + ahead, count - 1)), shared: false };
  });
  let end = 0;
  const timed = rows.flatMap((id) => {
    const { size } = graph.node(id);
    return size > 0 ? [{ firstRow: (end += size) - size, instants: count, size: size / count }] : [];
  });
  return { graph: graph.finish(sumRuns(graph, cost, 1, count), rows), timed };
}

test('random horizons have the derivatives that the general engine finds', () => {
  let staged = 0;
  for (let seed = 1; seed <= 120; seed++) {
    const { graph, timed } = randomHorizon(seed);
    const plan = timed.length > 0 && compileByStage(graph, timed);
    if (!plan) continue;
    staged++;
    expectSameAsGeneral(new StagedEngine(plan), graph, seed);
  }
  expect(staged).toBeGreaterThan(80);
});

test('without WebAssembly they have the same bits', () => {
  for (let seed = 1; seed <= 30; seed++) {
    const { graph, timed } = randomHorizon(seed);
    const plan = timed.length > 0 && compileByStage(graph, timed);
    if (!plan) continue;
    const compiled = everything(new StagedEngine(plan), graph, seed);
    vi.stubGlobal('WebAssembly', undefined);
    const engine = new StagedEngine(plan);
    vi.unstubAllGlobals();
    expect(engine.arena.memory).toBeUndefined();
    expect(everything(engine, graph, seed)).toEqual(compiled);
  }
});

test.each(TRANSCRIPTIONS)('%s is differentiated by stage', (_, build) => {
  const { code, definition } = build();
  const engine = code.createEngine();
  expect(engine).toBeInstanceOf(StagedEngine);
  for (const seed of [1, 2]) expectSameAsGeneral(engine, definition.graph, seed);
});

test('zero wins over NaN in the lanes whose unused branch is undefined', () => {
  const g = new RawGraph();
  const x = g.variable(301);
  const rows = g.apply('select', g.apply('less', g.constant([0]), x), g.apply('sqrt', x), g.apply('square', x));
  const graph = g.finish(g.sum(rows), [rows]);
  const engine = new StagedEngine(compileByStage(graph, [{ firstRow: 0, instants: 301, size: 1 }]));
  const point = Float64Array.from(times(301, (k) => (k % 7 === 0 ? -3 : 4)));
  expect([...everything(engine, graph, 1, point).gradient]).toEqual(times(301, (k) => (k % 7 === 0 ? 12 : -0.5)));
  expectSameAsGeneral(engine, graph, 1, point);
});

test('what it keeps at a point never shows', () => {
  const { code, definition } = TRANSCRIPTIONS[6][1]();
  const [engine, general] = [code.createEngine(), new CompiledEngine(code.plan)];
  const { vector, below, pick: choose } = seededRandom(3);
  const { variableCount: n, rowCount: m } = engine;
  const [points, y, v] = [[vector(n), vector(n)], vector(m), vector(n)];
  const parameters = [definition.parameterValues, vector(definition.graph.parameterCount)];
  let [x, given] = [points[0], undefined];
  for (let round = 0; round < 200; round++) {
    const changed = (round === 0 || below(8) === 0) && choose(parameters);
    if (below(4) === 0) x = choose(points);
    const [factor, hasRows, isAssembled] = [choose([1, 4, 3, 0, -1]), below(3) > 0, below(2) > 0];
    given = changed || given;
    const [found, expected] = [engine, general].map((each) => {
      const product = new Float64Array(n);
      if (changed) each.setParameters(given);
      each.evaluate(x, new Float64Array(m));
      each.linearize();
      each.setLagrangian(factor, hasRows ? y.map((entry) => factor * entry) : null);
      each.hessianTimes(v, product);
      const hessian = each.sparseHessian(Infinity);
      if (isAssembled) hessian.update();
      return [...product, ...(isAssembled ? dense(hessian) : [])];
    });
    expect(Math.max(...found.map((entry, k) => Math.abs(entry - expected[k]))), `round ${round}`).toBeLessThan(1e-12);
  }
});

test('dense rows whose count only looks like a horizon are left to the general engine', () => {
  const g = new RawGraph();
  const x = g.variable(101);
  const rows = g.apply('tanh', g.product(g.constant(seededRandom(1).vector(100 * 101)), x, 1, 100, 101, 1));
  expect(compileByStage(g.finish(g.sum(x), [rows]), [{ firstRow: 0, instants: 100, size: 1 }])).toBeUndefined();
});

test('instants that are not alike are left to the general engine', () => {
  const g = new RawGraph();
  const x = g.variable(10);
  const mixed = g.gather([g.apply('sin', x), g.apply('exp', x)], [0, 1, 2, 3, 4, 15, 16, 17, 18, 19]);
  expect(compileByStage(g.finish(g.sum(x), [mixed]), [{ firstRow: 0, instants: 10, size: 1 }])).toBeUndefined();
});

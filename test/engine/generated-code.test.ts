import * as tf from '@tensorflow/tfjs';
import { afterEach, expect, test, vi } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { interpret } from '../../src/graph/interpret.js';
import { GraphBuilder } from '../../src/graph/builder.js';
import { trace } from '../../src/trace/index.js';
import { RawGraph, times } from './graphs.js';

afterEach(() => vi.unstubAllGlobals());

const spyOn = (constructor, record) =>
  new Proxy(constructor, { construct: (target, args) => (record(args.at(-1)), new target(...args)) });

function recordScripts(sources) {
  vi.stubGlobal('WebAssembly', undefined);
  vi.stubGlobal(
    'Function',
    spyOn(Function, (source) => sources.push(source)),
  );
}

function recordModules(sources) {
  const { Module, Memory, Instance } = WebAssembly;
  const record = (binary) => sources.push(Buffer.from(binary).toString('hex'));
  vi.stubGlobal('WebAssembly', { Memory, Instance, Module: spyOn(Module, record) });
}

/** Runs every kind of loop on a fresh copy of the engine, whose caches are empty, and records what it generates. */
async function run(graph, record = recordScripts) {
  vi.resetModules();
  const { compile, CompiledEngine } = await import('../../src/engine/compiled/index.js');
  const sources = [];
  record(sources);

  const engine = new CompiledEngine(compile(graph));
  const x = seededRandom(1).vector(graph.variableCount);
  const rows = new Float64Array(engine.rowCount);
  engine.evaluate(x, rows);
  engine.linearize();
  engine.setLagrangian(1, rows);
  engine.hessianTimes(x, new Float64Array(x.length));
  vi.unstubAllGlobals();
  expect(sources).not.toEqual([]);
  return { code: sources.join('\n'), x, rows };
}

function traced(name, size, factor) {
  const builder = new GraphBuilder();
  const inputs = new Map([[name, { node: builder.variable(size), shape: [size] }]]);
  const objective = trace(builder, name, inputs, (tensors) => tf.sum(tensors[name].mul(factor).sin().square()));
  return builder.finish(objective.node, []);
}

test("no name, number or size of the user's reaches the code", async () => {
  const plain = await run(traced('x', 3, 2));
  const odd = await run(traced('"`${price}`\'; */\n', 4321, 98765.5));
  expect(odd.code).toBe(plain.code);
  expect(odd.code).not.toMatch(/price|4321|98765/);
});

test('nor the WebAssembly that long loops get', async () => {
  const plain = await run(traced('x', 3000, 2), recordModules);
  const odd = await run(traced('price', 4321, 98765.5), recordModules);
  expect(odd.code).toBe(plain.code);
});

test('scalar expressions of one shape share their code, however many there are', async () => {
  const scalarRows = (count) => {
    const g = new RawGraph();
    const row = (i) => g.apply('exp', g.apply('multiply', g.constant([i / count]), g.apply('sin', g.variable(1))));
    return g.finish(g.constant([0]), times(count, row));
  };
  expect((await run(scalarRows(5000))).code).toBe((await run(scalarRows(500))).code);
});

test('so do the links of a long recurrence', async () => {
  const recurrence = (length) => {
    const g = new RawGraph();
    let state = g.variable(1);
    for (let i = 0; i < length; i++) state = g.apply('sin', state);
    return g.finish(state);
  };
  expect((await run(recurrence(6400))).code).toBe((await run(recurrence(64))).code);
});

test('expressions that never repeat do not make the code grow either', async () => {
  const unlikeRows = (count) => {
    const random = seededRandom(2);
    const g = new RawGraph();
    const tree = (depth) => {
      if (depth === 0) return g.variable(1);
      const pair = g.apply(random.pick(['add', 'subtract', 'multiply']), tree(depth - 1), tree(depth - 1));
      return g.apply(random.pick(['sin', 'cos', 'tanh']), pair);
    };
    return g.finish(
      g.constant([0]),
      times(count, () => tree(3)),
    );
  };
  const graph = unlikeRows(2000);
  const { code, x, rows } = await run(graph);
  expect(code.length).toBeLessThanOrEqual((await run(unlikeRows(500))).code.length);
  const expected = interpret(graph, x, new Float64Array(0)).rows;
  expect(rows.filter((row, i) => !(Math.abs(row - expected[i]) < 1e-14))).toHaveLength(0);
});

import { afterEach, describe, expect, it, vi } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { ELEMENTARY } from '../../src/engine/compiled/elementary.js';
import { FUNCTIONS } from '../../src/graph/functions.js';
import { interpret } from '../../src/graph/interpret.js';
import { RawGraph, times } from './graphs.js';

/** Odd, so that the script does the last slot. */
const SIZE = 2501;
const PAIRED = SIZE - 1;
// prettier-ignore
const SCRIPT_ONLY = [
  'pow', 'expm1', 'atan2', 'sinh', 'cosh', 'asinh', 'acosh', 'atanh', 'erf', 'sign', 'floor', 'ceil', 'round', 'trunc',
];

afterEach(() => vi.unstubAllGlobals());

/** A fresh copy of the engine, whose kernels have no code yet. `slots` counts those that WebAssembly does. */
async function loadEngine(hasWebAssembly = true) {
  vi.unstubAllGlobals();
  vi.resetModules();
  const engines = await import('../../src/engine/compiled/index.js');
  const done = { slots: 0 };
  const { Module, Memory, Instance } = WebAssembly;
  function CountingInstance(module, imports) {
    const { exports } = new Instance(module, imports);
    // The routines for dense work import no Math, and have no slots.
    if (!imports.Math) return { exports };
    const run = (begin, ...rest) => {
      const end = exports.run(begin, ...rest);
      done.slots += Math.abs(end - begin);
      return end;
    };
    return { exports: { ...exports, run } };
  }
  vi.stubGlobal('WebAssembly', hasWebAssembly ? { Module, Memory, Instance: CountingInstance } : undefined);
  return { ...engines, done };
}

function derivatives(engine, x) {
  const [rows, gradient, product] = [engine.rowCount, x.length, x.length].map((size) => new Float64Array(size));
  engine.evaluate(x, rows);
  engine.linearize();
  engine.setLagrangian(0, new Float64Array(rows.length).fill(2), gradient);
  engine.hessianTimes(new Float64Array(x.length).fill(1), product);
  return { rows, gradient, product };
}

/** One row for each entry of what `build` makes of some vectors of variables. */
function rowsOf(arity, build) {
  const g = new RawGraph();
  const rows = build(g, ...times(arity, () => g.variable(SIZE)));
  return g.finish(g.constant([0]), [rows]);
}

async function runBothWays(graph, x) {
  const script = await loadEngine(false);
  const expected = derivatives(new script.CompiledEngine(script.compile(graph)), x);
  const { compile, CompiledEngine, done } = await loadEngine();
  return { expected, actual: derivatives(new CompiledEngine(compile(graph)), x), slots: done.slots };
}

describe('a long kernel', () => {
  it.each(Object.keys(FUNCTIONS))('gives the same bits for %s with WebAssembly as without', async (name) => {
    const graph = rowsOf(FUNCTIONS[name].arity, (g, ...args) => g.apply('multiply', g.apply(name, ...args), args[0]));
    const { below, signed, pick } = seededRandom(1);
    const odd = () => pick([0, -0, 1, -1, 0.5, -2, Infinity, NaN]);
    const entry = (j) => (j % SIZE > SIZE / 2 && below(2) ? odd() : Math.abs(signed()));
    const x = Float64Array.from(times(graph.variableCount, entry));
    const { expected, actual, slots } = await runBothWays(graph, x);
    expect(actual).toEqual(expected);
    if (!(name in ELEMENTARY)) expect(actual.rows).toEqual(interpret(graph, x, new Float64Array(0)).rows);
    expect(slots >= PAIRED).toBe(!SCRIPT_ONLY.includes(name));
  });

  it('hands over to the guarded script at the first 0·∞, and neither skips nor repeats a slot', async () => {
    const graph = rowsOf(1, (g, x) => g.apply('multiply', g.apply('square', x), g.apply('sqrt', x)));
    const x = Float64Array.from(times(SIZE, (i) => (i === 1000 ? 0 : 1 + i)));
    const { actual, slots } = await runBothWays(graph, x);
    expect(slots).toBe(PAIRED + 2 * 1000);
    x.forEach((value, i) => {
      expect(actual.gradient[i]).toBeCloseTo(2 * 2.5 * value ** 1.5, 7);
      expect(actual.product[i]).toBeCloseTo(2 * 3.75 * value ** 0.5, 9);
    });
  });

  it('can have more locals and outputs than one byte numbers', async () => {
    const graph = rowsOf(6, (g, ...args) => args.reduce((a, b) => g.apply('sin', g.apply('multiply', a, b))));
    const { expected, actual, slots } = await runBothWays(graph, seededRandom(2).vector(graph.variableCount));
    expect(actual).toEqual(expected);
    expect(slots).toBeGreaterThanOrEqual(3 * PAIRED);
  });

  it('reads operands that are consecutive, single and scattered', async () => {
    const places = Int32Array.from(times(SIZE, (i) => (7 * i) % SIZE));
    const graph = rowsOf(1, (g, x) =>
      g.apply('multiply', g.apply('subtract', x, g.gather([x], places)), g.apply('sin', g.variable(1))),
    );
    const x = seededRandom(3).vector(SIZE + 1);
    const { expected, actual, slots } = await runBothWays(graph, x);
    expect(actual).toEqual(expected);
    expect([...actual.rows]).toEqual(times(SIZE, (i) => (x[i] - x[places[i]]) * Math.sin(x[SIZE])));
    expect(slots).toBe(3 * PAIRED);
  });

  it.each([-1, 0, 1000, SIZE - 1])('has the same gradient before D is stored, with a 0·∞ at %i', async (place) => {
    const places = Int32Array.from(times(SIZE, (i) => Math.min(i + 1, SIZE - 1)));
    const graph = rowsOf(1, (g, x) => g.apply('multiply', g.apply('sqrt', x), g.apply('sin', g.gather([x], places))));
    const { compile, CompiledEngine } = await loadEngine();
    const engine = new CompiledEngine(compile(graph));
    const [x, y] = [1, 2].map((seed) =>
      seededRandom(seed)
        .vector(SIZE)
        .map((entry, i) => (i === place ? 0 : Math.abs(entry))),
    );
    const [before, after] = times(2, () => new Float64Array(SIZE));
    engine.evaluate(x, new Float64Array(SIZE));
    engine.linearize();
    engine.gradient(0, y, before);
    engine.setLagrangian(0, y, after);
    expect(before).toEqual(after);
    expect(before.every(Number.isFinite)).toBe(true);
  });

  it('serves two engines of one plan, each at its own point', async () => {
    const { compile, CompiledEngine, done } = await loadEngine();
    const plan = compile(rowsOf(1, (g, x) => g.apply('sin', x)));
    const points = [1, 2].map((seed) => seededRandom(seed).vector(SIZE));
    const engines = points.map(() => new CompiledEngine(plan));
    engines.forEach((engine, k) => engine.evaluate(points[k], new Float64Array(SIZE)));
    engines.forEach((engine, k) => {
      const gradient = new Float64Array(SIZE);
      engine.linearize();
      engine.gradient(0, new Float64Array(SIZE).fill(1), gradient);
      expect(gradient).toEqual(points[k].map(Math.cos));
    });
    expect(done.slots).toBe(4 * PAIRED);
  });
});

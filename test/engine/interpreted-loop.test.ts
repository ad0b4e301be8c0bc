import { afterEach, expect, test, vi } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { FUNCTIONS } from '../../src/graph/functions.js';
import { RawGraph, times } from './graphs.js';

const SPECIAL = [0, -0, 1, -1, 0.5, 2, 2.5, 1e-300, 800, Infinity, NaN];
const SIZE = 400;

afterEach(() => vi.unstubAllGlobals());

/** Everything that a fresh engine computes for a function of constants, of variables, and of both, under a `select`. */
async function resultsFor(name, isForbidden) {
  vi.resetModules();
  const { compile, CompiledEngine } = await import('../../src/engine/compiled/index.js');
  const { evaluateFunction } = await import('../../src/graph/functions.js');
  const { arity } = FUNCTIONS[name];
  const random = seededRandom(7);
  const draw = () =>
    random.vector(SIZE).map((x, i) => (i % 2 ? x : SPECIAL[Math.floor(1e6 * Math.abs(x)) % SPECIAL.length]));
  const g = new RawGraph();
  const inputs = times(arity, () => g.variable(SIZE));
  const value = g.apply(name, ...inputs);
  const guarded = g.apply('select', g.constant(draw()), g.apply('square', g.apply(name, ...inputs)), inputs[0]);
  const graph = g.finish(g.constant([0]), [value, guarded]);
  const columns = times(arity, draw);

  if (isForbidden) {
    vi.stubGlobal('Function', function () {
      throw new EvalError('Code generation from strings disallowed for this context');
    });
  }
  const engine = new CompiledEngine(compile(graph));
  const x = Float64Array.from(columns.flatMap((column) => [...column]));
  const [rows, gradient, product] = [engine.rowCount, x.length, x.length].map((size) => new Float64Array(size));
  engine.evaluate(x, rows);
  engine.linearize();
  engine.setLagrangian(0, random.vector(rows.length), gradient);
  engine.hessianTimes(random.vector(x.length), product);
  const folded = evaluateFunction(name, columns, SIZE);
  vi.unstubAllGlobals();
  return [rows, gradient, product, folded].map((entries) => [...entries]);
}

test.each(Object.keys(FUNCTIONS))('%s and its derivatives have the same bits without generated code', async (name) => {
  expect(await resultsFor(name, true)).toEqual(await resultsFor(name, false));
});

import { expect, test } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { compile, CompiledEngine } from '../../src/engine/compiled/index.js';
import { ELEMENTARY } from '../../src/engine/compiled/elementary.js';
import { type FunctionName, scalarFunction } from '../../src/graph/functions.js';
import { RawGraph, times } from './graphs.js';

const { signed } = seededRandom(1);
const EDGES = [0, 1, 5e-324, 2 ** -1022, 1e-310, 709.78, 709.79, 745.1, 745.2, Number.MAX_VALUE, Infinity, NaN];
const ARGUMENTS = Float64Array.from([
  ...EDGES.flatMap((edge) => [edge, -edge]),
  ...[1, 30, 750].flatMap((size) => times(3000, () => size * signed())),
  ...times(3000, () => Math.sign(signed()) * 10 ** (300 * signed())),
  ...times(3000, () => 1 + signed() * 10 ** (-8 + 8 * signed())),
]);

test.each(Object.keys(ELEMENTARY) as FunctionName[])("a long loop's %s is Math's, but for rounding", (name) => {
  const g = new RawGraph();
  const engine = new CompiledEngine(compile(g.finish(g.constant([0]), [g.apply(name, g.variable(ARGUMENTS.length))])));
  const rows = new Float64Array(ARGUMENTS.length);
  engine.evaluate(ARGUMENTS, rows);
  expect(rows).toEqual(ARGUMENTS.map((a) => ELEMENTARY[name]!(a, 0, 0)));

  const reference = scalarFunction(name);
  const isWrong = (a: number, i: number): boolean => {
    const expected = reference(a, 0, 0);
    if (!Number.isFinite(expected)) return !Object.is(rows[i], expected);
    return !(Math.abs(rows[i] - expected) <= 3 * Number.EPSILON * Math.abs(expected) + Number.MIN_VALUE);
  };
  expect([...ARGUMENTS.filter(isWrong)]).toEqual([]);
});

import fc from 'fast-check';
import { Problem } from 'saddlepoint';
import { writeNl } from 'saddlepoint/nl';
import { expect, test } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { FUNCTIONS } from '../../src/graph/functions.js';
import { randomGraph, RawGraph, times } from '../engine/graphs.js';

export function problemOf(graph, start, parameterValues = []) {
  const rowCount = graph.constraints.reduce((total, id) => total + graph.nodes[id].size, 0);
  const filled = (size, value) => new Float64Array(size).fill(value);
  return Problem.fromDefinition({
    graph,
    sense: 1,
    variables: [{ name: 'x', shape: [start.length] }],
    start: Float64Array.from(start),
    lower: filled(start.length, -Infinity),
    upper: filled(start.length, Infinity),
    parameters: [{ name: 'p', shape: [parameterValues.length] }],
    parameterValues: Float64Array.from(parameterValues),
    constraints: [{ name: 'c', shape: [rowCount] }],
    rowLower: filled(rowCount, 0),
    rowUpper: filled(rowCount, Infinity),
  });
}

/** What nl_eval prints. */
export function measure(problem) {
  const point = problem.evaluate();
  const { objective, gradient, constraints } = point;
  const hv = point.hessianTimes({ x: gradient.x.map((_, j) => 1 / (j + 1)) }, { c: constraints.c.map(() => 1) }).x;
  return { f: objective, grad: gradient.x, c: constraints.c, hv };
}

function expectSame(actual, expected) {
  for (const key of ['f', 'grad', 'c', 'hv']) {
    const near = (value) => expect.closeTo(value, 10 - Math.log10(1 + Math.abs(value)));
    expect({ [key]: [actual[key]].flat() }).toEqual({ [key]: [expected[key]].flat().map(near) });
  }
}

/** The tests that a written file means what the problem does. `read` measures a file's text. */
export function testReadingBack(read) {
  const check = (problem) => expectSame(read(writeNl(problem)), measure(problem));

  test.for(Object.keys(FUNCTIONS))('%s keeps its value and derivatives', (name) => {
    const isPositive = ['sqrt', 'rootOfSquares', 'log', 'acosh', 'pow'].includes(name);
    const isBounded = ['asin', 'acos', 'atanh', 'log1p'].includes(name);
    const points = isPositive ? [1.2, 3] : isBounded ? [-0.9, -0.2, 0.3, 0.8] : [-7, -2.5, -1.9, -0.5, 0.3, 1.5, 2.5];
    const g = new RawGraph();
    const args = times(FUNCTIONS[name].arity, () => g.variable(points.length));
    const result = g.apply(name, ...args);
    const start = args.flatMap((_, k) => points.map((point, i) => point + (k * (i % 2 ? 1 : -1)) / 8));
    check(problemOf(g.finish(g.sum(result), [result]), start));
  });

  test('random graphs keep their values and derivatives', () => {
    const property = fc.property(fc.integer(), (seed) => {
      const random = seededRandom(seed);
      const graph = randomGraph(random);
      const problem = problemOf(graph, random.vector(graph.variableCount), random.vector(graph.parameterCount));
      fc.pre(Object.values(measure(problem)).flat().every(Number.isFinite));
      check(problem);
    });
    fc.assert(property, { seed: 1, numRuns: 150, endOnFailure: true });
  });

  test('a term shared at every level is written once', () => {
    const g = new RawGraph();
    let state = g.variable(2);
    for (let level = 0; level < 60; level++) state = g.apply('add', g.apply('sin', state), g.apply('cos', state));
    const problem = problemOf(g.finish(g.sum(state), [state]), [0.3, 0.8]);
    expect(writeNl(problem).length).toBeLessThan(20_000);
    check(problem);
  });
}

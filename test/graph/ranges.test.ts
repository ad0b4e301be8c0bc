import { expect, test } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { interpret } from '../../src/graph/interpret.js';
import { Ranges } from '../../src/graph/kinks/ranges.js';
import { Wiring } from '../../src/graph/wiring.js';
import { randomGraph } from '../engine/graphs.js';

const ROUNDING = 1e-12;

test.each([
  ['the same bounds on every entry', () => -0.5],
  ['bounds that differ by entry', ({ signed }) => signed()],
])('every value of a random graph lies in its range, under %s', (_, lowerBound) => {
  const outside = [];
  for (let seed = 1; seed <= 500; seed++) {
    const random = seededRandom(seed);
    const graph = randomGraph(random);
    const lower = new Float64Array(graph.variableCount).map(() => lowerBound(random));
    const box = { lower, upper: lower.map((bound) => bound + 1) };
    const parameters = Float64Array.from(random.vector(graph.parameterCount));
    const ranges = new Ranges(graph, new Wiring(graph), box, parameters, true);
    const x = lower.map((bound) => bound + random.uniform());
    interpret(graph, x, parameters).values.forEach((values, node) =>
      values.forEach((value, i) => {
        const [least, most] = ranges.at(node, i);
        const slack = ROUNDING * (1 + Math.abs(value));
        if (!(value >= least - slack && value <= most + slack)) outside.push({ seed, node, value, least, most });
      }),
    );
  }
  expect(outside).toEqual([]);
});

import fc from 'fast-check';
import { model, Problem } from 'saddlepoint';
import { readNl, writeNl } from 'saddlepoint/nl';
import { expect, test } from 'vitest';
import { hs71 } from '../../support/problems.js';
import { run, SHAPE, steps } from '../random-expressions.js';
import { everyKind } from './samples.js';

const reopen = (problem) => Problem.fromJSON(JSON.stringify(problem));

/** `toEqual` tells −0 from 0, and takes NaN for NaN. */
function expectExact(problem) {
  expect(reopen(problem).compiled.definition).toEqual(problem.compiled.definition);
}

test('every kind of node comes back, with infinities, a masked NaN and −0', () => {
  const problem = everyKind();
  const { graph } = problem.toJSON();
  expect(new Set(graph.nodes.map(({ kind }) => kind)).size).toBe(7);
  expect(graph.nodes).toContainEqual({ kind: 'constant', size: 2, values: ['NaN', '-Infinity'] });
  expect(problem.toJSON()).toMatchObject({ start: { 0: '-0' }, upper: { 0: 'Infinity' } });
  expect(JSON.parse(JSON.stringify(problem))).toStrictEqual(problem.toJSON());
  expectExact(problem);
  expect({ ...reopen(problem).solveSync(), stats: 0 }).toEqual({ ...problem.solveSync(), stats: 0 });
});

test('any float64 keeps its bits', () => {
  const { definition } = everyKind().compiled;
  const property = fc.property(fc.float64Array({ minLength: 1 }), (values) => {
    const nodes = [...definition.graph.nodes, { kind: 'constant', size: values.length, values }];
    expectExact(Problem.fromDefinition({ ...definition, graph: { ...definition.graph, nodes } }));
  });
  fc.assert(property, { seed: 1, examples: [[Float64Array.of(-0, 5e-324, Number.MAX_VALUE, 0.1 + 0.2, NaN)]] });
});

test('the sense, the absolute test and the first multipliers come back', () => {
  const startMultipliers = Float64Array.of(-0, 1 / 3, 2, 3, 4, 5, 6);
  expectExact(
    Problem.fromDefinition({ ...everyKind().compiled.definition, sense: -1, absolute: true, startMultipliers }),
  );
});

test('a problem from an .nl file comes back', () => {
  expectExact(readNl(writeNl(hs71().compile())));
});

test('whatever can be traced comes back', () => {
  const property = fc.property(fc.array(steps(), { minLength: 1, maxLength: 5 }), (program) => {
    const rows = ({ x, p }) => run(program, [x, p]).at(-1);
    const declared = model().variable('x', { shape: SHAPE, start: 0.5 }).parameter('p', [0.1, 0.2, 0.3]);
    expectExact(declared.subjectTo('rows', rows, { upper: 1 }).compile());
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

test.each(['', '__proto__', 'toJSON', 'NaN', '"\\\n\u2028', '\ud800', '${x}*/', 'θ🙂'])('%j stays a name', (name) => {
  const problem = model()
    .variable(name)
    .variable('empty', { shape: [2, 0] })
    .subjectTo(name, (inputs) => inputs[name], { equals: 3 })
    .compile();
  expectExact(problem);
  expect(Object.entries(reopen(problem).solveSync().values)[0]).toEqual([name, expect.closeTo(3)]);
});

test('neither call shares data with the caller', () => {
  const problem = everyKind();
  const [json, text] = [problem.toJSON(), JSON.stringify(problem)];
  const opened = Problem.fromJSON(json);
  expect(JSON.stringify(json)).toBe(text);
  (function wipe(holder) {
    for (const [key, value] of Object.entries(holder)) {
      if (typeof value === 'object') wipe(value);
      holder[key] = 7;
    }
  })(json);
  expect([JSON.stringify(problem), JSON.stringify(opened)]).toEqual([text, text]);
});

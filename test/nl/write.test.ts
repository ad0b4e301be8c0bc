import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { readNl, writeNl } from 'saddlepoint/nl';
import { describe, expect, test } from 'vitest';
import { hs71 } from '../../examples/models/hs71.js';
import { RawGraph } from '../engine/graphs.js';
import { measure, problemOf, testReadingBack } from './read-back.js';

describe('read back by readNl', () => testReadingBack((text) => measure(readNl(text))));

test('a deep expression does not overflow the stack', () => {
  const g = new RawGraph();
  let state = g.variable(1);
  for (let level = 0; level < 50_000; level++) state = g.apply('sin', state);
  expect(writeNl(problemOf(g.finish(state), [1]))).toContain(`O0 0\n${'o41\n'.repeat(50_000)}v0\n`);
});

test('functions that the format lacks keep their digits at the extremes', () => {
  const problem = model()
    .variable('x', { start: [1e-12, -40, 800] })
    .subjectTo(
      'c',
      ({ x }) => {
        const [tiny, low, high] = tf.unstack(x);
        return tf.stack([tiny.expm1(), tiny.log1p(), low.sigmoid(), low.softplus(), high.softplus(), high.sigmoid()]);
      },
      { lower: 0 },
    )
    .compile();
  const exact = [Math.expm1(1e-12), Math.log1p(1e-12), Math.exp(-40), Math.exp(-40), 800, 1];
  const { c } = readNl(writeNl(problem)).evaluate().constraints;
  c.forEach((value, i) => expect(value / exact[i]).toBeCloseTo(1, 14));
});

test('the header, the bounds and the linear parts are as the format specifies', () => {
  const problem = model()
    .variable('x', { start: [1, 0, 2], lower: [0, -Infinity, 2], upper: [Infinity, 5, 2] })
    .parameter('price', 3)
    .maximize(({ x, price }) => x.sum().mul(price))
    .subjectTo('curved', ({ x }) => x.gather(1).sin().sub(x.gather(2)), { lower: -1, upper: 1 })
    .subjectTo('flat', ({ x }) => x.gather(0).div(2), { equals: 4 })
    .compile();
  const lines = writeNl(problem).replace(/\t#.*/g, '').trimEnd().split('\n');
  expect(lines.slice(0, 10).join(',')).toBe(
    'g3 1 1 0, 3 2 1 1 1, 1 0, 0 0, 2 2 2, 0 0 0 1, 0 0 0 0 0, 3 3, 0 0, 0 0 0 0 0',
  );
  expect(lines.slice(10).join(',')).toBe(
    'C0,o41,v1,C1,n0,O0 1,n0,x2,0 1,2 2,r,0 -1 1,4 4,b,2 0,1 5,4 2,k2,1,2,J0 2,1 0,2 -1,J1 1,0 0.5,G0 3,0 3,1 3,2 3',
  );
});

test('a long sum that two functions share stays visible as a sum', () => {
  const g = new RawGraph();
  const cost = g.sum(g.apply('exp', g.variable(100)));
  expect(writeNl(problemOf(g.finish(cost, [cost]), new Float64Array(100)))).not.toMatch(/^V/m);
});

test('starting duals survive', () => {
  const text = writeNl(hs71().compile()).replace('\nx4\n', '\nd2\n0 0.5\n1 -0.25\nx4\n');
  expect(writeNl(readNl(text))).toContain('\nd2\n0 0.5\n1 -0.25\n');
});

test('a model that is not compiled, and a problem too large to spell out, are refused', () => {
  expect(() => writeNl(hs71())).toThrow(/^the argument of writeNl .*call compile\(\).*control problem's `problem`/);
  const g = new RawGraph();
  const x = g.variable(300 * 300);
  const graph = g.finish(g.sum(g.product(x, x, 1, 300, 300, 300)));
  expect(() => writeNl(problemOf(graph, new Float64Array(300 * 300)))).toThrow(/The limit is 10000000/);
});

import * as tf from '@tensorflow/tfjs';
import { model, ModelError } from 'saddlepoint';
import { expect, test } from 'vitest';

const base = model().variable('x', { start: [1, 2] });
const constrained = (rows) => base.subjectTo('cap', ({ x }) => rows(x), { upper: 1 });
const reading = (read) => (x) => {
  read(x);
  return x;
};
const weight = tf.variable(tf.scalar(1));
const NO_VALUE = /no value to read.*tf\.where/;

test.each([
  ['tf.randomUniform', (x) => x.mul(tf.randomUniform([2])), /tf\.randomUniform is random.*before the callback/],
  ['tf.randomNormal', (x) => x.mul(tf.randomNormal([2])), /tf\.randomNormal is random/],
  ['tf.dropout', (x) => tf.dropout(x, 0.5), /tf\.dropout is random/],
  ['Math.random', (x) => x.mul(Math.random()), /Math\.random is random/],
  ['a shuffle', reading(() => tf.util.shuffle([0, 1])), /Math\.random is random/],
  ['crypto', (x) => x.mul(crypto.getRandomValues(new Uint8Array(1))[0]), /getRandomValues is random/],
  ...['data', 'dataSync', 'array', 'arraySync', 'buffer', 'bufferSync', 'bytes', 'dataToGPU', 'print'].map((method) => [
    method,
    reading((x) => x[method]()),
    NO_VALUE,
  ]),
  ['a comparison', (x) => (x.sum() > 0 ? x : x.neg()), NO_VALUE],
  ['tf.whereAsync', reading((x) => tf.whereAsync(x.greater(0))), NO_VALUE],
  ['tf.booleanMaskAsync', (x) => (tf.booleanMaskAsync(x, x.greater(0)) as unknown as tf.Tensor).sum(), NO_VALUE],
  ['a tensor among numbers', (x) => x.mul([x.sum(), 1]), /in tf\.mul: an array holds.*tf\.stack/],
  ['a tensor of tensors', (x) => tf.tensor([x.sum(), x.prod()]), /in tf\.tensor: an array holds.*tf\.stack/],
  ['an async callback', async (x) => x.mul(await Promise.resolve(2)), /drop the `async`/],
  ['a gradient', (x) => tf.grad((y) => y.square().sum())(x), /tf\.grad.*Write the derivative out/],
  ['an assignment', reading((x) => weight.assign(x.sum())), /cannot be assigned.*before the model/],
  ['an inner model of the outer unknowns', reading((x) => base.minimize(() => x.sum()).compile()), /in one model/],
  ['an unknown as inner data', reading((x) => base.parameter('p', x)), /no value to read.*parameter "p"/],
] as [string, unknown, RegExp][])('%s is refused', (_, rows, reason) => {
  const compile = () => constrained(rows).compile();
  const { random } = Math;
  expect(compile).toThrow(ModelError);
  expect(compile).toThrow(/^constraint "cap": /);
  expect(compile).toThrow(reason);
  expect(Math.random).toBe(random);
});

test('a tensor used after its callback', async () => {
  let kept;
  constrained((x) => (kept = x.square())).compile();
  expect(() => kept.add(1)).toThrow(/constraint "cap": a tensor was kept.*problem\.evaluate/);
  await expect(kept.data()).rejects.toThrow(/a tensor was kept/);
});

test('an independent model can be solved inside a callback', () => {
  const inner = model()
    .variable('y')
    .minimize(({ y }) => y.sub(3).square());
  const outer = base.minimize(({ x }) => x.sum().mul(inner.solveSync().values.y));
  expect(outer.compile().evaluate().objective).toBeCloseTo(9, 7);
});

test('tidy, keep and dispose change nothing', () => {
  const tidied = base.minimize(({ x }) =>
    tf.tidy(() => {
      const squares = tf.keep(x.square());
      tf.dispose([x, squares]);
      return squares.sum();
    }),
  );
  expect(tidied.compile().evaluate().gradient.x).toEqual([2, 4]);
});

test("a callback's argument can be spread and searched", () => {
  const summed = base.parameter('p', 4).minimize((all) => {
    expect(['p' in all, 'q' in all, Object.keys(all)]).toEqual([true, false, ['x', 'p']]);
    return tf.addN(Object.values({ ...all }).map((tensor) => tensor.sum()));
  });
  expect(summed.compile().evaluate().objective).toBe(7);
});

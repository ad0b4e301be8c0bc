import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { describe, expect, test } from 'vitest';
import { closeTo } from '../close-to.js';
import { sparseHessianOf } from '../sparse-hessian.js';

/** Holds every derivative of f at x to its closed form. The Hessian is given row after row. */
function expectDerivatives(f, x, value, gradient, hessian) {
  const objective = (inputs) => f(inputs.x).sum();
  const point = model()
    .variable('x', { shape: [x.length] })
    .minimize(objective)
    .compile()
    .evaluate({ x });
  const columns = x.flatMap((_, j) => point.hessianTimes({ x: x.map((_, i) => Number(i === j)) }).x);
  const sparse = sparseHessianOf({ x: [x.length] }, objective, x).flat();
  expect([point.objective, point.gradient.x, columns, sparse]).toEqual(closeTo([value, gradient, hessian, hessian]));
}

describe('a branch that where does not take leaves no trace', () => {
  const wide = (x) => x.tile([40]).reshape([1, 80]);
  const branches = {
    sqrt: (x) => x.sqrt(),
    log: (x) => x.log(),
    division: (x) => x.reverse().div(x),
    overflow: (x) => x.add(9).mul(999).exp().square(),
    pow: (x) => x.pow(x.reverse().add(0.5)),
    sum: (x) => x.log().sum().mul(x),
    prod: (x) => x.sqrt().prod(),
    cumprod: (x) => x.log().cumprod(),
    softmax: (x) => x.log().softmax(),
    norm: (x) => x.sqrt().norm(),
    matMul: (x) => tf.outerProduct(x.log(), x).matMul(tf.outerProduct(x, x.sqrt())).sum(0),
    'matMul by a constant': (x) =>
      wide(x.log())
        .matMul(tf.ones([80, 80]))
        .square()
        .sum(),
    scatterND: (x) => tf.scatterND([1, 1], x.sqrt(), [2]).square(),
  };
  test.each(Object.entries(branches))('%s', (_, branch) => {
    for (const condition of [(x) => x.greater(5), () => tf.tensor([0, 0], [2], 'bool')]) {
      const f = (x) => tf.where(condition(x), branch(x), x.pow(3)).square();
      expectDerivatives(f, [-1, 0], 1, [-6, 0], [30, 0, 0, 0]);
    }
  });

  test('when another entry takes it', () => {
    const f = (x) => tf.where(x.greater(0), x.sqrt(), x.square()).prod();
    expectDerivatives(f, [-1, 4], 2, [-4, 0.25], [4, -0.5, -0.5, -1 / 32]);
  });
});

// prettier-ignore
test.each([
  ['whole powers', (x) => x.pow([0, 1, 2]), [0, 0, 0], 1, [0, 1, 0], [0, 0, 0, 0, 0, 0, 0, 0, 2]],
  ['a fractional power', (x) => x.pow(2.5), [0], 0, [0], [0]],
  ['a variable power', (x) => x.slice(0, 1).pow(x.slice(1)), [0, 2], 0, [0, 0], [2, 0, 0, 0]],
  ['a power of zero', (x) => tf.pow(0, x), [2], 0, [0], [0]],
  ['prod with one zero', (x) => x.prod(), [2, 0, 3], 0, [0, 6, 0], [0, 3, 0, 3, 0, 2, 0, 2, 0]],
  ['prod with two', (x) => x.prod(), [0, 0, 3], 0, [0, 0, 0], [0, 3, 0, 3, 0, 0, 0, 0, 0]],
  ['cumprod', (x) => x.cumprod(), [2, 0, 3], 2, [1, 8, 0], [0, 4, 0, 4, 0, 2, 0, 2, 0]],
  ['norm', (x) => x.norm(), [0, 0], 0, [0, 0], [0, 0, 0, 0]],
  ['a squared norm', (x) => x.norm().square(), [0, 0], 0, [0, 0], [2, 0, 0, 2]],
  ['a norm times itself', (x) => tf.mul(...Array(2).fill(x.norm())), [0, 0], 0, [0, 0], [2, 0, 0, 2]],
  ['a cubed norm', (x) => x.norm().pow(3), [0, 0], 0, [0, 0], [0, 0, 0, 0]],
  ['a norm with one zero', (x) => x.norm(), [0, 2], 2, [0, 1], [0.5, 0, 0, 0]],
])('%s is right at zero', (_, ...rest) => expectDerivatives(...rest));

const none = () => tf.zeros([0], 'int32');
test.each([
  ['sum', (e) => e.exp().sum(), 0],
  ['prod', (e) => e.prod(), 1],
  ['norm', (e) => e.norm(), 0],
  ['cumsum', (e) => e.cumsum(), 0],
  ['softmax', (e) => e.softmax(), 0],
  ['concat', (e) => tf.concat([e, tf.ones([2]), e]), 2],
  ['pad', (e) => e.pad([[1, 2]], 1), 3],
  ['broadcasting', (e) => e.mul(tf.ones([3, 1])), 0],
  ['where', (e) => tf.where(e.less(0), e, e.log()), 0],
  [
    'matMul',
    (e) =>
      e
        .reshape([2, 0])
        .matMul(e.reshape([0, 2]))
        .exp(),
    4,
  ],
  ['einsum', (e) => tf.einsum('i,i->', e, e), 0],
  ['diag', (e) => tf.diag(e), 0],
  ['gather', (e) => e.gather(none()), 0],
  ['scatterND', (e) => tf.scatterND(none(), e, [3]).exp(), 3],
  ['unsortedSegmentSum', (e) => tf.unsortedSegmentSum(e, none(), 2).exp(), 2],
])('%s takes an empty tensor', (_, f, value) => {
  expectDerivatives((x) => f(x.slice(0, 0)).sum().add(x.square()), [3], 9 + value, [6], [2]);
});

test.each([
  ['topk', () => tf.topk([3, 9, 1, 4], 2).values, 13],
  ['unique', () => tf.unique([3, 3, 1]).values, 4],
  ['bincount', () => tf.bincount(tf.tensor([1, 1, 2], [3], 'int32'), tf.tensor([1, 2, 4]), 3), 7],
  ['searchSorted', () => tf.lowerBound([1, 3, 5], [4]), 2],
  ['qr', () => tf.linalg.qr(tf.tensor2d([3, 4], [2, 1]))[1].abs(), 5],
  ['rfft', () => tf.real(tf.spectral.rfft(tf.tensor([1, 0, 0, 0]))), 3],
  ['oneHot', () => tf.oneHot([0, 2], 3), 2],
])('%s of constants alone works', (_, constant, total) => {
  expectDerivatives((x) => x.mul(constant().sum()), [1], total, [total], [0]);
});

test.each([
  [(x) => tf.gatherND(x, [[2]]), /index 2 is not in \[0, 1\]/],
  [(x) => tf.scatterND([0, -1], x, [3]), /index -1 is not in \[0, 2\]/],
  [(x) => tf.scatterND(x.toInt(), x, [3]), /indices cannot depend on a variable/],
  [(x) => tf.unsortedSegmentSum(x, [0, 1, 1], 2), /a segment for each row/],
  [(x) => tf.sparse.sparseSegmentSum(x, [0, 1], [1, 0]), /in order/],
  [(x) => tf.einsum('ij->i', x), /a label for each axis/],
  [(x) => tf.einsum('i,i->', x, tf.ones([3])), /Expected dimension 2/],
])('wrong indices are refused: %s', (f, message) => {
  const wrong = model()
    .variable('x', { shape: [2] })
    .minimize(({ x }) => f(x).sum());
  expect(() => wrong.compile()).toThrow(message);
});

test('editing the bounds in one solution leaves those of the next alone', () => {
  const problem = model()
    .variable('x', { shape: [2, 2], lower: [0, -Infinity] })
    .minimize(({ x }) => x.square().sum())
    .compile();
  for (let solves = 0; solves < 4; solves++) {
    const { lower } = problem.solveSync().bounds.variables.x;
    expect(lower).toEqual([
      [0, null],
      [0, null],
    ]);
    lower[0][0] = 7;
  }
});

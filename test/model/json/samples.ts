import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { optimalControl } from 'saddlepoint/control';

/** Has every kind of node. Its optimum is 2, at x = [1, 1] and m = 0, with a multiplier of 2 on "sum". */
export function everyKind() {
  return model()
    .variable('x', { start: [-0, 0.1], lower: [-5, -Infinity] })
    .variable('m', {
      start: [
        [0.5, 0.25],
        [0.125, 0.5],
      ],
      upper: 3,
    })
    .parameter('target', 2)
    .minimize(({ x, m, target }) => x.sub(target).square().sum().add(m.square().sum()))
    .subjectTo('sum', ({ x }) => x.sum(), { equals: 2 })
    .subjectTo('product', ({ m }) => m.matMul(m), { upper: 10 })
    .subjectTo('masked', ({ x }) => tf.where(x.less(100), x.reverse(), tf.tensor([NaN, -Infinity])), { lower: -9 })
    .compile();
}

/** Moves a unit mass from rest at 0 to rest at 1. In a time of 1, the least ∫u² is 12. */
export function restToRest(scheme = 'hermite-simpson', duration = 1) {
  return optimalControl({ intervals: 4, duration, scheme })
    .state('x', { initial: 0, final: 1 })
    .state('v', { initial: 0, final: 0 })
    .control('u', { lower: -20, upper: 20 })
    .variable('spare', { start: 1 })
    .parameter('mass', 1)
    .dynamics(({ v, u, mass }) => ({ x: v, v: u.div(mass) }))
    .runningCost(({ u, spare }) => u.square().add(spare.square()))
    .path('speed', ({ v }) => v, { upper: 10 })
    .compile();
}

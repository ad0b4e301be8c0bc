import { model } from 'saddlepoint';

/** min a + b on the circle a² + b² = 2. The answer is (−1, −1), with the multiplier ½. */
export function circle() {
  return model()
    .variable('x', { start: [-2, -0.5] })
    .minimize(({ x }) => x.sum())
    .subjectTo('row', ({ x }) => x.square().sum(), { equals: 2 });
}

/** min ½(b² − a²) with a = 1. The multiplier is 1, and the ordinary Lagrangian has no minimum. */
export function saddle() {
  return model()
    .variable('a')
    .variable('b', { start: 1 })
    .minimize(({ a, b }) => b.square().sub(a.square()).div(2))
    .subjectTo('row', ({ a }) => a, { equals: 1 });
}

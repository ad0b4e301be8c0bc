import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';

/** Problem 71 of Hock and Schittkowski: four unknowns, one inequality and one equality. */
export function hs71() {
  return model()
    .variable('x', { start: [1, 5, 5, 1], lower: 1, upper: 5 })
    .minimize(({ x }) => {
      const [a, b, c, d] = tf.unstack(x);
      return a.mul(d).mul(a.add(b).add(c)).add(c);
    })
    .subjectTo('product', ({ x }) => x.prod(), { lower: 25 })
    .subjectTo('sphere', ({ x }) => x.square().sum(), { equals: 40 });
}

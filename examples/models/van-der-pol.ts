import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { defects, integral, pinned } from './trapezoid.js';

/** Bring a Van der Pol oscillator (position q, velocity p) to rest in ten seconds, with a bounded force u. */
export function vanDerPol(intervals: number) {
  const step = 10 / intervals;
  return model()
    .variable('p', pinned(intervals, { first: 0, lower: -0.25 }))
    .variable('q', pinned(intervals, { first: 1 }))
    .variable('u', { shape: [intervals + 1], lower: -1, upper: 1 })
    .minimize(({ p, q, u }) => integral(p.square().add(q.square()).add(u.square()), step))
    .subjectTo('acceleration', ({ p, q, u }) => defects(p, tf.sub(1, q.square()).mul(p).sub(q).add(u), step), {
      equals: 0,
    })
    .subjectTo('velocity', ({ p, q }) => defects(q, p, step), { equals: 0 });
}

import type { Tensor } from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { atNodes, defects, integral, pinned } from './trapezoid.js';

const arcLength = (slope: Tensor): Tensor => slope.square().add(1).sqrt();

/** A chain of length 4 hangs between heights 1 and 3, a unit apart. Find the height y and slope u of least energy. */
export function chain(intervals: number) {
  const step = 1 / intervals;
  return model()
    .variable('y', {
      start: atNodes(intervals, (s) => 4 * s * s - 2 * s + 1),
      ...pinned(intervals, { first: 1, last: 3 }),
    })
    .variable('u', { start: atNodes(intervals, (s) => 8 * s - 2) })
    .minimize(({ y, u }) => integral(y.mul(arcLength(u)), step))
    .subjectTo('slope', ({ y, u }) => defects(y, u, step), { equals: 0 })
    .subjectTo('length', ({ u }) => integral(arcLength(u), step), { equals: 4 });
}

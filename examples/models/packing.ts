import * as tf from '@tensorflow/tfjs';
import { model, type Model } from 'saddlepoint';

/** Points in the unit square, as far apart as can be: the centres of the densest packing of equal circles. */
export function packing(count: number): Model {
  const indices = Array.from({ length: count }, (_, i) => i);
  const first = indices.flatMap((i) => indices.slice(0, i).map(() => i));
  const second = indices.flatMap((i) => indices.slice(0, i));
  return model()
    .variable('points', { shape: [count, 2], start: 0.5, lower: 0, upper: 1 })
    .variable('squaredGap', { lower: 0, upper: 2 })
    .maximize(({ squaredGap }) => squaredGap)
    .subjectTo(
      'apart',
      ({ points, squaredGap }) =>
        tf.gather(points, first).sub(tf.gather(points, second)).square().sum(1).sub(squaredGap),
      { lower: 0 },
    );
}

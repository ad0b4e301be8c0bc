import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';

// A small network that tells an upright stroke (class 0) from a level one (class 1) in a picture of 4 × 4 pixels.
const seeded = (seed: number): ReturnType<typeof tf.initializers.glorotUniform> =>
  tf.initializers.glorotUniform({ seed });
export const classifier = tf.sequential({
  layers: [
    tf.layers.conv2d({
      inputShape: [4, 4, 1],
      filters: 4,
      kernelSize: 2,
      activation: 'tanh',
      kernelInitializer: seeded(1),
    }),
    tf.layers.globalAveragePooling2d({}),
    tf.layers.dense({ units: 2, kernelInitializer: seeded(2) }),
  ],
});

const upright = tf.eye(4).reshape([4, 1, 4, 1]).tile([1, 4, 1, 1]);
const strokes = tf.concat([upright, upright.transpose([0, 2, 1, 3])]);
const labels = tf.oneHot([0, 0, 0, 0, 1, 1, 1, 1], 2);
classifier.compile({ optimizer: tf.train.adam(0.1), loss: tf.losses.softmaxCrossEntropy });
await classifier.fit(strokes, labels, { epochs: 60, shuffle: false, verbose: 0 });

/** By how much the network prefers "level" to "upright". */
export function preference(picture: tf.Tensor): tf.Tensor {
  const [isUpright, isLevel] = tf.unstack((classifier.apply(picture.reshape([1, 4, 4, 1])) as tf.Tensor).flatten());
  return isLevel.sub(isUpright);
}

// The nearest picture to an upright stroke that the network calls level.
export const original = tf.unstack(upright)[1].reshape([4, 4]);
export const solution = await model()
  .variable('picture', { start: original, lower: 0, upper: 1 })
  .minimize(({ picture }) => picture.sub(original).square().sum())
  .subjectTo('flipped', ({ picture }) => preference(picture), { lower: 0.1 })
  .solve();

console.log(`${solution.status}: a change of length ${Math.sqrt(solution.objective).toFixed(3)} flips the class`);
console.table((solution.values.picture as number[][]).map((row) => row.map((pixel) => Number(pixel.toFixed(2)))));

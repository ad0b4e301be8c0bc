import * as tf from '@tensorflow/tfjs';
import { assignWeights, model } from 'saddlepoint';
import { seededRandom } from './support/random.js';

// Invented applicants from two groups. The first feature, and so the outcome, leans towards one of them.
const normal = seededRandom(2).normal;
export const groups = Array.from({ length: 300 }, (_, k) => k % 2);
export const applicants = groups.map((group) => [normal() + group, normal(), normal()]);
const outcomes = applicants.map(([a, b, c]) => Number(a + b * c + 0.3 * normal() > 0.5));
const contrast = groups.map((group) => (2 * group - 1) / 150);

const kernelInitializer = tf.initializers.glorotUniform({ seed: 1 });
export const network = tf.sequential({
  layers: [
    tf.layers.dense({ units: 6, activation: 'tanh', inputShape: [3], kernelInitializer }),
    tf.layers.dense({ units: 1, kernelInitializer }),
  ],
});
const logits = () => (network.apply(tf.tensor(applicants)) as tf.Tensor).flatten();

const training = model()
  .weights('net', network)
  .parameter('allowed', 1)
  .minimize(({ net }) => tf.losses.sigmoidCrossEntropy(outcomes, logits()).add(net.square().sum().mul(1e-3)))
  .subjectTo('gap', () => logits().sigmoid().dot(contrast), {
    lower: ({ allowed }) => allowed.neg(),
    upper: ({ allowed }) => allowed,
  })
  .output('accuracy', () =>
    logits()
      .greater(0)
      .equal(tf.tensor(outcomes, undefined, 'bool'))
      .cast('float32')
      .mean(),
  )
  .compile();

export const free = training.solveSync();
export const fair = training.solveSync({ parameters: { allowed: 0.02 }, warmStart: free });
assignWeights(network, fair.values.net);

for (const [name, { constraints, outputs }] of Object.entries({ Free: free, Fair: fair })) {
  console.log(
    `${name}: the groups' scores differ by ${constraints.gap.toFixed(3)}, at an accuracy of ${outputs.accuracy.toFixed(3)}.`,
  );
}

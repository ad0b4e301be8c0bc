import * as tf from '@tensorflow/tfjs';
import { model, type Model } from 'saddlepoint';

export interface Samples {
  /** One row for each sample. */
  readonly features: tf.Tensor;
  /** 1 or −1. */
  readonly labels: tf.Tensor;
  /** 1 or 0: which of two groups a sample is in. */
  readonly groups: tf.Tensor;
}

/** Seeded data. The features' sizes vary, and the groups differ in all of them, so a plain fit would favour one. */
export function drawSamples(count: number, width: number): Samples {
  const normal = (shape: number[], seed: number): tf.Tensor => tf.randomNormal(shape, 0, 1, 'float32', seed);
  return tf.tidy(() => {
    const groups = tf.range(0, count).mod(2);
    const sizes = tf.linspace(0.2, 2, width);
    const features = normal([count, width], 1).mul(sizes).add(groups.sub(0.5).expandDims(1));
    const truth = normal([width], 2).add(0.1).div(Math.sqrt(width));
    const labels = features
      .dot(truth)
      .add(normal([count], 3))
      .sign();
    return { features, labels, groups };
  });
}

/** Logistic regression with weights of limited length, whose mean prediction is the same in both groups. */
export function fairLogistic({ features, labels, groups }: Samples): Model {
  const meanOver = (members: tf.Tensor, values: tf.Tensor): tf.Tensor => members.dot(values).div(members.sum());
  return model()
    .variable('weights', { shape: [features.shape[1] as number] })
    .parameter('features', features)
    .parameter('labels', labels)
    .parameter('groups', groups)
    .minimize(({ features, weights, labels }) => features.dot(weights).mul(labels).neg().softplus().mean())
    .subjectTo('length', ({ weights }) => weights.square().sum(), { upper: 1 })
    .subjectTo(
      'parity',
      ({ features, weights, groups }) => {
        const chances = features.dot(weights).sigmoid();
        return meanOver(groups, chances).sub(meanOver(tf.sub(1, groups), chances));
      },
      { equals: 0 },
    );
}

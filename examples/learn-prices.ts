import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';

// Three plants share one unit of demand at least cost. Their prices depend on the weather, in a way that we cannot
// see. A tfjs model learns it from past dispatches alone, with the optimisation as its last step.
const dispatch = model()
  .variable('output', { shape: [3], lower: 0 })
  .parameter('price', [0, 0, 0])
  .minimize(({ output, price }) => output.mul(price).add(output.square()).sum())
  .subjectTo('demand', ({ output }) => output.sum(), { equals: 1 })
  .compile()
  .layer({ inputs: ['price'], output: 'output' });

const dispatchEach = (prices: tf.Tensor): tf.Tensor => tf.stack(tf.unstack(prices).map((price) => dispatch(price)));

/** How wind and sun move each price. Only differences between plants can be learnt, so each row sums to 0. */
export const hidden = [
  [-0.9, 0.3, 0.6],
  [0.2, -0.7, 0.5],
];
const weather = tf.randomUniform([12, 2], -1, 1, 'float32', 1);
const observed = dispatchEach(weather.matMul(hidden));

export const network = tf.sequential({
  layers: [tf.layers.dense({ inputShape: [2], units: 3, useBias: false, kernelInitializer: 'zeros' })],
});
const loss = (): tf.Scalar => tf.losses.meanSquaredError(observed, dispatchEach(network.apply(weather) as tf.Tensor));

const optimizer = tf.train.momentum(8, 0.4);
for (let epoch = 0; epoch <= 40; epoch++) {
  const cost = optimizer.minimize(loss, true)!;
  if (epoch % 10 === 0) console.log(`epoch ${epoch}: loss ${cost.dataSync()[0].toExponential(1)}`);
  cost.dispose();
}
console.log('learnt', network.getWeights()[0].arraySync(), 'hidden', hidden);

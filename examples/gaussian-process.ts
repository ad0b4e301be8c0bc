import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { linearSolve, logDet } from 'saddlepoint/math';
import { seededRandom } from './support/random.js';

// A sine wave under noise of size 0.2.
const normal = seededRandom(3).normal;
export const places = Array.from({ length: 100 }, (_, k) => k / 10);
export const heights = places.map((place) => Math.sin(place) + 0.2 * normal());

type Settings = Record<'length' | 'signal' | 'noise', tf.Tensor>;

function covariance({ length, signal }: Settings, at: number[]): tf.Tensor {
  const distances = tf.tensor(at).expandDims(1).sub(places).div(length);
  return distances.square().div(-2).exp().mul(signal.square());
}

function withNoise(settings: Settings): tf.Tensor {
  return covariance(settings, places).add(tf.eye(places.length).mul(settings.noise.square()));
}

// The settings under which the data are likeliest.
export const fit = await model()
  .variable('length', { start: 1, lower: 0.01 })
  .variable('signal', { start: 1, lower: 0.01 })
  .variable('noise', { start: 0.5, lower: 0.01 })
  .minimize((settings) => {
    const K = withNoise(settings);
    return logDet(K).add(linearSolve(K, heights).dot(heights)).div(2);
  })
  .output('predicted', (settings) => covariance(settings, [Math.PI / 2]).dot(linearSolve(withNoise(settings), heights)))
  .solve();

const { length, signal, noise } = fit.values;
console.log(`${fit.status}: length ${length.toFixed(2)}, signal ${signal.toFixed(2)}, noise ${noise.toFixed(2)}.`);
console.log(`It puts sin(π/2) at ${fit.outputs.predicted[0].toFixed(2)}.`);

import type * as tf from '@tensorflow/tfjs';
import { ModelError } from '../../core/errors.js';
import { quote } from '../../core/names.js';
import { checkKeys, invalid } from '../checks.js';
import type { Value, VariableOptions } from '../types.js';
import { isTensor, readInto } from '../values.js';
import { declareVariableWithRules, subjectOf, type VariableDeclaration } from './declarations.js';
import { assignEntries } from './define.js';

/** A `tf.LayersModel` or a layer, or an array of `tf.Variable`. */
export type Network = { readonly trainableWeights: readonly { read(): tf.Tensor }[] } | readonly tf.Variable[];

/** The trainable weights as one flat variable. `earlier` counts the unknowns that the model already has. */
export function declareWeights(
  name: string,
  network: Network,
  bounds: VariableOptions = {},
  earlier: number,
): VariableDeclaration {
  const subject = subjectOf('weights', name);
  checkKeys(bounds, ['lower', 'upper'], subject);
  const weights = trainableWeightsOf(network, subject);
  const start = new Float64Array(countOf(weights));
  forEachPart(weights, start, (weight, part) =>
    readInto(part, weight.shape, weight, `${subject}: ${quote(weight.name)}`, 'exact'),
  );
  return { ...declareVariableWithRules(name, { ...bounds, start, shape: [start.length] }, earlier), weights };
}

/** Writes a flat list, such as a solution's value of a `weights` variable, into a network's trainable weights. */
export function assignWeights(network: Network, values: Value): void {
  const weights = trainableWeightsOf(network, 'assignWeights');
  const entries = new Float64Array(countOf(weights));
  readInto(entries, [entries.length], values, 'assignWeights: the list of values', 'exact');
  forEachPart(weights, entries, assignEntries);
}

function trainableWeightsOf(network: Network, subject: string): tf.Variable[] {
  const layered = (network as Exclude<Network, readonly tf.Variable[]> | undefined)?.trainableWeights;
  const listed: unknown = Array.isArray(layered) ? layered.map((weight) => readWeight(weight, subject)) : network;
  if (!Array.isArray(listed))
    throw invalid(`${subject}: the network`, 'a tf.LayersModel or an array of tf.Variable', network);
  const stranger = listed.findIndex((item) => !isTensor(item) || !('assign' in item) || item.dtype !== 'float32');
  if (stranger >= 0) {
    throw new ModelError(
      `${subject}: item ${stranger} of the network is not a float32 tf.Variable. Make it with tf.variable`,
    );
  }
  const weights = [...new Set(listed as tf.Variable[])].filter(({ trainable }) => trainable);
  const disposed = weights.find(({ isDisposed }) => isDisposed);
  if (disposed) throw new ModelError(`${subject}: ${quote(disposed.name)} has been disposed of`);
  if (weights.length > 0) return weights;
  throw new ModelError(
    `${subject}: the network has no trainable weights. Build it first, as an inputShape does, or unfreeze it`,
  );
}

function readWeight(weight: { read(): tf.Tensor }, subject: string): tf.Tensor {
  try {
    return weight.read();
  } catch (cause) {
    throw new ModelError(`${subject}: the network's weights cannot be read. Was it disposed of?`, { cause });
  }
}

function countOf(weights: readonly tf.Variable[]): number {
  return weights.reduce((count, { size }) => count + size, 0);
}

function forEachPart(
  weights: readonly tf.Variable[],
  entries: Float64Array,
  visit: (weight: tf.Variable, part: Float64Array) => void,
): void {
  let end = 0;
  for (const weight of weights) visit(weight, entries.subarray(end, (end += weight.size)));
}

import type * as tf from '@tensorflow/tfjs';
import type { Traced } from './lowering.js';
import type { Recorder } from './recorder.js';

/**
 * The object that a callback receives. Each tensor is made when it is first asked for: otherwise n constraints on n
 * variables would cost n². `onMissing` hears of each name that is asked for and is not there.
 */
export function tensorsByName(
  recorder: Recorder,
  inputs: ReadonlyMap<string, Traced>,
  onMissing: (name: string) => void,
): Record<string, tf.Tensor> {
  const tensors = Object.create(null) as Record<string | symbol, tf.Tensor>;
  const holding = (name: string | symbol): typeof tensors => {
    const input = typeof name === 'string' ? inputs.get(name) : undefined;
    if (input) tensors[name] ??= recorder.tensorOf(input, 'float32');
    return tensors;
  };
  return new Proxy(tensors, {
    get(_, name): tf.Tensor | undefined {
      if (typeof name === 'string' && !inputs.has(name)) onMissing(name);
      return holding(name)[name];
    },
    has: (_, name) => name in holding(name),
    getOwnPropertyDescriptor: (_, name) => Reflect.getOwnPropertyDescriptor(holding(name), name),
    ownKeys(): (string | symbol)[] {
      for (const name of inputs.keys()) holding(name);
      return [...new Set([...inputs.keys(), ...Reflect.ownKeys(tensors)])];
    },
  });
}

import * as tf from '@tensorflow/tfjs';

export interface Counts {
  kernels: number;
  reads: number;
}

/**
 * Counts the kernels and reads that a loaded backend is asked for from now on, but not those that it asks of itself.
 * tf.profile would not do: it reads every kernel's output, and sees only the active backend.
 */
export function countCalls(backendName: string): Counts {
  const counts = { kernels: 0, reads: 0 };
  const watched = new WeakSet<tf.KernelBackend>();
  let depth = 0;

  function counted<Input, Output>(kind: keyof Counts, call: (input: Input) => Output): (input: Input) => Output {
    return (input) => {
      if (depth++ === 0) counts[kind]++;
      try {
        return call(input);
      } finally {
        depth--;
      }
    };
  }

  function watch(backend: tf.KernelBackend): void {
    watched.add(backend);
    backend.read = counted('reads', backend.read.bind(backend));
    backend.readSync = counted('reads', backend.readSync.bind(backend));
  }

  for (const kernel of tf.getKernelsForBackend(backendName)) {
    const run = counted('kernels', kernel.kernelFunc);
    kernel.kernelFunc = (call): ReturnType<tf.KernelFunc> => {
      const backend = call.backend as tf.KernelBackend;
      if (!watched.has(backend)) watch(backend);
      return run(call);
    };
  }
  return counts;
}

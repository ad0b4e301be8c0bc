import * as tf from '@tensorflow/tfjs';
import { ModelError } from '../core/errors.js';
import type { NodeId } from '../graph/graph.js';

/** One run of one callback. A tensor that outlives the run holds on to this, and not to the graph. */
export interface Run {
  readonly subject: string;
  isOver: boolean;
  /** A refusal that could not be thrown where it arose. It is thrown when the callback ends. */
  refusal?: ModelError;
}

/** Numbers in float64, or strings and complex numbers as tfjs keeps them. */
export type Values = Float64Array | tf.backend_util.BackendValues;

/** What a traced tensor has as its `dataId`. Strings and complex numbers have no node, and unknowns have no values. */
export class Recording {
  constructor(
    readonly run: Run,
    readonly dtype: tf.DataType,
    readonly node: NodeId | undefined,
    readonly values: Values | undefined,
  ) {}

  /** The values as a tfjs backend would hold them. */
  read(): tf.backend_util.BackendValues {
    if (this.values) return backendValues(this.values, this.dtype);
    throw this.unreadable();
  }

  /** In a callback a rejection would go unhandled and end the process, so the promise is left pending instead. */
  readLater(): Promise<tf.backend_util.BackendValues> {
    if (this.values || this.run.isOver) return Promise.resolve(this.read());
    this.run.refusal ??= this.unreadable();
    return new Promise(() => {});
  }

  private unreadable(): ModelError {
    const reason = this.run.isOver
      ? 'a tensor was kept from this callback, and has no value outside it. Read values from the solution, or from ' +
        'problem.evaluate'
      : 'a tensor that depends on a variable or parameter has no value to read (by dataSync, arraySync, data, print, ' +
        'an Async function of tfjs or a JavaScript operator). Compute with tfjs operations, and branch with tf.where';
    return new ModelError(`${this.run.subject}: ${reason}`);
  }
}

function backendValues(values: Values, dtype: tf.DataType): tf.backend_util.BackendValues {
  if (!(values instanceof Float64Array)) return values;
  if (dtype === 'int32') return new Int32Array(values);
  return dtype === 'bool' ? new Uint8Array(values) : new Float32Array(values);
}

/** Through this tfjs reads a traced constant, in the callback or after it. */
const RECORDING_BACKEND = Object.assign(new tf.KernelBackend(), {
  readSync: (recording: Recording) => recording.read(),
  read: (recording: Recording) => recording.readLater(),
  refCount: () => 1,
  disposeData: () => false,
});

/** tfjs does not count these: they hold no backend's memory, and are left to the garbage collector. */
class TracedTensor extends tf.Tensor {
  declare recording: Recording;

  override dispose(): void {}
}

// tfjs finds a tensor's values by its dataId, in a weak map. Few are ever read, and entering them all took half the time
// of a trace, so each is entered when its dataId is first asked for.
Object.defineProperty(TracedTensor.prototype, 'dataId', {
  set(this: TracedTensor, recording: Recording): void {
    this.recording = recording;
  },
  get(this: TracedTensor): Recording {
    const { recording, dtype, shape } = this;
    const { tensorInfo } = tf.engine().state;
    if (!tensorInfo.has(recording)) tensorInfo.set(recording, { backend: RECORDING_BACKEND, dtype, shape, bytes: 0 });
    return recording;
  },
});

export function dataIdOf(tensor: tf.Tensor): object {
  return (tensor as Partial<TracedTensor>).recording ?? tensor.dataId;
}

class SymbolicTensor extends TracedTensor {
  override dataToGPU(): never {
    return this.dataSync() as never;
  }

  // Code that takes a tensor for an array would otherwise fail with no word of the remedy.
  get 0(): never {
    throw new Error('a tensor is not an array. Take its entries with tf.unstack(x), x.gather or x.slice');
  }

  [Symbol.iterator](): never {
    return this[0];
  }
}

export function makeTensor(recording: Recording, shape: number[]): tf.Tensor {
  const { dtype } = recording;
  const id = (tf.engine() as unknown as { nextTensorId(): number }).nextTensorId();
  return new (recording.values ? TracedTensor : SymbolicTensor)(shape, dtype, recording, id);
}

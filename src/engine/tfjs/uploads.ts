import type { Tensor } from '@tensorflow/tfjs';
import type { Memory } from './memory.js';

/** What an upload must be repeated for. A change of one kind outdates the kinds after it too. */
export const Change = { never: 0, parameters: 1, point: 2, system: 3 } as const;

/** Numbers from the host, which go to the device when they are first used after a change. */
export type Upload = () => Tensor;

export class Uploads {
  /** By `Change`. */
  private readonly current = Object.values(Change).map(() => new Map<Upload, Tensor>());

  constructor(private readonly memory: Memory) {}

  indices(values: Int32Array): Upload {
    return this.add(Change.never, () => this.memory.tf.tensor1d(values, 'int32'));
  }

  /** What float32 cannot hold goes up as 0: `Point` has checked that only zeros multiply it. */
  numbers(change: number, shape: number[], write: (out: Float32Array) => void): Upload {
    return this.add(change, () => {
      const values = new Float32Array(shape.reduce((size, length) => size * length));
      write(values);
      for (let k = 0; k < values.length; k++) if (!Number.isFinite(values[k])) values[k] = 0;
      return this.memory.tf.tensor(values, shape);
    });
  }

  outdate(change: number): void {
    for (const tensors of this.current.slice(change)) {
      this.memory.release(tensors.values());
      tensors.clear();
    }
  }

  private add(change: number, make: () => Tensor): Upload {
    const tensors = this.current[change];
    const upload = (): Tensor => {
      if (!tensors.has(upload)) tensors.set(upload, this.memory.keep(make()));
      return tensors.get(upload)!;
    };
    return upload;
  }
}

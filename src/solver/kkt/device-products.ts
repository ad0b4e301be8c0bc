import type { Task } from '../../core/task.js';
import type { RoughProducts } from '../../linalg/conjugate-gradients.js';
import type { ScaledProgram } from '../scaling/scaled-program.js';

/** A system's products with H's share found on a device, in `share`. `complete` adds the rest. */
export function productsOn(
  program: ScaledProgram,
  share: Float64Array,
  complete: (v: Float64Array, out: Float64Array) => void,
): RoughProducts | undefined {
  const { onDevice } = program.functions;
  if (!onDevice) return undefined;
  return {
    isHelping: (): boolean => onDevice.isHelping(),
    giveUp: (): void => onDevice.giveUp(),
    *multiply(v: Float64Array, out: Float64Array): Task<void> {
      program.counts.hessianProducts++;
      if (yield* onDevice.hessianTimes(v.subarray(0, program.n), share)) program.counts.deviceProducts++;
      complete(v, out);
    },
  };
}

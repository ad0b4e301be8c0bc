import type { TimedRows } from '../../core/stages.js';
import type { Definition } from '../definition.js';
import { sizeOf } from '../shape.js';

/** The solver draws this up to a size of 0.1. A smaller quantity may be 0 but for noise, and needs its analysis. */
const LEAST_MAGNITUDE = 1e-3;

/**
 * For each variable of an earlier plan, the largest magnitude that its quantity has along the horizon. One value may be
 * near 0 by chance, but a whole series is not, so this spares a control loop the solver's search for sizes. Undefined
 * without a horizon, or if some quantity stays near 0.
 */
export function magnitudesOf(
  x: Float64Array,
  { variables, scale }: Definition,
  timedRows: readonly TimedRows[],
): Float64Array | undefined {
  if (timedRows.length === 0) return undefined;
  const magnitudes = new Float64Array(x.length);
  let end = 0;
  for (const { shape } of variables) {
    const begin = end;
    end += sizeOf(shape);
    const isTimed = timedRows.some(({ instants }) => Math.abs(shape[0] - instants) <= 1);
    const stride = (end - begin) / (isTimed ? shape[0] : 1);
    for (let first = begin; first < begin + stride; first++) {
      let largest = 0;
      for (let j = first; j < end; j += stride) largest = Math.max(largest, Math.abs(x[j]), scale?.[j] ?? 0);
      if (largest < LEAST_MAGNITUDE) return undefined;
      for (let j = first; j < end; j += stride) magnitudes[j] = largest;
    }
  }
  return magnitudes;
}

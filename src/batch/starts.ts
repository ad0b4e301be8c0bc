import { createHash } from 'node:crypto';
import type { Definition } from '../model/definition.js';
import type { StartOptions } from './types.js';

type Box = Pick<Definition, 'lower' | 'upper'>;

/** The centre, then a Latin hypercube: each entry's range is cut into equal strata, and each gets one start. */
export function spreadStarts(box: Box, centre: Float64Array, options: Required<StartOptions>): Float64Array[] {
  const count = options.starts - 1;
  const points = Array.from({ length: count }, () => new Float64Array(centre.length));
  const strata = new Int32Array(count);
  for (let entry = 0; entry < centre.length; entry++) {
    const [from, to] = rangeOf(box.lower[entry], box.upper[entry], centre[entry], options.spread);
    const random = uniforms(`${options.seed} ${entry}`, 2 * count);
    for (let k = 0; k < count; k++) {
      const other = Math.floor(random() * (k + 1));
      strata[k] = strata[other];
      strata[other] = k;
    }
    for (let k = 0; k < count; k++) {
      const fraction = (strata[k] + random()) / count;
      points[k][entry] = Math.min(Math.max((1 - fraction) * from + fraction * to, from), to);
    }
  }
  return [centre, ...points];
}

function rangeOf(lower: number, upper: number, start: number, spread: number): [number, number] {
  if (Number.isFinite(lower) && Number.isFinite(upper)) return [lower, upper];
  const centre = Math.min(Math.max(start, lower), upper);
  const reach = spread * Math.max(1, Math.abs(centre));
  return [Math.max(lower, centre - reach), Math.min(upper, centre + reach)];
}

/** Up to `count` numbers in [0, 1). A hash of any length is a seeded generator that is the same on every machine. */
function uniforms(seed: string, count: number): () => number {
  const bytes = createHash('shake256', { outputLength: 4 * (count + 1) })
    .update(seed)
    .digest();
  let drawn = 0;
  return () => bytes.readUInt32LE(4 * drawn++) / 2 ** 32;
}

import { clip, maxNorm } from '../../linalg/dense/vector.js';
import { Stagnation } from '../globalization/progress.js';
import type { State } from '../iterate.js';
import type { Resume } from '../types.js';

/** The parts of a method, by name, whose numbers and flags are all that they remember from step to step. */
type Memories = Record<string, object>;

function vectorsOf({ point, anchor, program: { sizes, rowScale } }: State): Record<string, Float64Array> {
  return { w: point.w, y: point.y, z: point.z, anchor, sizes, rowScale };
}

/** Where a solve stands, as plain data. */
export function capture(phase: string, state: State, memories: Memories): Resume | undefined {
  const vectors = Object.entries(vectorsOf(state));
  if (!vectors.every(([, vector]) => Number.isFinite(maxNorm(vector)))) return undefined;
  const { objectiveScale, objectiveUnit } = state.program;
  const numbers: Resume['numbers'] = { objectiveScale, objectiveUnit };
  for (const [name, part, key] of fieldsOf({ state, ...memories })) {
    if (Number.isFinite(Number(part[key]))) numbers[name] = Number(part[key]) + 0;
  }
  const lists = vectors.map(([name, vector]) => [name, Array.from(vector, (entry) => entry + 0)]);
  return { phase, numbers, vectors: Object.fromEntries(lists) };
}

export function fits({ vectors, numbers }: Resume, state: State): boolean {
  const hasLengths = Object.entries(vectorsOf(state)).every(([name, { length }]) => vectors[name]?.length === length);
  const isPositive = (value: number): boolean => value > 0;
  return hasLengths && [...vectors.sizes, ...vectors.rowScale, numbers.objectiveUnit].every(isPositive);
}

/** Goes back to where a solve stood. A number that is missing keeps the value that its part began with. */
export function restore({ vectors, numbers }: Resume, state: State, memories: Memories): void {
  const { program } = state;
  program.scaleRowsTo(Float64Array.from(vectors.rowScale));
  program.objectiveScale = program.original.sense * (Math.abs(numbers.objectiveScale) || 1);
  program.objectiveUnit = numbers.objectiveUnit;
  for (const [name, vector] of Object.entries(vectorsOf(state))) vector.set(vectors[name]);
  // The bounds may have changed since, as they do with a control problem's initial state.
  state.point.w.forEach((entry, k, w) => (w[k] = clip(entry, program.lower[k], program.upper[k])));
  for (const [name, part, key] of fieldsOf({ state, ...memories })) {
    if (name in numbers) part[key] = typeof part[key] === 'boolean' ? numbers[name] > 0 : numbers[name];
  }
}

function* fieldsOf(memories: Memories): Generator<[name: string, part: Record<string, unknown>, key: string]> {
  for (const [name, part] of Object.entries(memories)) {
    for (const [key, value] of Object.entries(part)) {
      if (value instanceof Stagnation) yield* fieldsOf({ [`${name}.${key}`]: value });
      else if (typeof value === 'number' || typeof value === 'boolean')
        yield [`${name}.${key}`, part as Record<string, unknown>, key];
    }
  }
}

import type { Arena } from '../wasm/arena.js';
import { clip, dot } from './dense/vector.js';

/** The pairs kept: as many as cost a small part of a gradient, within these limits. */
const MIN_PAIRS = 6;
const MAX_PAIRS = 40;
const WORK_PER_ENTRY = 20;
/** A pair with less curvature than this, beside its lengths, would make the inverse nearly singular. */
const MIN_COSINE = 1e-8;

interface Pair {
  readonly step: Float64Array;
  readonly change: Float64Array;
  curvature: number;
  weight: number;
}

/** The limited-memory BFGS estimate of an inverse Hessian. It is positive definite whatever the true one is. */
export class LimitedMemoryInverse {
  /** The diagonal that it starts from, up to a factor. */
  private readonly diagonal: Float64Array;
  /** The newest first. One more than are used, as room for the next. */
  private readonly pairs: Pair[];
  private count = 0;
  private factor = 1;

  constructor(size: number, gradientWork: number, arena: Arena) {
    const count = Math.ceil(clip(gradientWork / (WORK_PER_ENTRY * size), MIN_PAIRS, MAX_PAIRS));
    this.diagonal = arena.reals(size);
    this.pairs = Array.from({ length: count + 1 }, () => ({
      step: arena.reals(size),
      change: arena.reals(size),
      curvature: 0,
      weight: 0,
    }));
  }

  get isEmpty(): boolean {
    return this.count === 0;
  }

  /** Where the next step, and the gradient's change over it, are to be written. */
  get next(): Pick<Pair, 'step' | 'change'> {
    return this.pairs.at(-1)!;
  }

  /** Starts again, from the identity in variables of these sizes. */
  forget(sizes: Float64Array): void {
    for (let j = 0; j < sizes.length; j++) this.diagonal[j] = sizes[j] * sizes[j];
    this.count = 0;
    this.factor = 1;
  }

  /** Takes in `next`, if the function curves upwards along it. */
  learn(): void {
    const { diagonal, pairs } = this;
    const { step, change } = this.next;
    let [curvature, changeSize, stepSize] = [0, 0, 0];
    // @wasm
    for (let j = 0; j < step.length; j++) {
      curvature += step[j] * change[j];
      changeSize += change[j] * change[j] * diagonal[j];
      stepSize += (step[j] * step[j]) / diagonal[j];
    }
    if (!(curvature > MIN_COSINE * Math.sqrt(changeSize * stepSize))) return;
    pairs.unshift(pairs.pop()!);
    pairs[0].curvature = curvature;
    this.count = Math.min(this.count + 1, pairs.length - 1);
    this.factor = curvature / changeSize;
  }

  /** Overwrites v by the inverse times v, by the two-loop recursion. */
  apply(v: Float64Array): void {
    const { diagonal, pairs, count, factor } = this;
    let product = count > 0 ? dot(pairs[0].step, v) : 0;
    for (let k = 0; k < count; k++) {
      const pair = pairs[k];
      pair.weight = product / pair.curvature;
      product = addAndDot(v, -pair.weight, pair.change, pairs[k + 1].step);
    }
    // @wasm
    for (let j = 0; j < v.length; j++) v[j] *= factor * diagonal[j];
    if (count > 0) product = dot(pairs[count - 1].change, v);
    for (let k = count - 1; k >= 0; k--) {
      const pair = pairs[k];
      product = addAndDot(v, pair.weight - product / pair.curvature, pair.step, pairs[Math.max(k - 1, 0)].change);
    }
  }
}

/** Adds factor·a to v, and returns b·v, in one pass. There are two sums, so that no addition waits for the last. */
// @wasm 2 * v.length
function addAndDot(v: Float64Array, factor: number, a: Float64Array, b: Float64Array): number {
  let even = 0;
  let odd = 0;
  let j = 0;
  for (; j + 1 < v.length; j += 2) {
    for (let lane = 0; lane < 2; lane++) v[j + lane] += factor * a[j + lane];
    even += v[j] * b[j];
    odd += v[j + 1] * b[j + 1];
  }
  if (j < v.length) even += (v[j] += factor * a[j]) * b[j];
  return even + odd;
}

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Waiting } from '../linalg/waiting.js';

/** A computation written once for both drivers below. */
export type Task<Result> = Waiting<Result>;

/** Long enough that pausing costs nothing measurable, short enough that timers and signals stay prompt. */
const SLICE_MILLISECONDS = 8;

export function runSync<Result>(task: Task<Result>): Result {
  for (;;) {
    const step = task.next();
    if (step.done) return step.value;
    if (step.value) task.throw(new Error('a synchronous solve cannot wait for a device'));
  }
}

export async function runAsync<Result>(task: Task<Result>): Promise<Result> {
  let sliceEnd = performance.now() + SLICE_MILLISECONDS;
  let step = task.next();
  while (!step.done) {
    try {
      if (step.value) await step.value;
    } catch (error) {
      step = task.throw(error);
      continue;
    }
    if (performance.now() > sliceEnd) {
      await nextTurn();
      sliceEnd = performance.now() + SLICE_MILLISECONDS;
    }
    step = task.next();
  }
  return step.value;
}

import type { Task } from '../task.js';
import type { NewtonSystem } from './system.js';

/** δ's schedule is that of Wächter and Biegler (2006), section 3.1. */
const FIRST_SHIFT = 1e-4;
const FIRST_GROWTH = 100;
const GROWTH = 8;
const DECAY = 1 / 3;
const SMALLEST_SHIFT = 1e-40;
const LARGEST_SHIFT = 1e200;
/** A step more than this many times the size of x comes from a model with no minimum, and δ must shorten it. */
const LONGEST_STEP = 1e5;

/** Finds descent directions: Newton's where the Hessian is positive definite, else with the least δI that makes it so. */
export class TruncatedNewton {
  /** The δ of the last direction. */
  shift = 0;
  private lastPositiveShift = 0;

  constructor(readonly system: NewtonSystem) {}

  reset(shouldStop: () => boolean): void {
    this.shift = this.lastPositiveShift = 0;
    this.system.reset(shouldStop);
  }

  /** Solves the system with the given diagonal for (dx, dy) at x. Returns false if no δ gives a finite step. */
  *direction(
    x: Float64Array,
    diagonal: Float64Array,
    rhs: Float64Array,
    out: Float64Array,
    forcing: number,
  ): Task<boolean> {
    const { system } = this;
    system.load(diagonal);
    for (let shift = 0; shift <= LARGEST_SHIFT; shift = this.nextShift(shift)) {
      if (system.regularize(shift) && (yield* system.solve(rhs, out, forcing)) && isModest(out, x)) {
        this.shift = shift;
        if (shift > 0) this.lastPositiveShift = shift;
        return true;
      }
      yield;
    }
    return false;
  }

  /** Newton's own step, or false if the Hessian is not positive definite. */
  *pureDirection(diagonal: Float64Array, rhs: Float64Array, out: Float64Array, forcing: number): Task<boolean> {
    this.shift = 0;
    this.system.load(diagonal);
    return this.system.regularize(0) && (yield* this.system.solve(rhs, out, forcing));
  }

  private nextShift(shift: number): number {
    if (this.lastPositiveShift === 0) return shift === 0 ? FIRST_SHIFT : shift * FIRST_GROWTH;
    return shift === 0 ? Math.max(SMALLEST_SHIFT, this.lastPositiveShift * DECAY) : shift * GROWTH;
  }
}

function isModest(step: Float64Array, x: Float64Array): boolean {
  let length = 0;
  let size = 1;
  for (let j = 0; j < x.length; j++) {
    length = Math.max(length, Math.abs(step[j]));
    size = Math.max(size, Math.abs(x[j]));
  }
  return length <= LONGEST_STEP * size;
}

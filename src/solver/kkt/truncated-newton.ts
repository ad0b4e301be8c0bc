import type { Device } from '../../core/device.js';
import type { Task } from '../../core/task.js';
import type { ScaledProgram } from '../scaling/scaled-program.js';
import type { Settings } from '../types.js';
import { NewtonSystems, type SystemChoice } from './choose.js';
import type { NewtonSystem } from './system.js';

/** δ's schedule is that of Wächter and Biegler (2006), section 3.1. */
const FIRST_SHIFT = 1e-4;
const FIRST_GROWTH = 100;
const GROWTH = 8;
const DECAY = 1 / 3;
const SMALLEST_SHIFT = 1e-40;
const LARGEST_SHIFT = 1e305;
/** A step more than this many times a variable's size comes from a model with no minimum, and δ must shorten it. */
export const LONGEST_STEP = 1e5;

/** The forcing term of a step that is taken for exact. */
export const ACCURATE = 1e-6;

/** A line search that keeps less than this part of a step shows that the model is poor, and the next is damped. */
const POOR_FRACTION = 0.1;
const POOREST_FRACTION = 1e-4;
/** The damping changes by at most this factor a step, and ends after this many full steps. */
const DAMPING_FACTOR = 10;
const DAMPED_STEPS = 4;

/**
 * Finds descent directions: Newton's where the Hessian is positive definite, else with the least shift that makes it
 * so. The shift adds δ/size² to each variable's curvature.
 */
export class TruncatedNewton {
  /** The δ of the last direction. */
  shift = 0;
  system!: NewtonSystem;
  /** Whether, if the steps are dear, a direction is given up once it needs a larger δ. `shift` is then the next δ. */
  isImpatient = false;
  private lastNeededShift = 0;
  /** The least δ to use, as in Levenberg and Marquardt's method. */
  private damping = 0;
  private dampedStepsLeft = 0;
  private readonly systems: NewtonSystems;
  private choose!: SystemChoice;
  private shouldStop!: () => boolean;
  private device: Device | undefined;

  constructor(private readonly program: ScaledProgram) {
    this.systems = new NewtonSystems(program);
  }

  begin({ preconditioner, device }: Settings, shouldStop: () => boolean): void {
    this.choose = this.systems.choice(preconditioner, device);
    this.shouldStop = shouldStop;
    this.device = device;
    this.system = this.choose();
    this.system.reset(shouldStop, device);
    this.forget();
  }

  get isDear(): boolean {
    return this.systems.isDear(this.system);
  }

  forget(): void {
    this.shift = this.lastNeededShift = this.damping = 0;
  }

  /** Returns the least δ of the next direction. */
  dampen(least: number): number {
    return (this.damping = Math.max(this.damping, least));
  }

  undampen(): void {
    this.damping = 0;
  }

  /** Near a solution, a δ far above the residual would make the point look settled. */
  relax(residual: number): void {
    this.damping = 0;
    this.lastNeededShift = Math.min(this.lastNeededShift || FIRST_SHIFT, residual || Infinity);
  }

  /** Takes note of the fraction of the last direction that a line search kept, and of the model's curvature along it. */
  learn(fraction: number, curvature: number): void {
    if (fraction < POOR_FRACTION) {
      const wanted = (POOR_FRACTION * curvature) / Math.max(fraction, POOREST_FRACTION);
      this.damping = Math.min(wanted, DAMPING_FACTOR * this.damping || Infinity, LARGEST_SHIFT) || 0;
      this.dampedStepsLeft = DAMPED_STEPS;
    } else if (fraction >= 1) this.damping = --this.dampedStepsLeft > 0 ? this.damping / DAMPING_FACTOR : 0;
  }

  /** H's diagonal, from its entries if the steps assemble them anyway. */
  writeHessianDiagonal(out: Float64Array): void {
    const { functions } = this.program;
    const hessian = this.system.isAssembled && functions.sparseHessian(Infinity);
    if (!hessian) return functions.hessianDiagonal(out);
    hessian.update();
    const { starts, columns, values } = hessian.matrix;
    // @wasm
    for (let j = 0; j < out.length; j++) {
      const last = starts[j + 1] - 1;
      out[j] = last >= starts[j] && columns[last] === j ? values[last] : 0;
    }
  }

  /** Solves the system with the given diagonal for (dx, dy) at x. Returns false if no δ gives a finite step. */
  *direction(
    x: Float64Array,
    diagonal: Float64Array,
    rhs: Float64Array,
    out: Float64Array,
    forcing: number,
  ): Task<boolean> {
    const system = this.load(diagonal, x);
    for (let shift = this.damping; shift <= LARGEST_SHIFT; shift = this.nextShift(shift)) {
      const isSolved = (yield* this.regularize(shift)) && (yield* system.solve(rhs, out, forcing));
      if (isSolved && this.program.relativeLength(out, x, 1) <= LONGEST_STEP) {
        this.shift = shift;
        if (shift > this.damping) this.lastNeededShift = shift;
        return true;
      }
      const givesUp = this.isImpatient && this.isDear;
      if (givesUp) this.shift = this.nextShift(shift);
      if (givesUp || this.shouldStop()) break;
      yield;
    }
    return false;
  }

  /** Newton's own step, or false if the Hessian is not positive definite. */
  *pureDirection(diagonal: Float64Array, rhs: Float64Array, out: Float64Array, forcing: number): Task<boolean> {
    const system = this.load(diagonal, this.program.x);
    this.shift = 0;
    return (yield* this.regularize(0)) && (yield* system.solve(rhs, out, forcing));
  }

  private *regularize(shift: number): Task<boolean> {
    const { system, device } = this;
    return device && system.regularizeOn ? yield* system.regularizeOn(device, shift) : system.regularize(shift);
  }

  private load(diagonal: Float64Array, x: Float64Array): NewtonSystem {
    const system = this.choose();
    if (system !== this.system) system.reset(this.shouldStop, this.device);
    this.program.updateMetric(x);
    system.load(diagonal);
    return (this.system = system);
  }

  private nextShift(shift: number): number {
    const { lastNeededShift, program } = this;
    if (shift > this.damping) return shift * (lastNeededShift === 0 ? FIRST_GROWTH : GROWTH);
    const first = FIRST_SHIFT * (Math.min(1, program.objectiveUnit * Math.abs(program.objectiveScale)) || 1);
    return Math.max(GROWTH * shift, lastNeededShift === 0 ? first : DECAY * lastNeededShift, SMALLEST_SHIFT);
  }
}

import { clip, maxNorm, scale, scatter } from '../linalg/dense/vector.js';
import type { State } from './iterate.js';
import type { BoundRows } from './scaling/bound-rows.js';
import type { Scaler } from './scaling/scaler.js';
import type { Start } from './types.js';

/** Relative moves tried, in turn, to get off a singular start. */
const NUDGES = [1e-3, -1e-3, 1e-2, -1e-2, 0.1, 1];
/** Only a variable that is on a bound, and so was hardly chosen, is moved further than this. */
const SLIGHT = 1e-2;

export type Guess = Pick<Start, 'x' | 'y' | 'z' | 'magnitudes'>;

/** Puts the state at a guess, and the program in the scales that suit it. */
export class Starter {
  constructor(
    private readonly state: State,
    private readonly boundRows: BoundRows,
    private readonly scaler: Scaler,
  ) {}

  /**
   * Moves to the guess, within the bounds, and chooses the variables' sizes. The functions are left unscaled. If
   * `absorbsRows`, rows that are bounds become bounds. Returns whether they are defined there or close by.
   */
  place({ x, y, z, magnitudes }: Guess, absorbsRows: boolean): boolean {
    const { point, trial, program } = this.state;
    const { n, lower, upper } = program;
    this.boundRows.release();
    if (absorbsRows) this.boundRows.absorb(trial);
    point.x.set(x);
    // @wasm
    for (let j = 0; j < n; j++) point.x[j] = clip(point.x[j], lower[j], upper[j]);
    this.scaler.sample(point.x, magnitudes);
    if (!this.visitNearby()) return false;
    if (!magnitudes) this.scaler.chooseSizes(point, x);

    const pressures = point.zUpper.fill(0);
    if (y) point.y.set(y);
    else point.y.fill(0);
    if (z) pressures.set(z);
    if (program.original.sense < 0) for (const multipliers of [point.y, pressures]) scale(multipliers, -1);
    this.boundRows.toBounds(point.y, pressures);
    point.zLower.fill(0);
    // @wasm
    for (let j = 0; j < n; j++) {
      point.zLower[j] = lower[j] > -Infinity ? Math.max(0, -pressures[j]) : 0;
      point.zUpper[j] = upper[j] < Infinity ? Math.max(0, pressures[j]) : 0;
    }
    this.placeSlacks();
    return true;
  }

  /** Scales the functions at the current point, where they must be linearised. The multipliers follow. */
  scale(): void {
    const { point, program } = this.state;
    const { n, m, rowScale } = program;
    const before = program.objectiveScale;
    // @wasm
    for (let i = 0; i < m; i++) point.y[i] *= rowScale[i];
    this.scaler.scaleFunctions(point);
    const factor = program.objectiveScale / before;
    // @wasm
    for (let i = 0; i < m; i++) point.y[i] *= factor / rowScale[i];
    // @wasm
    for (let j = 0; j < n; j++) {
      point.zLower[j] *= factor;
      point.zUpper[j] *= factor;
    }
    this.placeSlacks();
  }

  /** The current point as a guess. */
  here(): Guess {
    const { point, program } = this.state;
    const unit = program.objectiveScale || Infinity;
    const y = point.y.map((entry, i) => (entry * program.rowScale[i]) / unit);
    return { x: point.x.slice(), y, z: point.x.map((_, j) => (point.zUpper[j] - point.zLower[j]) / unit) };
  }

  /** Evaluates and linearises at x or, if the functions are not defined there, beside it. On failure they are left at x. */
  visitNearby(): boolean {
    if (this.visit()) return true;
    const {
      point: { x },
      program: { lower, upper },
    } = this.state;
    const origin = x.slice();
    for (const size of NUDGES) {
      this.jolt(x, size);
      for (let j = 0; size > SLIGHT && j < x.length; j++)
        if (origin[j] !== lower[j] && origin[j] !== upper[j]) x[j] = origin[j];
      if (this.visit()) return true;
      x.set(origin);
    }
    return this.visit();
  }

  /** Moves x by about this part of its size in no particular direction, and at most half way to a bound. */
  jolt(x: Float64Array, part: number): void {
    const { program } = this.state;
    const { n, lower, upper } = program;
    for (let j = 0; j < n; j++) {
      const move = part * scatter(j) * program.sizeAt(j, x[j]);
      const moved = x[j] + (x[j] === (move < 0 ? lower[j] : upper[j]) ? -move : move);
      x[j] = clip(moved, (x[j] + lower[j]) / 2, (x[j] + upper[j]) / 2);
    }
  }

  private visit(): boolean {
    const { point, trial, program } = this.state;
    point.w.fill(0, program.n);
    if (!point.evaluate()) return false;
    program.functions.linearize();
    // A row's gradient is hidden while its multiplier is zero.
    program.gradient(1, trial.y.fill(1), trial.objectiveGradient);
    return Number.isFinite(maxNorm(program.withoutPinned(trial.objectiveGradient)));
  }

  /** Sets each slack to the nearest value to its row that the row's bounds allow. */
  placeSlacks(): void {
    const { point, program } = this.state;
    const { n, m, lower, upper, rowScale } = program;
    // @wasm
    for (let i = 0; i < m; i++) point.w[n + i] = clip(point.userRows[i] * rowScale[i], lower[n + i], upper[n + i]);
    point.measureResidual();
  }
}

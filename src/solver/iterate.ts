import type { Kink } from '../core/differentiable.js';
import { addScaled } from '../linalg/dense/vector.js';
import type { ScaledProgram } from './scaling/scaled-program.js';

/** A primal-dual point of the scaled program, with the functions' values and gradients there. */
export class Iterate {
  /** The variables x, then the slacks s. */
  readonly w: Float64Array;
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** The multipliers of w's lower bounds, then of its upper bounds, none negative. */
  readonly z: Float64Array;
  readonly zLower: Float64Array;
  readonly zUpper: Float64Array;

  /** f and g in the user's units. */
  userObjective = NaN;
  readonly userRows: Float64Array;
  objective = NaN;
  /** h = g − s, and its 1-norm. */
  readonly residual: Float64Array;
  infeasibility = NaN;

  readonly objectiveGradient: Float64Array;
  /** ∇(f + yᵀh) with respect to w. */
  readonly gradient: Float64Array;
  private readonly variableGradient: Float64Array;

  constructor(private readonly program: ScaledProgram) {
    const { n, m, arena } = program;
    this.w = arena.reals(n + m);
    this.x = this.w.subarray(0, n);
    this.y = arena.reals(m);
    this.z = arena.reals(2 * (n + m));
    this.zLower = this.z.subarray(0, n + m);
    this.zUpper = this.z.subarray(n + m);
    this.userRows = arena.reals(m);
    this.residual = arena.reals(m);
    this.objectiveGradient = arena.reals(n);
    this.gradient = arena.reals(n + m);
    this.variableGradient = this.gradient.subarray(0, n);
  }

  /** Takes another point's position, multipliers and values, but not its gradients. */
  copy(other: Iterate): void {
    this.w.set(other.w);
    this.y.set(other.y);
    this.z.set(other.z);
    this.residual.set(other.residual);
    this.userRows.set(other.userRows);
    this.userObjective = other.userObjective;
    this.objective = other.objective;
  }

  /** Evaluates the functions at x, and returns whether they are defined there. */
  evaluate(): boolean {
    this.userObjective = this.program.evaluate(this.x, this.userRows);
    this.measureResidual();
    return Number.isFinite(this.userObjective + this.infeasibility);
  }

  /** Brings the scaled values up to date after a change of slacks or scales. */
  measureResidual(): void {
    const { n, m, rowScale, lower, upper, objectiveScale } = this.program;
    this.objective = this.userObjective * objectiveScale;
    let sum = 0;
    const { w, residual, userRows } = this;
    // @wasm
    for (let i = 0; i < m; i++) {
      const row = userRows[i] * rowScale[i];
      if (lower[n + i] === -Infinity && upper[n + i] === Infinity) w[n + i] = row;
      residual[i] = row - w[n + i];
      sum += Math.abs(residual[i]);
    }
    this.infeasibility = sum;
  }

  /** Differentiates at the point just evaluated, and returns whether the gradients exist. */
  linearize(): boolean {
    this.program.functions.linearize();
    return this.differentiate();
  }

  /** Brings the gradients and the Hessian's weights up to date after a change of multipliers or scales. */
  differentiate(): boolean {
    const { program, y, gradient, variableGradient, objectiveGradient } = this;
    program.setLagrangian(1, y, variableGradient);
    if (program.m > 0) program.gradient(1, null, objectiveGradient);
    else objectiveGradient.set(variableGradient);
    const { n, lower, upper } = program;
    let exists = true;
    // @wasm
    for (let k = 0; k < gradient.length; k++) {
      if (k >= n) gradient[k] = -y[k - n];
      else if (lower[k] === upper[k] && !Number.isFinite(gradient[k] + objectiveGradient[k]))
        gradient[k] = objectiveGradient[k] = 0;
      exists &&= Number.isFinite(gradient[k]);
    }
    return exists;
  }
}

/** All that changes from one iteration to the next. */
export class State {
  point: Iterate;
  /** Scratch for a line search. */
  trial: Iterate;
  /** The y of the augmented Lagrangian (8). `point.y` is then an estimate of y + c·h (11). */
  readonly anchor: Float64Array;
  /** c */
  penalty = 1;
  /** μ, the weight of the logarithmic barrier. */
  barrier = 0;

  constructor(readonly program: ScaledProgram) {
    this.point = new Iterate(program);
    this.trial = new Iterate(program);
    this.anchor = program.arena.reals(program.m);
  }

  acceptTrial(): void {
    const previous = this.point;
    this.point = this.trial;
    this.trial = previous;
  }

  /** The largest move of a variable from the point to the trial point, as a part of its size. */
  trialMove(): number {
    const { point, trial, program } = this;
    addScaled(trial.x, -1, point.x, trial.objectiveGradient);
    return program.relativeLength(trial.objectiveGradient, point.x);
  }

  findKink(): Kink | undefined {
    return this.program.functions.findKink(this.point.x);
  }

  /** Returns the functions to the current point, after they were evaluated elsewhere. */
  revisit(): boolean {
    return this.point.evaluate() && this.point.linearize();
  }
}

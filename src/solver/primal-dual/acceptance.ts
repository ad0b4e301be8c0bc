import { dot } from '../../linalg/vector.js';
import type { Iterate, Point } from '../iterate.js';
import type { Barrier } from './barrier.js';
import type { Step } from './step.js';

/** Decides how far along a step to go. */
export interface Acceptance {
  /** Takes note of the current point and step, and returns the shortest length worth trying. */
  begin(step: Step): number;
  accepts(trial: Point, length: number): boolean;
}

/** A decrease counts if it is this fraction of the predicted one. */
const ARMIJO_FRACTION = 1e-4;
const SHORTEST_STEP = 1e-14;
/** A function's value is trusted to about this fraction of itself. */
const ROUNDING = 10 * Number.EPSILON;

/** These are the constants of Wächter and Biegler (2006), section 2.3. */
const INFEASIBILITY_MARGIN = 1e-5;
const OBJECTIVE_MARGIN = 1e-8;
const SLOPE_POWER = 2.3;
const INFEASIBILITY_POWER = 1.1;
const NEARLY_FEASIBLE = 1e-4;
const FAR_FROM_FEASIBLE = 1e4;
const SHORTEST_STEP_SAFETY = 0.05;

/** Accepts a point that betters, in objective or in infeasibility, the current point and those on a list. */
export class Filter implements Acceptance {
  private readonly infeasibilities: number[] = [];
  private readonly objectives: number[] = [];
  private typicalInfeasibility = 1;
  private objective = 0;
  private slope = 0;

  constructor(
    private readonly iterate: Iterate,
    private readonly barrier: Barrier,
  ) {}

  restart(): void {
    this.typicalInfeasibility = Math.max(1, this.iterate.point.infeasibility);
    this.clear();
  }

  clear(): void {
    this.infeasibilities.length = this.objectives.length = 0;
  }

  begin(step: Step): number {
    const { infeasibility } = this.iterate.point;
    this.objective = this.barrier.objective(this.iterate.point, this.iterate.barrier);
    this.slope = step.slope;
    let shortest = INFEASIBILITY_MARGIN;
    if (step.slope < 0) shortest = Math.min(shortest, (OBJECTIVE_MARGIN * infeasibility) / -step.slope);
    return Math.max(SHORTEST_STEP, SHORTEST_STEP_SAFETY * shortest);
  }

  accepts(trial: Point, length: number): boolean {
    const { infeasibility } = this.iterate.point;
    const objective = this.barrier.objective(trial, this.iterate.barrier);
    if (trial.infeasibility > FAR_FROM_FEASIBLE * this.typicalInfeasibility) return false;
    if (this.isDominated(trial.infeasibility, objective)) return false;

    const change = objective - this.objective - ROUNDING * Math.abs(this.objective);
    const promisesDescent =
      this.slope < 0 && length * (-this.slope) ** SLOPE_POWER > infeasibility ** INFEASIBILITY_POWER;
    if (promisesDescent && change <= ARMIJO_FRACTION * length * this.slope) return true;
    if (promisesDescent && infeasibility <= NEARLY_FEASIBLE * this.typicalInfeasibility) return false;

    const improves =
      trial.infeasibility < (1 - INFEASIBILITY_MARGIN) * infeasibility || change <= -OBJECTIVE_MARGIN * infeasibility;
    if (improves && infeasibility > 0) {
      this.infeasibilities.push((1 - INFEASIBILITY_MARGIN) * infeasibility);
      this.objectives.push(this.objective - OBJECTIVE_MARGIN * infeasibility);
    }
    return improves;
  }

  private isDominated(infeasibility: number, objective: number): boolean {
    const lenient = objective - ROUNDING * Math.abs(objective);
    for (let k = 0; k < this.objectives.length; k++) {
      if (infeasibility > this.infeasibilities[k] && lenient > this.objectives[k]) return true;
    }
    return false;
  }
}

/**
 * Accepts a point that lowers the augmented Lagrangian (8), plus (c/2)‖h + (anchor − y)/c‖² so that y is
 * searched along with x (Gill and Robinson 2012). Both have the same minimisers in x.
 */
export class Merit implements Acceptance {
  value = 0;
  slope = 0;
  private step: Step | undefined;

  constructor(
    private readonly iterate: Iterate,
    private readonly barrier: Barrier,
  ) {}

  /** L(x, y, c) (8) with the barrier. */
  augmentedLagrangian(point: Point, y: Float64Array, penalty: number): number {
    const { residual } = point;
    const objective = this.barrier.objective(point, this.iterate.barrier);
    return objective + dot(y, residual) + (penalty / 2) * dot(residual, residual);
  }

  begin(step: Step): number {
    const { point, anchor, penalty } = this.iterate;
    const { rowError, dy } = (this.step = step);
    this.value = this.valueAt(point, 0);
    this.slope = step.slope - penalty * dot(rowError, rowError);
    for (let i = 0; i < dy.length; i++) {
      this.slope += (anchor[i] + penalty * point.residual[i]) * (dy[i] / penalty - rowError[i]);
    }
    return SHORTEST_STEP * step.longest;
  }

  accepts(trial: Point, length: number): boolean {
    const change = this.valueAt(trial, length) - this.value - ROUNDING * Math.abs(this.value);
    return change <= ARMIJO_FRACTION * length * Math.min(0, this.slope);
  }

  private valueAt(at: Point, length: number): number {
    const { point, anchor, penalty } = this.iterate;
    const { dy } = this.step!;
    let mismatch = 0;
    for (let i = 0; i < dy.length; i++) {
      mismatch += (at.residual[i] + (anchor[i] - point.y[i] - length * dy[i]) / penalty) ** 2;
    }
    return this.augmentedLagrangian(at, anchor, penalty) + (penalty / 2) * mismatch;
  }
}

import type { AugmentedLagrangian } from '../augmented-lagrangian.js';
import type { State } from '../iterate.js';
import { ARMIJO_FRACTION } from './line-search.js';

/** The funnel opens this wide, relative to the infeasibility at the start or to 1. */
const FIRST_WIDTH = 100;
/** A step towards feasibility must end this far inside the funnel. */
const CLEARANCE = 0.99;
/**
 * Off the rows the objective may fall without end. So a step that ends less feasible than it began, and by more than
 * `NOTABLE` of the start's infeasibility, may move x by only `LONGEST_DEPARTURE` of its size.
 */
const NOTABLE = 1e-2;
const LONGEST_DEPARTURE = 0.5;

/**
 * A limit on the infeasibility that only narrows (Gould and Toint 2010; Kiessling, Leyffer and Vanaret 2024).
 * Within it, a step that promises descent must deliver it, and any other must better the objective or the
 * infeasibility, and narrows it.
 */
export class Funnel {
  private width = Infinity;
  private typicalInfeasibility = 1;

  constructor(
    private readonly state: State,
    private readonly lagrangian: AugmentedLagrangian,
  ) {}

  open(): void {
    this.typicalInfeasibility = Math.max(1, this.state.point.infeasibility);
    this.width = FIRST_WIDTH * this.typicalInfeasibility;
  }

  /** Judges the trial point, where the barrier objective has gone from `before` to `after`, against the change predicted. */
  accepts(before: number, after: number, predicted: number): boolean {
    const { point, trial } = this.state;
    if (trial.infeasibility > this.width || this.departsTooFar()) return false;
    const promisesDescent = -predicted > point.infeasibility ** 2;
    const excess = after - before - ARMIJO_FRACTION * Math.min(0, predicted);
    const isLower = excess <= 0 || excess <= this.lagrangian.resolution(point);
    if (promisesDescent) return isLower || excess <= this.priceOfFeasibility();
    if (!(isLower || trial.infeasibility < point.infeasibility) || trial.infeasibility > CLEARANCE * this.width)
      return false;
    this.width = (this.width + trial.infeasibility) / 2;
    return true;
  }

  /** What the step's fall in each row's violation is worth to the objective. On a fine grid, tiny violations add up. */
  private priceOfFeasibility(): number {
    const { point, trial } = this.state;
    let price = 0;
    // @wasm
    for (let i = 0; i < point.y.length; i++) {
      price += Math.abs(point.y[i]) * (Math.abs(point.residual[i]) - Math.abs(trial.residual[i]));
    }
    return price;
  }

  private departsTooFar(): boolean {
    const { state } = this;
    const allowed = Math.max(state.point.infeasibility, NOTABLE * this.typicalInfeasibility);
    return state.trial.infeasibility > allowed && state.trialMove() > LONGEST_DEPARTURE;
  }
}

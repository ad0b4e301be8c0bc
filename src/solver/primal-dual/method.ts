import { clip, maxNorm } from '../../linalg/vector.js';
import { leaveFlatStart, placeMultipliers, placeWithinBounds, visitNearby } from '../start.js';
import * as verdicts from '../stopping/verdicts.js';
import type { Task } from '../task.js';
import type { Start } from '../types.js';
import type { Workbench } from '../workbench.js';
import { minimizeViolation } from './feasibility.js';
import { Search } from './search.js';

/** How far inside its bounds a start is put, and the first μ. */
const COLD = { margin: 1e-2, barrier: 0.1 };
const WARM = { margin: 1e-4, barrier: 1e-4 };

/** Large enough that the step is Newton's on the dual, small enough to keep dependent rows harmless. */
const NEWTON_PENALTY = 1e15;
const LARGEST_PENALTY = 1e16;
const PENALTY_GROWTH = 10;
/** c grows whenever the violation fails to fall by this factor. */
const EXPECTED_PROGRESS = 0.25;
/** The multiplier method hands back to Newton's once it has cut the violation by this factor. */
const RECOVERY = 0.1;
/** γ′ of rule (14). */
const INNER_ACCURACY = 0.1;
/** After this many rises of c to no effect, the rows may be in conflict. */
const MAX_FUTILE_RISES = 4;
const SMALLEST_PENALTY = 10;
/** Scaled multipliers above this more likely come from inconsistent linearised rows than from the solution. */
const CREDIBLE_MULTIPLIER = 1e3;
const MAX_SHORT_STEPS = 10;
const SHORT_STEP = 1e-2;

/**
 * The default method: the multiplier method at its fast end, where each Newton step of the inner minimisation
 * comes with Buys's Newton step on the dual. Far from a solution that can stick; the paper's own iteration then
 * takes over, with a moderate c, until the violation has fallen.
 */
export class PrimalDualMethod {
  private readonly search: Search;

  constructor(private readonly bench: Workbench) {
    this.search = new Search(bench);
  }

  *solve(start: Start): Task<void> {
    const { monitor, iterate, program, optimality } = this.bench;
    if (!this.begin(start)) {
      const fault = program.functions.findFault();
      monitor.concludeUndefined(verdicts.undefinedAtStart(program, fault), iterate.point);
      return;
    }
    const failure = yield* this.attempt();
    if (!failure) return;
    if (failure === 'infeasible' && !monitor.hasFeasiblePoint) {
      monitor.conclude(verdicts.infeasible(program, iterate.point, optimality), iterate.point);
    } else monitor.verdict = verdicts.stalled(program, optimality);
  }

  /** Runs until the monitor has a verdict, or returns why it cannot go on. */
  private *attempt(): Task<'infeasible' | 'stuck' | undefined> {
    const { monitor, newton, iterate, optimality } = this.bench;
    let futile = 0;
    let leastError = Infinity;
    while (!monitor.verdict) {
      if (newton.system.toleratesLargePenalty) yield* this.newtonOnDual();
      if (monitor.verdict) break;
      const error = Math.max(optimality.violation, optimality.stationarity);
      futile = error < 0.5 * leastError ? 0 : futile + 1;
      leastError = Math.min(leastError, error);
      if (futile > 8) return 'stuck';
      if ((yield* this.multiplierMethod(futile)) || monitor.verdict) continue;
      if (optimality.isFeasible) return 'stuck';

      const feasibility = yield* minimizeViolation(this.search);
      if (monitor.verdict) break;
      if (feasibility !== 'improved') return feasibility;
      if (!this.begin({ x: iterate.point.x, warm: true })) return 'stuck';
    }
    return undefined;
  }

  /** Newton steps on x and y together. Returns when there is a verdict or they stick. */
  private *newtonOnDual(): Task<void> {
    const { search } = this;
    const { iterate, monitor, optimality } = this.bench;
    iterate.penalty = NEWTON_PENALTY;
    search.restart();
    let shortSteps = 0;
    while (!monitor.verdict) {
      iterate.anchor.set(iterate.point.y);
      while (search.isCentered() && search.needsLowerBarrier() && search.lowerBarrier());
      const violation = search.residuals.primal;

      if (!(yield* search.advance(search.filter))) {
        if (monitor.shouldStop()) return;
        if (
          optimality.isFeasible &&
          search.needsLowerBarrier() &&
          optimality.stationarity <= Math.sqrt(optimality.tolerance)
        )
          search.lowerBarrier();
        else if (!(yield* search.conclude(search.filter))) return;
        continue;
      }
      shortSteps = search.lineSearch.length < SHORT_STEP && !optimality.isFeasible ? shortSteps + 1 : 0;
      if (shortSteps >= MAX_SHORT_STEPS) return;

      // By (10), dy/c is the violation that even a perfect step leaves.
      const isPenaltyLimiting = maxNorm(search.step.dy) / iterate.penalty > EXPECTED_PROGRESS * violation;
      if (isPenaltyLimiting && violation > 1e-12 && search.lineSearch.length > 0.1) {
        iterate.penalty = Math.min(LARGEST_PENALTY, PENALTY_GROWTH * iterate.penalty);
      }
    }
  }

  /** The paper's iteration. Returns true once Newton's method may take over, and false if it makes no progress. */
  private *multiplierMethod(boldness: number): Task<boolean> {
    const { search } = this;
    const { iterate, monitor, optimality, newton } = this.bench;
    const handsBack = newton.system.toleratesLargePenalty;
    const firstViolation = search.residuals.primal;
    this.anchorMultipliers(boldness);

    let violation = firstViolation;
    let futileRises = 0;
    while (!monitor.verdict) {
      const isMoving = yield* this.minimizeAugmentedLagrangian(violation);
      if (monitor.shouldStop()) break;
      const { primal } = search.residuals;
      if (handsBack && isMoving && (primal <= RECOVERY * firstViolation || optimality.isFeasible)) return true;

      const hasProgressed = primal <= EXPECTED_PROGRESS * violation || optimality.isFeasible;
      if (!isMoving && optimality.isFeasible && !search.needsLowerBarrier()) {
        if (!(yield* search.conclude(search.merit))) return false;
      }
      if (hasProgressed)
        iterate.anchor.set(iterate.point.y); // (12)
      else iterate.penalty *= PENALTY_GROWTH;
      futileRises = primal <= 0.9 * violation || optimality.isFeasible ? 0 : futileRises + 1;
      if (futileRises > MAX_FUTILE_RISES) return false;
      violation = primal;
      if (search.needsLowerBarrier() && (search.isCentered() || !isMoving)) search.lowerBarrier();
    }
    return false;
  }

  /** Newton steps on L(·, y, c) until rule (14) holds. Returns false if they stick first. */
  private *minimizeAugmentedLagrangian(firstViolation: number): Task<boolean> {
    const { search } = this;
    const { iterate, monitor, optimality } = this.bench;
    const { residuals } = search;
    search.restart();
    while (!monitor.verdict) {
      const isMoving = yield* search.advance(search.merit);
      if (monitor.shouldStop()) break;
      // With too small a c, L may have no minimum at all.
      if (residuals.primal > 1e2 * Math.max(1, firstViolation)) return true;
      const accuracy = Math.max(10 * iterate.barrier, INNER_ACCURACY * Math.min(1, residuals.primal));
      const isSolved =
        (residuals.dual <= accuracy || optimality.isStationary) &&
        residuals.rowError <= Math.max(INNER_ACCURACY * residuals.primal, 1e-14) &&
        residuals.centrality(iterate.point) <= accuracy;
      if (isMoving && !isSolved) continue;
      const isStationary = !optimality.isFeasible && residuals.primal > 0.9 * firstViolation;
      if (!isStationary || !(yield* search.computeStep()) || !(yield* search.escape(search.merit))) return isMoving;
    }
    return false;
  }

  private anchorMultipliers(boldness: number): void {
    const { search } = this;
    const { iterate, newton, optimality } = this.bench;
    const { point } = iterate;
    if (maxNorm(point.y) > CREDIBLE_MULTIPLIER && search.residuals.primal > 1e-6) {
      point.y.fill(0);
      if (iterate.barrier > 0)
        iterate.barrier = Math.max(iterate.barrier, Math.min(COLD.barrier, search.residuals.primal));
      for (const side of search.barrier.sides) side.centerMultipliers(point, iterate.barrier);
    }
    iterate.anchor.set(point.y);
    const balanced =
      (10 * PENALTY_GROWTH ** boldness * Math.max(1, maxNorm(point.y))) /
      Math.max(search.residuals.primal, optimality.tolerance);
    iterate.penalty = newton.system.toleratesLargePenalty
      ? clip(balanced, SMALLEST_PENALTY, NEWTON_PENALTY)
      : SMALLEST_PENALTY;
    point.differentiate();
    search.observe();
  }

  /** Places the iterate at the start and scales the program there. Returns false if it is not defined there. */
  private begin(start: Start): boolean {
    const { search } = this;
    const { program, iterate } = this.bench;
    const { point, trial } = iterate;
    const { margin, barrier } = start.warm ? WARM : COLD;
    program.scaleUniformly(1, 1);
    placeWithinBounds(program, point, start.x);
    for (const side of search.barrier.sides) side.locate();
    for (const side of search.barrier.sides) side.pushInside(point.w, margin, 0, program.n);
    if (!visitNearby(program, point)) return false;
    leaveFlatStart(program, point);

    program.scaleByGradients(point.x, point.userRows);
    placeMultipliers(program, point, { y: start.y });
    placeMultipliers(program, trial, {});
    search.center(margin, barrier);
    if (!start.warm)
      for (const side of search.barrier.sides) for (const k of side.indices) side.multipliers(point)[k] = 1;
    point.differentiate();
    search.filter.restart();
    search.observe();
    return true;
  }
}

import { placeSlacks } from '../start.js';
import * as verdicts from '../stopping/verdicts.js';
import type { Task } from '../task.js';
import type { Workbench } from '../workbench.js';
import { Filter, Merit } from './acceptance.js';
import { Barrier } from './barrier.js';
import { LineSearch } from './line-search.js';
import { Progress } from './progress.js';
import { Residuals } from './residuals.js';
import { Step } from './step.js';

/** μ's schedule is that of Wächter and Biegler (2006), equation 7. */
const BARRIER_ACCURACY = 10;
const BARRIER_DECAY = 0.2;
const BARRIER_POWER = 1.5;
/** μ first aims this far below what the tolerance on complementarity asks, and goes lower only if it must. */
const BARRIER_MARGIN = 0.1;
const FINAL_BARRIER_DECAY = 0.01;
const SMALLEST_BARRIER = 1e-30;
/** The forcing term is min(this, √residual), which makes truncated Newton superlinear. */
const LOOSEST_FORCING = 0.1;
const TIGHTEST_FORCING = 1e-6;

/** The moves that the phases of the default method are made of: one Newton step, an escape, a fall of μ. */
export class Search {
  readonly barrier: Barrier;
  readonly step: Step;
  readonly lineSearch: LineSearch;
  readonly filter: Filter;
  readonly merit: Merit;
  readonly residuals: Residuals;
  private readonly progress = new Progress();

  constructor(readonly bench: Workbench) {
    this.barrier = new Barrier(bench.program);
    this.step = new Step(bench, this.barrier);
    this.lineSearch = new LineSearch(bench, this.barrier, this.step);
    this.filter = new Filter(bench.iterate, this.barrier);
    this.merit = new Merit(bench.iterate, this.barrier);
    this.residuals = new Residuals(bench.iterate, this.barrier);
  }

  /** Puts the slacks a margin inside their bounds and sets μ. The functions must be linearised at x. */
  center(margin: number, barrier: number): void {
    const { program, iterate } = this.bench;
    const { point } = iterate;
    iterate.barrier = this.barrier.boundCount > 0 ? barrier : 0;
    placeSlacks(program, point);
    for (const side of this.barrier.sides) side.pushInside(point.w, margin, program.n, point.w.length);
    for (const side of this.barrier.sides) side.centerMultipliers(point, barrier);
    point.measureResidual();
  }

  /** Starts afresh after any change to the function being minimised. */
  restart(): void {
    this.filter.clear();
    this.progress.restart();
  }

  /** Measures the current point, after a change to it or to its multipliers. */
  observe(): void {
    this.bench.monitor.observe(this.bench.iterate.point);
    this.residuals.measure(this.bench.iterate.point);
  }

  /** One Newton step, or the verdict 'optimal' if none is needed. Returns false if the search is stuck. */
  *advance(acceptance: Filter | Merit): Task<boolean> {
    const { iterate, optimality, monitor } = this.bench;
    if (!(yield* this.computeStep())) return false;
    if (optimality.holds) {
      if (yield* this.escape(acceptance)) return true;
      if (optimality.isSharp && (yield* this.certify(true))) return true;
    }
    if (monitor.shouldStop()) return true;

    const hasMoved = yield* this.lineSearch.advance(acceptance, this.progress.leastResidual);
    this.endStep();
    const { point } = iterate;
    const objective = acceptance === this.merit ? this.merit.value : this.barrier.objective(point, iterate.barrier);
    const infeasibility = optimality.isFeasible || acceptance === this.merit ? 0 : point.infeasibility;
    this.progress.note(objective, infeasibility, this.residuals.largest(point));
    yield;
    return hasMoved && !this.progress.isStuck;
  }

  /** When no step helps: escapes from a saddle, or accepts the point if it keeps the promise. Returns whether it did either. */
  *conclude(acceptance: Filter | Merit): Task<boolean> {
    if (!(yield* this.computeStep())) return false;
    return (yield* this.escape(acceptance)) || (this.bench.optimality.holds && (yield* this.certify(false)));
  }

  *computeStep(): Task<boolean> {
    const residual = Math.max(this.residuals.dual, this.residuals.rowError);
    return yield* this.step.compute(Math.min(LOOSEST_FORCING, Math.max(TIGHTEST_FORCING, Math.sqrt(residual))));
  }

  /** Moves along negative curvature if that clearly helps. The step must be current, and is so again if it does not. */
  *escape(acceptance: Filter | Merit): Task<boolean> {
    const { iterate, newton, optimality } = this.bench;
    if (newton.system.isAssembled ? newton.shift === 0 : optimality.holds && !optimality.isSharp) return false;
    const isAugmented = acceptance === this.merit && !optimality.isFeasible;
    const decrease = isAugmented
      ? yield* this.lineSearch.escape(this.merit, iterate.anchor, iterate.penalty)
      : yield* this.lineSearch.escape(this.merit, iterate.point.y, 0);
    if (decrease === 0) {
      yield* this.step.recompute(this.step.rowError);
      return false;
    }
    // The way ahead is long again, and a tiny μ would hug every bound along it.
    if (iterate.barrier > 0)
      iterate.barrier = Math.max(iterate.barrier, (BARRIER_MARGIN * decrease) / this.barrier.boundCount);
    this.restart();
    this.endStep();
    return true;
  }

  /** Whether the barrier problem is solved as closely as this μ deserves. */
  isCentered(): boolean {
    const { iterate, optimality } = this.bench;
    const accuracy = BARRIER_ACCURACY * iterate.barrier;
    return (
      (this.residuals.dual <= accuracy || optimality.isStationary) &&
      (this.residuals.primal <= accuracy || (optimality.isFeasible && this.residuals.primal <= optimality.tolerance)) &&
      this.residuals.centrality(iterate.point) <= accuracy
    );
  }

  /** Lowers μ, and returns false if it can usefully go no lower. */
  lowerBarrier(): boolean {
    const { iterate, optimality } = this.bench;
    const { barrier } = iterate;
    if (barrier <= SMALLEST_BARRIER) return false;
    const target = (BARRIER_MARGIN * optimality.tolerance * optimality.gapUnit) / this.barrier.boundCount;
    const scheduled = Math.min(BARRIER_DECAY * barrier, barrier ** BARRIER_POWER);
    if (BARRIER_DECAY * barrier > target) iterate.barrier = Math.max(target, scheduled, SMALLEST_BARRIER);
    else iterate.barrier = FINAL_BARRIER_DECAY * barrier;
    this.restart();
    return BARRIER_DECAY * barrier > target;
  }

  /** Whether a lower μ could bring the point any nearer to 'optimal'. */
  needsLowerBarrier(): boolean {
    const { iterate, optimality } = this.bench;
    const bias = iterate.barrier * this.barrier.boundCount;
    return (
      iterate.barrier > SMALLEST_BARRIER &&
      (bias > BARRIER_MARGIN * optimality.tolerance * optimality.gapUnit || !optimality.isComplementary)
    );
  }

  private *certify(sharply: boolean): Task<boolean> {
    const { iterate, optimality, monitor, program } = this.bench;
    if (program.objectiveScale === 0) return false;
    const direction = yield* this.step.towardsSolution();
    if (!direction || !optimality.isSettled(iterate.point, direction, sharply)) return false;
    monitor.conclude(verdicts.optimal(optimality), iterate.point);
    return true;
  }

  private endStep(): void {
    const { iterate, monitor, program } = this.bench;
    program.counts.newtonSteps++;
    this.observe();
    monitor.record(iterate.point, iterate.penalty);
  }
}

import { CLEAR_DECREASE } from './line-search.js';

/** This many steps in a row without progress of any kind mean that the search is stuck. */
const PATIENCE = 10;
/** A weakly active bound halves its error at each step, and has three decades to go once the promise holds. */
const MAX_POLISHING_STEPS = 12;
const INFEASIBILITY_PROGRESS = 0.9;
const RESIDUAL_PROGRESS = 0.5;

/** Counts the errors in a row that have not been below this part of the least before them. */
export class Stagnation {
  count = 0;
  private least = Infinity;

  constructor(private readonly part: number) {}

  restart(): void {
    this.count = 0;
    this.least = Infinity;
  }

  note(error: number): number {
    this.count = error < this.part * this.least ? 0 : this.count + 1;
    this.least = Math.min(this.least, error);
    return this.count;
  }
}

/** Tells steps that are accepted but lead nowhere from slow progress. */
export class Progress {
  private leastResidual = Infinity;
  private markedResidual = Infinity;
  private objective = Infinity;
  private infeasibility = Infinity;
  private idleSteps = 0;
  private polishingSteps = 0;

  get isFutile(): boolean {
    return this.polishingSteps >= MAX_POLISHING_STEPS;
  }

  get isStuck(): boolean {
    return this.idleSteps >= PATIENCE;
  }

  begin(): void {
    this.polishingSteps = 0;
    this.restart();
  }

  /** For a new function to minimise. */
  restart(): void {
    this.leastResidual = this.markedResidual = this.objective = this.infeasibility = Infinity;
    this.idleSteps = 0;
  }

  note(objective: number, infeasibility: number, residual: number): void {
    this.leastResidual = Math.min(this.leastResidual, residual);
    const hasProgressed =
      this.objective - objective > CLEAR_DECREASE * Math.abs(objective) ||
      infeasibility < INFEASIBILITY_PROGRESS * this.infeasibility ||
      residual < RESIDUAL_PROGRESS * this.markedResidual;
    this.idleSteps = hasProgressed ? 0 : this.idleSteps + 1;
    if (!hasProgressed) return;
    this.objective = objective;
    this.infeasibility = infeasibility;
    this.markedResidual = this.leastResidual;
  }

  notePolish(isPolishing: boolean, hasGained: boolean): void {
    this.polishingSteps = hasGained ? 0 : this.polishingSteps + Number(isPolishing);
  }
}

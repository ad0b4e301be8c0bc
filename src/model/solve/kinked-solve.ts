import type { Task } from '../../core/task.js';
import { clip, scatter } from '../../linalg/dense/vector.js';
import type { Counts, IterationRecord, Outcome, Settings, Start } from '../../solver/types.js';
import type { CompiledModel } from './compiled-model.js';
import type { KinkPlan } from './kinks.js';
import type { LiftedModel } from './lifted-model.js';

/** Restarts of each kind below. Each one lowers the objective, so this only bounds the time. */
const MAX_RESTARTS = 20;
/** A probe moves each variable by this part of its size: well clear of a tie, and still near it. */
const PROBE_LENGTH = 1e-3;
/** Opposite probes take each kink both ways, but ties of several kinks have more sides than two. */
const PROBE_PAIRS = 4;

/** One run of the solver, on this model or on its lifted one. */
export type Run = (model: CompiledModel, start: Start, settings: Settings) => Task<Outcome>;

/** An outcome in the terms of the model as written. */
interface Attempt extends Outcome {
  /** Why its verdict holds only of the lifted model, if it does. */
  readonly flaw?: 'drift' | 'saddle';
}

/**
 * The default method on a model with kinks. It solves the lifted model and tells of the written one. Three things can
 * make an answer of the first no minimum of the second, and it starts again after each: an extra variable that has
 * drifted onto a plateau, a norm held at 0 on a saddle, and a kink that stays in the model and is at its tie.
 */
export class KinkedSolve {
  readonly #history: IterationRecord[] = [];
  readonly #counts: Counts = {
    iterations: 0,
    newtonSteps: 0,
    hessianProducts: 0,
    deviceProducts: 0,
    factorizations: 0,
    evaluations: 0,
  };

  constructor(
    private readonly model: CompiledModel,
    private readonly plan: KinkPlan,
    private readonly parameters: Float64Array,
    private readonly settings: Settings,
    private readonly run: Run,
  ) {}

  *solve(start: Start): Task<Outcome> {
    let attempt = yield* this.#descend(start, true);
    for (let count = 0; count < MAX_RESTARTS && attempt.status === 'optimal'; count++) {
      const better = yield* this.#probeTies(attempt);
      if (!better) break;
      attempt = yield* this.#descend(warmStartAt(better), true);
    }
    return { ...attempt, history: this.#history, counts: this.#counts };
  }

  *#descend(start: Start, isShown: boolean): Task<Attempt> {
    const { lifted } = this.plan;
    let attempt = yield* this.#attempt(lifted, start, isShown);
    for (let count = 0, isImproving = true; attempt.flaw; count++) {
      // A flaw that starting again does not cure is left to the model as written.
      const target = isImproving && count < MAX_RESTARTS ? lifted : undefined;
      const from = attempt.flaw === 'saddle' && target ? { x: attempt.x, warm: false } : warmStartAt(attempt);
      const next = yield* this.#attempt(target, from, isShown);
      isImproving = this.#isBetter(next, attempt);
      // Where multipliers are not unique, a minimum can pass for a saddle. Coming back to it from afar settles that.
      const isConfirmed = attempt.flaw === 'saddle' && next.flaw === 'saddle' && !isImproving;
      attempt = isConfirmed ? { ...next, flaw: undefined } : next;
    }
    return attempt;
  }

  #isBetter(attempt: Attempt, other: Attempt): boolean {
    const { tolerance } = this.settings;
    const gain = this.model.definition.sense * (other.objective - attempt.objective);
    const isFeasible = attempt.violation <= Math.max(tolerance, other.violation);
    return isFeasible && gain > tolerance * Math.max(tolerance, Math.abs(other.objective));
  }

  /** A better point that a solve reaches from beside the answer, if kinks that stay are at their ties there. */
  *#probeTies(answer: Attempt): Task<Attempt | undefined> {
    const { lower, upper } = this.model.boundsAt(this.parameters);
    for (let probe = 0; probe < 2 * PROBE_PAIRS && this.plan.hasKept; probe++) {
      const nearby = probeBeside(answer.x, probe);
      const ties = this.plan.countTies(answer.x, nearby, this.parameters);
      if (ties === 0 || (ties === 1 && probe === 2)) break;
      const x = nearby.map((entry, j) => clip(entry, lower[j], upper[j]));
      const attempt = yield* this.#descend({ ...warmStartAt(answer), x }, false);
      if (this.#isBetter(attempt, answer)) return attempt;
    }
    return undefined;
  }

  /** A probe is not shown: its iterations are left out of the history and of the count that limits them. */
  *#attempt(lifted: LiftedModel | undefined, start: Start, isShown: boolean): Task<Attempt> {
    const { model, parameters, settings } = this;
    const [n, m] = [model.variables.size, model.constraints.size];
    const rows = new Float64Array(m);
    const done = this.#counts.iterations;
    const isWatched = isShown && (lifted !== undefined || settings.onIteration !== undefined);
    const onIteration = (record: IterationRecord, x: Float64Array, y: Float64Array): void => {
      const told = { ...record, ...(lifted && this.#measure(x.slice(0, n), rows)), iteration: done + record.iteration };
      this.#history.push(told);
      settings.onIteration?.(told, x, y);
    };
    const writtenRows = (x: Float64Array): Float64Array => {
      this.#measure(x.slice(0, n), rows);
      return rows;
    };
    const elsewhere = !start.warm && lifted?.hidesNormSize(start.x, parameters) ? yield* this.#scout(start) : undefined;
    const outcome = yield* this.run(lifted?.model ?? model, lifted?.startFrom(start, parameters, elsewhere) ?? start, {
      ...settings,
      maxIterations: settings.maxIterations - done,
      onIteration: isWatched ? onIteration : undefined,
      writtenRows: lifted && writtenRows,
    });
    this.#count(outcome, isShown);
    if (isShown && !isWatched)
      for (const record of outcome.history) this.#history.push({ ...record, iteration: done + record.iteration });
    if (!lifted) return outcome;

    const [x, y, z] = [outcome.x.slice(0, n), outcome.y.slice(0, m), outcome.z.slice(0, n)];
    return { ...outcome, ...this.#measure(x, rows), x, y, z, rows, flaw: this.#flawOf(outcome, lifted) };
  }

  /**
   * Where one step on the model as written leads, which shows the size of a norm that starts at 0. Its extra variables
   * would take hundreds of steps to get there from 1.
   */
  *#scout({ x }: Start): Task<Float64Array> {
    const { model, settings } = this;
    const reached = x.slice();
    const { lower, upper } = model.boundsAt(this.parameters);
    // The whole step counts, since the kinks themselves may cut it to nothing.
    const onIteration = ({ stepLength }: IterationRecord, point: Float64Array): void => {
      if (stepLength > 0)
        x.forEach((from, j) => (reached[j] = clip(from + (point[j] - from) / stepLength, lower[j], upper[j])));
    };
    const maxIterations = Math.min(1, settings.maxIterations);
    this.#count(yield* this.run(model, { x, warm: false }, { ...settings, maxIterations, onIteration }), false);
    return reached;
  }

  #count({ counts }: Outcome, isShown: boolean): void {
    for (const name of Object.keys(this.#counts) as (keyof Counts)[]) {
      if (isShown || (name !== 'iterations' && name !== 'newtonSteps')) this.#counts[name] += counts[name];
    }
  }

  #flawOf(outcome: Outcome, lifted: LiftedModel): Attempt['flaw'] {
    const { status } = outcome;
    if (status === 'optimal' && lifted.isAtSaddle(outcome, this.parameters)) return 'saddle';
    if (!this.plan.survey.levelsOff) return undefined;
    // Without multipliers that mean anything, a drift cannot be ruled out.
    if (status === 'infeasible' || status === 'stalled') return 'drift';
    return status === 'optimal' && lifted.hasDrifted(outcome, this.parameters) ? 'drift' : undefined;
  }

  /** The objective and the violation of the model as written. */
  #measure(x: Float64Array, rows: Float64Array): { objective: number; violation: number } {
    const { model, parameters } = this;
    const { rowLower, rowUpper } = model.boundsAt(parameters);
    const workspace = model.acquire();
    const objective = workspace.evaluate({ x, parameters }, rows);
    model.release(workspace);
    return { objective, violation: rows.reduce((most, g, i) => Math.max(most, rowLower[i] - g, g - rowUpper[i]), 0) };
  }
}

/** Each even probe is followed by its opposite. */
function probeBeside(x: Float64Array, probe: number): Float64Array {
  const reach = probe % 2 === 0 ? PROBE_LENGTH : -PROBE_LENGTH;
  const first = (probe >> 1) * x.length;
  const nearby = new Float64Array(x.length);
  for (let j = 0; j < x.length; j++) nearby[j] = x[j] + reach * Math.max(1, Math.abs(x[j])) * scatter(first + j);
  return nearby;
}

function warmStartAt({ x, y, z }: Outcome): Start {
  const finite = (entries: Float64Array): Float64Array => entries.map((entry) => (Number.isFinite(entry) ? entry : 0));
  return { x, y: finite(y), z: finite(z), warm: true };
}

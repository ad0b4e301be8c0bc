import { CompiledEngine } from '../../engine/compiled/index.js';
import { runSync } from '../../core/task.js';
import { joinVectors } from '../../graph/indices.js';
import { Optimum } from '../../solver/sensitivity/optimum.js';
import * as refusals from '../../solver/sensitivity/refusals.js';
import type { Outcome, Start } from '../../solver/types.js';
import type { CompiledModel } from '../solve/compiled-model.js';
import type { LiftedModel } from '../solve/lifted-model.js';
import { readSettings } from '../solve/options.js';
import { findStationaryRows } from './stationary-rows.js';
import { settleNorms } from './zero-norms.js';

/** A solve that starts at an optimum ends within this part of each variable's size. */
const SAME_OPTIMUM = 1e-2;
/** Among thousands of kinks, the default tolerance leaves too many in doubt. */
const TOLERANCE = 1e-11;

/** An optimal solution as flat vectors. */
export interface Answer extends Pick<Outcome, 'x' | 'y' | 'z'> {
  readonly parameters: Float64Array;
}

/** The last answer that was asked about, taken to an exact optimum of the model, or of its lifted one. */
export class SettledAnswer {
  readonly model: CompiledModel;
  readonly optimum: Optimum;
  /** The equalities that are left out because they have no slope, counted after the variables. */
  dropped: readonly number[] = [];
  readonly #engine: CompiledEngine;
  #answer?: Answer;

  constructor(
    written: CompiledModel,
    private readonly lifted: LiftedModel | undefined,
  ) {
    const { definition, plan, labels } = (this.model = lifted?.model ?? written);
    const functions = (this.#engine = new CompiledEngine(plan));
    this.optimum = new Optimum({ ...definition, functions, arena: functions.arena, labels }, written.variables.size);
  }

  moveTo(answer: Answer): void {
    if (this.#answer && isSameAnswer(answer, this.#answer)) return;
    this.#answer = undefined;
    const { x, y, z } = this.lifted ? this.#lift(this.lifted, answer) : answer;
    const box = this.model.boundsAt(answer.parameters);
    const [lower, upper] = [joinVectors([box.lower, box.rowLower]), joinVectors([box.upper, box.rowUpper])];
    const multipliers = joinVectors([z, y]);
    this.#engine.setParameters(answer.parameters);
    const isOwnEquality = (i: number): boolean => i < answer.y.length && box.rowLower[i] === box.rowUpper[i];
    this.dropped = findStationaryRows(this.#engine, x)
      .filter(isOwnEquality)
      .map((i) => x.length + i);
    for (const k of this.dropped) [lower[k], upper[k], multipliers[k]] = [-Infinity, Infinity, 0];
    const solution = { x, y: multipliers.subarray(x.length), z };
    if (this.lifted) settleNorms(this.optimum, this.lifted, answer.parameters, solution, { lower, upper });
    else this.optimum.settle(solution, lower, upper);
    this.#answer = answer;
  }

  /** A solution does not hold the subgradients of its kinks, so a warm solve finds them again. */
  #lift(lifted: LiftedModel, answer: Answer): Pick<Outcome, 'x' | 'y' | 'z'> {
    const { parameters } = answer;
    const solveFrom = (start: Start): Outcome => {
      const workspace = this.model.acquire();
      const settings = readSettings({ tolerance: TOLERANCE }, 0);
      const outcome = runSync(workspace.solve(parameters, lifted.startFrom(start, parameters), settings));
      this.model.release(workspace);
      return { ...outcome, x: outcome.x.slice(), y: outcome.y.slice(), z: outcome.z.slice() };
    };
    const warm = solveFrom({ ...answer, warm: true });
    // A warm solve cannot leave a saddle, and an interior point does.
    const { x, y, z } = lifted.isAtSaddle(warm, parameters) ? solveFrom({ x: answer.x, warm: false }) : warm;
    const moved = answer.x.findIndex(
      (entry, j) => !(Math.abs(x[j] - entry) <= SAME_OPTIMUM * Math.max(1, Math.abs(entry))),
    );
    if (moved >= 0) throw refusals.flat(this.optimum.program, moved);
    return { x, y, z };
  }
}

function isSameAnswer(a: Answer, b: Answer): boolean {
  return (['x', 'y', 'z', 'parameters'] as const).every((part) => a[part].every((entry, k) => entry === b[part][k]));
}

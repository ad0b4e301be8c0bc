import type { Task } from '../../core/task.js';
import type { Definition } from '../../model/definition.js';
import { CompiledModel } from '../../model/solve/compiled-model.js';
import { DEFAULT_TOLERANCE } from '../../model/solve/options.js';
import { solve } from '../../model/solve/solve.js';
import type { SolveOptions } from '../../model/types.js';
import { partsOf } from '../flat.js';
import { answerOf, type Answer } from '../result/result.js';
import { innerStages, tableauOf } from '../schemes.js';
import type { Transcribed } from '../transcribe/transcribe.js';
import { boundFirstStage } from '../transcribe/unknowns.js';
import { blockName, fixedAt, qualified, type State, type Transcription } from '../transcription.js';
import type { ControlSolveOptions } from '../types.js';
import { OptionReader } from './options.js';

/** A control loop leaves its bounds in only a few ways, and each way costs a solver. */
const MOST_VARIANTS = 4;

/** A transcribed problem on one grid, ready to be solved. */
export class Program implements Transcribed {
  readonly definition: Definition;
  readonly options: OptionReader;
  /** The states whose `initial` decides the bounds of their stages, with the program's names for both. */
  readonly #guarded: { state: State; parameter: string; stages: string[] }[];
  readonly #variants = new Map<string, CompiledModel>();

  constructor(
    readonly model: CompiledModel,
    readonly transcription: Transcription,
  ) {
    this.definition = model.definition;
    this.options = new OptionReader(this);
    // The stages of version 1 have no bounds.
    const phases = transcription.phases.filter((phase) => phase.statement && innerStages(tableauOf(phase)).length > 0);
    this.#guarded = phases.flatMap((phase) =>
      phase.states
        .filter(({ initial, lower, upper }) => initial && (lower.some(Number.isFinite) || upper.some(Number.isFinite)))
        .map((state) => ({
          state,
          parameter: qualified(phase, blockName.initial(state.name)),
          stages: innerStages(tableauOf(phase)).map((stage) => qualified(phase, blockName.stage(state.name, stage))),
        })),
    );
  }

  /** One solve, whose clock runs from `startedAt`. */
  *solve(options: ControlSolveOptions | undefined, startedAt: number, canWait: boolean): Task<Answer> {
    const plain = this.options.read(options);
    const solution = yield* solve(this.#modelFor(plain), plain, startedAt, canWait);
    const { tolerance = DEFAULT_TOLERANCE } = plain;
    return answerOf(this.transcription, this.model, solution, { tolerance, refine: options?.refine });
  }

  /** The model whose stages in the first interval have the bounds that this solve's initial state calls for. */
  #modelFor({ parameters }: SolveOptions): CompiledModel {
    const { model, definition } = this;
    if (this.#guarded.length === 0) return model;
    const given = partsOf(definition.parameters, model.parameterValues(parameters));
    const initials = this.#guarded.map(({ state, parameter }) =>
      given.get(parameter)!.map((value, i) => (fixedAt(state.initial, i) === undefined ? NaN : value)),
    );
    const key = this.#guarded.map(({ state }, s) => sidesOf(state, initials[s])).join();
    if (key === this.#guarded.map(({ state }) => sidesOf(state, state.initial!)).join()) return model;

    if (!this.#variants.has(key)) {
      const [lower, upper] = [definition.lower.slice(), definition.upper.slice()];
      const [lowers, uppers] = [lower, upper].map((side) => partsOf(definition.variables, side));
      this.#guarded.forEach(({ state, stages }, s) => {
        for (const name of stages)
          boundFirstStage(state, initials[s], { lower: lowers.get(name)!, upper: uppers.get(name)! });
      });
      if (this.#variants.size === MOST_VARIANTS) this.#variants.clear();
      this.#variants.set(key, new CompiledModel({ ...definition, lower, upper }, model.code));
    }
    return this.#variants.get(key)!;
  }
}

/** For each entry, whether it starts below its bounds, within them, or above. */
function sidesOf({ lower, upper }: State, initial: Float64Array): string {
  return initial.map((value, i) => Number(value > upper[i]) - Number(value < lower[i])).join();
}

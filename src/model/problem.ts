import { runAsync, runSync, type Task } from '../solver/task.js';
import { CompiledModel } from './compiled-model.js';
import type { Definition } from './definition.js';
import { evaluate } from './evaluate.js';
import { solve } from './solve.js';
import type { AnyNames, EvaluateOptions, Point, Solution, SolveOptions, ValuesByName } from './types.js';

/** A compiled model, to solve or evaluate many times. No call changes what a later one returns. */
export class Problem<Variables = AnyNames, Parameters = AnyNames, Constraints = AnyNames> {
  readonly #compiled: CompiledModel;

  private constructor(compiled: CompiledModel) {
    this.#compiled = compiled;
  }

  /** @internal The definition is trusted: check one that comes from outside first. */
  static fromDefinition(definition: Definition): Problem {
    return new Problem(new CompiledModel(definition));
  }

  /** @internal For the other entry points, which work on flat vectors. */
  get compiled(): CompiledModel {
    return this.#compiled;
  }

  /** Solves, letting the event loop run. Several solves may be under way at once. */
  solve(
    options?: SolveOptions<Variables, Parameters, Constraints>,
  ): Promise<Solution<Variables, Parameters, Constraints>> {
    return runAsync(this.#solve(options));
  }

  /** Solves without yielding. */
  solveSync(options?: SolveOptions<Variables, Parameters, Constraints>): Solution<Variables, Parameters, Constraints> {
    return runSync(this.#solve(options));
  }

  /** The functions and their derivatives at a point. A variable left out is at its start. */
  evaluate(values?: ValuesByName<Variables>, options?: EvaluateOptions<Parameters>): Point<Variables, Constraints> {
    return evaluate(this.#compiled, values, options) as Point<Variables, Constraints>;
  }

  #solve(
    options?: SolveOptions<Variables, Parameters, Constraints>,
  ): Task<Solution<Variables, Parameters, Constraints>> {
    const task = solve(this.#compiled, options as SolveOptions, performance.now());
    return task as Task<Solution<Variables, Parameters, Constraints>>;
  }
}

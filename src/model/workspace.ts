import { CompiledEngine } from '../engine/compiled/index.js';
import type { Differentiable } from '../linalg/differentiable.js';
import { Solver } from '../solver/index.js';
import type { Task } from '../solver/task.js';
import type { Outcome, Settings, Start } from '../solver/types.js';
import type { CompiledModel } from './compiled-model.js';

/** Where a problem is evaluated. Its arrays never change, so it is recognised by identity. */
export interface Site {
  readonly x: Float64Array;
  readonly parameters: Float64Array;
}

/** An engine and its solver, for one caller at a time. It remembers what the engine holds, to skip repeated work. */
export class Workspace {
  readonly #model: CompiledModel;
  readonly #engine: CompiledEngine;
  #solver?: Solver;
  #parameters?: Float64Array;
  #site?: Site;
  /** The multipliers of the engine's Hessian: null for none, undefined until it is weighed at this site. */
  #weights?: Float64Array | null;

  constructor(model: CompiledModel) {
    this.#model = model;
    this.#engine = new CompiledEngine(model.plan);
  }

  solve(parameters: Float64Array, start: Start, settings: Settings): Task<Outcome> {
    this.#reset(parameters);
    this.#solver ??= this.#createSolver();
    return this.#solver.solve(start, settings);
  }

  /** Returns f, writes g, and prepares the derivatives. */
  evaluate(site: Site, rows: Float64Array): number {
    this.#reset(site.parameters);
    const objective = this.#engine.evaluate(site.x, rows);
    this.#engine.linearize();
    this.#site = site;
    return objective;
  }

  /** The engine, linearised at the site. */
  linearized(site: Site): Differentiable {
    if (site !== this.#site) this.evaluate(site, new Float64Array(this.#engine.rowCount));
    return this.#engine;
  }

  /** The engine, with the Hessian of f + yᵀg at the site. */
  weighed(site: Site, multipliers: Float64Array | null): Differentiable {
    const engine = this.linearized(site);
    if (!sameWeights(multipliers, this.#weights)) {
      engine.weigh(1, multipliers);
      this.#weights = multipliers;
    }
    return engine;
  }

  #reset(parameters: Float64Array): void {
    if (parameters !== this.#parameters) this.#engine.setParameters(parameters);
    this.#parameters = parameters;
    this.#site = this.#weights = undefined;
  }

  #createSolver(): Solver {
    const { definition, variables, constraints } = this.#model;
    const { sense, lower, upper, rowLower, rowUpper, absolute } = definition;
    const labels = {
      variable: (index: number): string => variables.label(index),
      row: (index: number): string => constraints.label(index),
    };
    return new Solver({ functions: this.#engine, sense, lower, upper, rowLower, rowUpper, labels, absolute });
  }
}

function sameWeights(wanted: Float64Array | null, held: Float64Array | null | undefined): boolean {
  if (!wanted || !held) return wanted === held;
  for (let i = 0; i < wanted.length; i++) if (wanted[i] !== held[i]) return false;
  return true;
}

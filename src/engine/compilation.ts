import type { Differentiable } from '../core/differentiable.js';
import type { TimedRows } from '../core/stages.js';
import type { Graph } from '../graph/graph.js';
import type { Arena } from '../wasm/arena.js';
import { compile, CompiledEngine, type Plan } from './compiled/index.js';
import { StagedEngine } from './staged/engine.js';
import { compileByStage, type StagedPlan } from './staged/plan.js';

export interface Engine extends Differentiable {
  /** Where its own arrays lie. */
  readonly arena: Arena;
  /** Takes effect at the next `evaluate`. They are 0 until they are set. */
  setParameters(values: Float64Array): void;
}

/** A graph's code: by stage if it repeats along a horizon, else the general plan. Engines share it. */
export class Compilation {
  readonly #staged: StagedPlan | undefined;
  #plan: Plan | undefined;

  constructor(
    private readonly graph: Graph,
    readonly timedRows: readonly TimedRows[],
  ) {
    this.#staged = timedRows.length > 0 ? compileByStage(graph, timedRows) : undefined;
    if (!this.#staged) this.#plan = compile(graph);
  }

  get plan(): Plan {
    return (this.#plan ??= compile(this.graph));
  }

  createEngine(): Engine {
    return this.#staged ? new StagedEngine(this.#staged) : new CompiledEngine(this.plan, this.timedRows);
  }
}

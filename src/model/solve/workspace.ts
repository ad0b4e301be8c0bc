import type { Compilation, Engine } from '../../engine/compilation.js';
import type { Differentiable } from '../../core/differentiable.js';
import { findAffineRows } from '../../graph/affine.js';
import { Solver } from '../../solver/index.js';
import type { DualOutcome, DualProduct, DualSite as SolverDualSite } from '../../solver/methods/multiplier/dual.js';
import type { Task } from '../../core/task.js';
import type { Labels, Outcome, Settings, Start } from '../../solver/types.js';
import type { Box, Definition } from '../definition.js';

const SIDES = ['lower', 'upper', 'rowLower', 'rowUpper'] as const;

/** What a workspace needs of its model. */
interface Blueprint {
  readonly definition: Definition;
  readonly code: Compilation;
  readonly labels: Labels;
  boundsAt(parameters: Float64Array): Box;
}

/** Where a problem is evaluated. Its arrays never change, so it is recognised by identity. */
export interface Site {
  readonly x: Float64Array;
  readonly parameters: Float64Array;
}

/** A start that may replace the model's own `scale`, if that has one, for one solve. */
export type ScaledStart = Start & { readonly scale?: Float64Array };

/** Where the dual is evaluated. */
export type DualSite = Site & SolverDualSite;

/** An engine and its solver, for one caller at a time. It remembers what the engine holds, to skip repeated work. */
export class Workspace {
  readonly #model: Blueprint;
  readonly #engine: Engine;
  #solver?: Solver;
  /** The bounds and the sizes that the solver reads. */
  #box?: Box;
  #scale?: Float64Array;
  #parameters?: Float64Array;
  #site?: Site;
  /** The multipliers of the engine's Hessian: null for none, undefined until it is weighed at this site. */
  #weights?: Float64Array | null;
  /** The dual's Hessian, for as long as the solver holds its factors. */
  #dualHessian?: { site: DualSite; times: DualProduct | undefined };

  constructor(model: Blueprint) {
    this.#model = model;
    this.#engine = model.code.createEngine();
  }

  solve(parameters: Float64Array, start: ScaledStart, settings: Settings): Task<Outcome> {
    const solver = this.#solverFor(parameters);
    this.#scale?.set(start.scale ?? this.#model.definition.scale!);
    return solver.solve(start, settings);
  }

  /** Minimises L, from the site's x. */
  dual(site: DualSite, settings: Settings): Task<DualOutcome> {
    return this.#solverFor(site.parameters).dual(site, settings);
  }

  /** Returns whether the product exists. The site's x minimises L. Products in a row share one factorisation. */
  *dualHessianTimes(site: DualSite, settings: Settings, direction: Float64Array, out: Float64Array): Task<boolean> {
    if (this.#dualHessian?.site !== site) {
      const times = yield* this.#solverFor(site.parameters).dualHessian(site, settings);
      this.#dualHessian = { site, times };
    }
    const { times } = this.#dualHessian;
    return times !== undefined && (yield* times(direction, out));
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
      engine.setLagrangian(1, multipliers);
      this.#weights = multipliers;
    }
    return engine;
  }

  #reset(parameters: Float64Array): void {
    if (parameters !== this.#parameters) this.#engine.setParameters(parameters);
    this.#parameters = parameters;
    this.#site = this.#weights = this.#dualHessian = undefined;
  }

  #solverFor(parameters: Float64Array): Solver {
    this.#reset(parameters);
    this.#solver ??= this.#createSolver();
    if (this.#model.definition.boundRules) {
      const box = this.#model.boundsAt(parameters);
      for (const side of SIDES) this.#box![side].set(box[side]);
    }
    return this.#solver;
  }

  #createSolver(): Solver {
    const { definition, labels } = this.#model;
    const { sense, absolute, boundRules } = definition;
    const functions = this.#engine;
    const { arena } = functions;
    const [lower, upper, rowLower, rowUpper] = SIDES.map((side) =>
      boundRules ? arena.copyOf(definition[side]) : arena.adopt(definition[side]),
    );
    this.#box = { lower, upper, rowLower, rowUpper };
    const scale = (this.#scale = definition.scale && arena.copyOf(definition.scale));
    const { graph } = definition;
    const isAffine = findAffineRows(graph);
    const hasObjective = graph.nodes[graph.objective].kind !== 'constant';
    return new Solver({ functions, arena, sense, ...this.#box, scale, isAffine, hasObjective, labels, absolute });
  }
}

function sameWeights(wanted: Float64Array | null, held: Float64Array | null | undefined): boolean {
  if (!wanted || !held) return wanted === held;
  for (let i = 0; i < wanted.length; i++) if (wanted[i] !== held[i]) return false;
  return true;
}

import { compile, CompiledEngine } from '../../engine/compiled/index.js';
import type { Graph, InputNode } from '../../graph/graph.js';
import { interpret } from '../../graph/interpret.js';
import { countTies, gapGraph } from '../../graph/kinks/probe.js';
import { findKinks, type Kinks, survey, type Survey, Treatment } from '../../graph/kinks/survey.js';
import type { Box } from '../definition.js';
import type { CompiledModel } from './compiled-model.js';
import { LiftedModel } from './lifted-model.js';

/** Parameters seldom change which kinks can be lifted, and each choice costs a compiled model. */
const MOST_LIFTED_MODELS = 4;

/** An answer is within this part of each variable's size from the exact optimum, even where it is degenerate. */
const NEIGHBOURHOOD = 1e-3;

const handlers = new WeakMap<CompiledModel, KinkHandler | undefined>();

/** What the default method does about a model's kinks at these parameters, or undefined if it has none. */
export function kinksOf(model: CompiledModel, parameters: Float64Array): KinkPlan | undefined {
  return handlerOf(model)?.planFor(parameters);
}

/** The same for a neighbourhood of x, without the kinks that nothing feels there, as those of a slack row. */
export function kinksAround(model: CompiledModel, x: Float64Array, parameters: Float64Array): KinkPlan | undefined {
  return handlerOf(model)?.planAround(x, parameters);
}

function handlerOf(model: CompiledModel): KinkHandler | undefined {
  if (!handlers.has(model)) {
    const kinks = findKinks(model.definition.graph);
    handlers.set(model, kinks && new KinkHandler(model, kinks));
  }
  return handlers.get(model);
}

export class KinkPlan {
  /** Undefined if no kink can be lifted. */
  readonly lifted: LiftedModel | undefined;
  readonly hasKept: boolean;
  #gaps?: Graph;
  #gapEngine?: CompiledEngine;

  constructor(
    model: CompiledModel,
    private readonly kinks: Kinks,
    readonly survey: Survey,
  ) {
    this.lifted = survey.treatments.includes(Treatment.lifted) ? new LiftedModel(model, kinks, survey) : undefined;
    this.hasKept = survey.treatments.includes(Treatment.kept);
  }

  get isInRows(): boolean {
    return this.kinks.graph.constraints.some((id) => this.survey.influence.first[id] >= 0);
  }

  countTies(x: Float64Array, nearby: Float64Array, parameters: Float64Array): number {
    const points = [x, nearby];
    return countTies(this.kinks, this.survey, points, this.#gapsAt(points, parameters), parameters);
  }

  /** Compiling pays only if they are asked for again, as they are at every step of a control loop. */
  #gapsAt(points: readonly Float64Array[], parameters: Float64Array): Float64Array[] {
    if (!this.#gaps) {
      const graph = (this.#gaps = gapGraph(this.kinks));
      return points.map((point) => interpret(graph, point, parameters).rows);
    }
    const engine = (this.#gapEngine ??= new CompiledEngine(compile(this.#gaps)));
    engine.setParameters(parameters);
    return points.map((point) => {
      const gaps = new Float64Array(engine.rowCount);
      engine.evaluate(point, gaps);
      return gaps;
    });
  }
}

class KinkHandler {
  readonly #plans: KinkPlan[] = [];
  readonly #localPlans: KinkPlan[] = [];
  #last?: { parameters: Float64Array; survey: Survey; plan: KinkPlan };

  constructor(
    private readonly model: CompiledModel,
    private readonly kinks: Kinks,
  ) {}

  planFor(parameters: Float64Array): KinkPlan {
    if (!this.#holdsAt(parameters)) {
      const survey = this.#survey(this.model.boundsAt(parameters), parameters, false);
      this.#last = { parameters, survey, plan: this.#planOf(survey, this.#plans) };
    }
    return this.#last!.plan;
  }

  /** Whether the last survey still holds. In a control loop, most of the parameters that change cannot affect it. */
  #holdsAt(parameters: Float64Array): boolean {
    if (!this.#last) return false;
    const { parameters: before, survey } = this.#last;
    if (before === parameters) return true;
    const isSame = ({ offset, size }: InputNode): boolean =>
      before.subarray(offset, offset + size).every((value, i) => value === parameters[offset + i]);
    return !this.model.definition.boundRules && survey.parameters.every(isSame);
  }

  planAround(x: Float64Array, parameters: Float64Array): KinkPlan {
    const box = this.model.boundsAt(parameters);
    const reach = x.map((entry) => NEIGHBOURHOOD * Math.max(1, Math.abs(entry)));
    const lower = box.lower.map((bound, j) => Math.max(bound, x[j] - reach[j]));
    const upper = box.upper.map((bound, j) => Math.min(bound, x[j] + reach[j]));
    const local = this.#survey({ ...box, lower, upper }, parameters, true);
    // The solve's own plan is compiled already, and stays the same from answer to answer.
    const whole = this.planFor(parameters);
    const isFelt = (treatment: number, k: number): boolean =>
      treatment !== Treatment.lifted || local.influence.flags[k] !== 0;
    return whole.survey.treatments.every(isFelt) ? whole : this.#planOf(local, this.#localPlans);
  }

  #survey(box: Box, parameters: Float64Array, areKinksTight: boolean): Survey {
    const rows = { lower: box.rowLower, upper: box.rowUpper };
    return survey(this.kinks, box, { sense: this.model.definition.sense, rows }, parameters, areKinksTight);
  }

  #planOf(found: Survey, known: KinkPlan[]): KinkPlan {
    let plan = known.find(({ survey }) => isSameSurvey(survey, found));
    if (!plan) {
      if (known.length === MOST_LIFTED_MODELS) known.shift();
      known.push((plan = new KinkPlan(this.model, this.kinks, found)));
    }
    return plan;
  }
}

function isSameSurvey(a: Survey, b: Survey): boolean {
  const [first, second] = [a.influence, b.influence];
  const isSameAt = (k: number): boolean =>
    a.treatments[k] === b.treatments[k] &&
    first.readings[k] === second.readings[k] &&
    first.owners[k] === second.owners[k];
  return a.levelsOff === b.levelsOff && a.treatments.every((_, k) => isSameAt(k));
}

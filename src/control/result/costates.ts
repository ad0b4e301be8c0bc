import type { Definition } from '../../model/definition.js';
import { compile, CompiledEngine, type Node } from '../../model/foundation.js';
import type { CompiledModel } from '../../model/solve/compiled-model.js';
import type { AnyNames, Solution } from '../../model/types.js';
import { flatten, flattenAt, joined, partsOf, Recording } from '../flat.js';
import { Equations } from '../integrate/equations.js';
import { innerStages } from '../schemes.js';
import { singularEntries } from '../transcribe/structure.js';
import { blockName, fixedAt, qualified } from '../transcription.js';
import { seriesOf, type Plan } from './plan.js';

/** λ at each node: the gradient of the cost to go. `whole` is the solution of which the plan is one phase. */
export function costatesOf(plan: Plan, model: CompiledModel, whole: Solution): AnyNames {
  const { phase, solution, flow } = plan;
  const costates = new Recording(phase.states);
  costates.add(firstCostate(plan, model, whole));
  const multipliers = seriesOf(solution.multipliers, phase.states, blockName.dynamics);
  const carry = plan.tableau.implicit ? carrierToNodes(plan) : undefined;
  const costate = new Float64Array(flow.state.length);
  for (let k = 0; k < plan.intervals; k++) {
    flattenAt(multipliers, k, costate);
    carry?.(k, costate);
    costates.add(costate);
  }
  return costates.byName();
}

/** It is the sum of the multipliers of whatever holds the first value in place. */
function firstCostate({ phase, solution }: Plan, model: CompiledModel, whole: Solution): Float64Array {
  const singular = singularEntries(phase);
  let slopes: Map<string, Float64Array> | undefined;
  let end = 0;
  const parts = phase.states.map(({ name, initial, lower: { length: size } }) => {
    const [costate, term] = [new Float64Array(size), new Float64Array(size)];
    flatten(solution.boundMultipliers[name][0], costate);
    costate.forEach((z, i) => (costate[i] = -z));
    for (const rows of [blockName.initial(name), blockName.periodic(name), blockName.link(name)]) {
      if (!Object.hasOwn(solution.multipliers, rows)) continue;
      flatten(solution.multipliers[rows], term);
      term.forEach((y, i) => (costate[i] += y));
    }
    singular.subarray(end, (end += size)).forEach((isSingular, i) => {
      if (!isSingular || fixedAt(initial, i) === undefined) return;
      // Callbacks read this entry from the parameter, so its row bears only a part of the slope, if there is a slope.
      slopes ??= parameterSlopes(model, whole);
      const slope = slopes.get(qualified(phase, blockName.initial(name)))![i];
      if (Number.isFinite(slope)) costate[i] = slope;
    });
    return costate;
  });
  return joined(parts);
}

/** For each program, an engine whose unknowns are its variables and then its parameters. */
const jointEngines = new WeakMap<Definition, CompiledEngine>();

/** The Lagrangian's gradient in each parameter. */
function parameterSlopes(model: CompiledModel, solution: Solution): Map<string, Float64Array> {
  const { definition } = model;
  const { variableCount, parameterCount, nodes } = definition.graph;
  if (!jointEngines.has(definition)) {
    const freed = nodes.map((node): Node =>
      node.kind === 'parameter' ? { ...node, kind: 'variable', offset: variableCount + node.offset } : node,
    );
    const graph = {
      ...definition.graph,
      nodes: freed,
      variableCount: variableCount + parameterCount,
      parameterCount: 0,
    };
    jointEngines.set(definition, new CompiledEngine(compile(graph)));
  }
  const engine = jointEngines.get(definition)!;
  const x = model.variables.read(solution.values, new Float64Array(variableCount), 'values');
  const point = joined([x, model.parameterValues(solution.parameters)]);
  const rows = new Float64Array(engine.rowCount);
  engine.evaluate(point, rows);
  engine.linearize();
  engine.gradient(1, model.constraints.read(solution.multipliers, rows, 'multipliers'), point);
  return partsOf(definition.parameters, point.subarray(variableCount));
}

/**
 * Where an interval's end is also its last stage, the multiplier y of its row lags the costate by that stage's share
 * of the adjoint equation: λ = y − h∇ₓ(bₛL + Σᵢ aᵢₛ yᵢᵀf), in which the algebraics follow the states.
 */
function carrierToNodes(plan: Plan): (k: number, costate: Float64Array) => void {
  const { phase, solution, flow, tableau, times } = plan;
  const last = tableau.b.length - 1;
  const stages = innerStages(tableau).map((stage) => ({
    weight: tableau.a[stage][last],
    multipliers: seriesOf(solution.multipliers, phase.states, (name) => blockName.stage(name, stage)),
  }));
  const equations = new Equations(flow);
  const weights = new Float64Array(flow.dynamics.rows.length);
  const ofStage = new Float64Array(flow.state.length);
  const gradient = new Float64Array(flow.point.length);

  function slopeAlong(j: number): number {
    if (flow.algebraic.length === 0) return gradient[j];
    return equations.tangent(j).reduce((sum, change, i) => (change === 0 ? sum : sum + change * gradient[i]), 0);
  }

  return (k, costate) => {
    for (let i = 0; i < costate.length; i++) weights[i] = tableau.b[last] * costate[i];
    for (const { weight, multipliers } of stages) {
      flattenAt(multipliers, k, ofStage);
      for (let i = 0; i < costate.length; i++) weights[i] += weight * ofStage[i];
    }
    plan.enterStage(k, last);
    flow.dynamics.evaluate(flow.point);
    equations.factorize();
    flow.dynamics.engine.gradient(tableau.b[last], weights, gradient);
    for (let i = 0; i < costate.length; i++) {
      const slope = slopeAlong(i);
      if (Number.isFinite(slope)) costate[i] -= (times[k + 1] - times[k]) * slope;
    }
  };
}

import { compile, CompiledEngine } from '../../engine/compiled/index.js';
import { ModelError } from '../../core/errors.js';
import type { Graph, Node } from '../../graph/graph.js';
import { joinVectors } from '../../graph/indices.js';
import { kinkFormOf } from '../../graph/kinks/forms.js';
import { Wiring } from '../../graph/wiring.js';
import { addScaled, maxNorm } from '../../linalg/dense/vector.js';

/** Thousands of roundings, and too little to change a derivative that exists. */
const NUDGE = 1e-12;
/** The same for a point that was computed, and so has errors of many roundings itself. */
const LOOK_AHEAD = 1e-9;

/** The objective and rows as functions of the variables and of some parameters together. */
export class JointFunctions {
  readonly #engine: CompiledEngine;
  readonly #variableCount: number;
  /** Whether some kink depends on the parameters alone, so that a derivative by them may be one-sided. */
  readonly isKinked: boolean;

  /** The flagged parameters become variables that follow x. The rest stay data: they need not be differentiable. */
  constructor(graph: Graph, isFlagged: Uint8Array) {
    const { variableCount, parameterCount } = graph;
    const nodes = graph.nodes.map((node): Node => {
      if (node.kind !== 'parameter' || !isFlagged.subarray(node.offset, node.offset + node.size).includes(1))
        return node;
      return { kind: 'variable', size: node.size, offset: variableCount + node.offset };
    });
    this.#engine = new CompiledEngine(compile({ ...graph, nodes, variableCount: variableCount + parameterCount }));
    this.#variableCount = variableCount;
    const [byVariables, byEither] = [graph, { ...graph, nodes }].map((each) => new Wiring(each).varying);
    this.isKinked = nodes.some((node, id) => byEither[id] > byVariables[id] && kinkFormOf(node) !== undefined);
  }

  get rowCount(): number {
    return this.#engine.rowCount;
  }

  /** A kink at these parameters is taken on the side to which `direction` leads. */
  moveTo(x: Float64Array, parameters: Float64Array, direction: Float64Array): this {
    const reach = this.isKinked ? NUDGE * reachOf(movedOf(parameters, direction), direction) : 0;
    const nudged =
      reach > 0 && reach < Infinity ? parameters.map((value, k) => value + reach * direction[k]) : parameters;
    this.#linearize(joinVectors([x, nudged]), parameters);
    return this;
  }

  /** The gradient of σf + yᵀg by the parameters. */
  parameterGradient(objectiveWeight: number, y: Float64Array): Float64Array {
    const gradient = new Float64Array(this.#engine.variableCount);
    this.#engine.gradient(objectiveWeight, y, gradient);
    return gradient.subarray(this.#variableCount);
  }

  rowChange(dx: Float64Array, direction: Float64Array): Float64Array {
    const rows = new Float64Array(this.#engine.rowCount);
    this.#engine.jacobianTimes(joinVectors([dx, direction]), rows);
    return rows;
  }

  /** The rows' change, with each kink taken on the side to which the move leads. Entries past the variables are ignored. */
  rowChangeAhead(x: Float64Array, parameters: Float64Array, dx: Float64Array, direction: Float64Array): Float64Array {
    const [here, move] = [x, dx].map((entries) => entries.subarray(0, this.#variableCount));
    const reach = Math.min(
      LOOK_AHEAD * reachOf(here, move),
      LOOK_AHEAD * reachOf(movedOf(parameters, direction), direction),
    );
    const point = joinVectors([here, parameters]);
    if (reach < Infinity) addScaled(point, reach, joinVectors([move, direction]), point);
    this.#linearize(point, parameters);
    return this.rowChange(move, direction);
  }

  #linearize(point: Float64Array, parameters: Float64Array): void {
    this.#engine.setParameters(parameters);
    this.#engine.evaluate(point, new Float64Array(this.#engine.rowCount));
    this.#engine.linearize();
  }

  /** The change of ∇(f + yᵀg), by x and then by the parameters, when (x, y) moves by `step` and they by `direction`. */
  gradientChange(y: Float64Array, step: Float64Array, direction: Float64Array): Float64Array {
    const engine = this.#engine;
    const byPoint = new Float64Array(engine.variableCount);
    const byMultipliers = new Float64Array(engine.variableCount);
    engine.setLagrangian(1, y);
    engine.hessianTimes(joinVectors([step.subarray(0, this.#variableCount), direction]), byPoint);
    engine.gradient(0, step.subarray(this.#variableCount), byMultipliers);
    addScaled(byPoint, 1, byMultipliers, byPoint);
    return byPoint;
  }
}

/** The multiple of a move that changes the values by their own size. */
function reachOf(values: Float64Array, move: Float64Array): number {
  return (maxNorm(values) || 1) / maxNorm(move);
}

function movedOf(parameters: Float64Array, direction: Float64Array): Float64Array {
  return parameters.map((value, k) => direction[k] && value);
}

export function checkDerivativeIsFinite(size: number): void {
  if (Number.isFinite(size)) return;
  throw new ModelError(
    'the model has no finite derivative with respect to these parameters at the solution. ' +
      'Look for a root, logarithm or power at the edge of its domain',
  );
}

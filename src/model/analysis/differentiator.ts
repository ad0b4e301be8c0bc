import { addScaled, dot, maxNorm, scatter } from '../../linalg/dense/vector.js';
import { AT_UPPER } from '../../solver/kkt/working-set.js';
import { differentiate, type Derivative, type Perturbation } from '../../solver/sensitivity/direction.js';
import * as refusals from '../../solver/sensitivity/refusals.js';
import { ModelError } from '../../core/errors.js';
import type { Graph } from '../../graph/graph.js';
import { joinVectors } from '../../graph/indices.js';
import type { Box } from '../definition.js';
import type { CompiledModel } from '../solve/compiled-model.js';
import { kinksAround } from '../solve/kinks.js';
import { pickBounds, placeBounds } from '../solve/parametric-bounds.js';
import { checkDerivativeIsFinite, JointFunctions } from './joint-functions.js';
import { type Answer, SettledAnswer } from './settled.js';

/** Each set of parameters that is differentiated for costs an engine, so only this many are kept. */
const MAX_JOINTS = 8;
/** A derivative that is not linear in the direction can still look linear along one random direction. */
const PROBES = 3;
/** Two derivatives agree if they differ by this part of the larger, or by the next part of the values. */
const AGREEMENT = 1e-6;
const NEGLIGIBLE = 1e-9;
const NO_VARIABLES = new Float64Array(0);

/** The derivative of an answer along a direction. Each vector may go on past the model's own entries. */
export interface Change extends Omit<Answer, 'parameters'> {
  readonly objective: number;
  readonly rows: Float64Array;
}

/** The objective and rows, and the bounds if any follow the parameters, as functions of some parameters. */
interface Joint {
  readonly functions: JointFunctions;
  readonly bounds: JointFunctions | undefined;
  readonly written: JointFunctions | undefined;
}

const differentiators = new WeakMap<CompiledModel, Differentiator>();

/** Built on first use, so that a problem that is only solved pays nothing. */
export function differentiatorOf(model: CompiledModel, { x, parameters }: Answer): Differentiator {
  const kinks = kinksAround(model, x, parameters);
  const key = kinks?.lifted?.model ?? model;
  if (!differentiators.has(key)) {
    const settled = new SettledAnswer(model, kinks?.lifted);
    differentiators.set(key, new Differentiator(settled, kinks?.isInRows ? model.definition.graph : undefined));
  }
  return differentiators.get(key)!;
}

/** The implicit function theorem on the optimality conditions. It keeps the factors of the last answer. */
class Differentiator {
  readonly #joints = new Map<string, Joint>();

  /** `kinkedRows` is the graph as written, if its rows have kinks. */
  constructor(
    private readonly settled: SettledAnswer,
    private readonly kinkedRows: Graph | undefined,
  ) {}

  /** The change along a direction that is 0 outside the named parameters. */
  forward(answer: Answer, names: readonly string[], direction: Float64Array): Change {
    const joint = this.#jointFor(names);
    const { levels, multipliers, base, set } = this.#follow(joint, answer, direction);
    const { n } = this.settled.optimum.system;
    const byBounds = base.reduce((sum, entry, k) => (entry === 0 ? sum : sum + entry * set.bound(k)), 0);
    const objective = dot(joint.functions.parameterGradient(1, base.subarray(n)), direction) - byBounds;
    checkDerivativeIsFinite(objective);
    const x = levels.subarray(0, n);
    // Where a row is slack, nothing holds its extra variables to its kinks' values.
    const rows =
      joint.written?.rowChangeAhead(this.settled.optimum.x, answer.parameters, x, direction) ?? levels.subarray(n);
    return { objective, x, rows, z: multipliers.subarray(0, n), y: multipliers.subarray(n) };
  }

  /**
   * The gradient of weightsᵀx with respect to the named parameters, by one solve with the symmetric KKT matrix. The
   * weights are those of the variables from `first` on, whose derivative must not be one-sided.
   */
  backward(answer: Answer, names: readonly string[], weights: Float64Array, first: number): Float64Array {
    const joint = this.#jointFor(names);
    const { base, set } = this.#checkTwoSided(joint, answer, names, first, first + weights.length);
    const { system } = this.settled.optimum;
    const { n } = system;
    const seed = new Float64Array(base.length);
    seed.set(weights, first);
    const adjoint = system.solve(seed);
    const change = joint.functions.gradientChange(
      base.subarray(n),
      adjoint,
      new Float64Array(answer.parameters.length),
    );
    const gradient = change.subarray(n).map((entry) => -entry);
    if (joint.bounds) {
      const byBound = adjoint.map((entry, k) => (!set.isHeld(k) ? 0 : k < n ? seed[k] - change[k] : entry));
      const [lower, upper] = [false, true].map((isUpper) =>
        byBound.map((entry, k) => ((set.sides[k] === AT_UPPER) === isUpper ? entry : 0)),
      );
      const rows = pickBounds(
        this.settled.model.definition,
        boxOf(lower, upper, n),
        new Float64Array(joint.bounds.rowCount),
      );
      addScaled(gradient, 1, joint.bounds.parameterGradient(0, rows), gradient);
    }
    checkDerivativeIsFinite(maxNorm(gradient));
    return gradient;
  }

  #follow({ functions, bounds }: Joint, answer: Answer, direction: Float64Array): Derivative {
    const { settled } = this;
    const { optimum } = settled;
    const { n } = optimum.system;
    settled.moveTo(answer);
    functions.moveTo(optimum.x, answer.parameters, direction);
    const still = new Float64Array(optimum.levels.length);
    const rates = bounds?.moveTo(NO_VARIABLES, answer.parameters, direction).rowChange(NO_VARIABLES, direction);
    const box = placeBounds(settled.model.definition, rates ?? still, boxOf(still, still, n));
    const perturbation: Perturbation = {
      lower: joinVectors([box.lower, box.rowLower]),
      upper: joinVectors([box.upper, box.rowUpper]),
      residual: (y, step) =>
        joinVectors([
          functions.gradientChange(y, step, direction).subarray(0, n),
          functions.rowChange(step.subarray(0, n), direction),
        ]),
    };
    const derivative = differentiate(optimum, perturbation);
    checkDerivativeIsFinite(maxNorm(derivative.levels.subarray(0, n)));
    const moved = settled.dropped.find(
      (k) => Math.abs(derivative.levels[k] - perturbation.lower[k]) > AGREEMENT * maxNorm(direction),
    );
    if (moved !== undefined) throw refusals.conflict(optimum.program, moved);
    this.#checkDependence(perturbation, derivative, answer.x.length);
    return derivative;
  }

  /** Rows that only touch are dependent at one point, and there the step depends on which multipliers are taken. */
  #checkDependence({ residual }: Perturbation, { levels, multipliers, base }: Derivative, ownCount: number): void {
    const { system, program } = this.settled.optimum;
    const { n, dependence } = system;
    if (!dependence) return;
    const step = joinVectors([levels.subarray(0, n), multipliers.subarray(n)]);
    const other = base.slice();
    addScaled(base, (maxNorm(base.subarray(n)) || 1) / maxNorm(dependence), dependence, other);
    const difference = residual(other.subarray(n), step);
    addScaled(difference, -1, residual(base.subarray(n), step), difference);
    const shift = system.solve(difference).subarray(0, ownCount);
    if (!this.#isNegligible(shift, maxNorm(step.subarray(0, ownCount)), 0))
      throw refusals.conflict(program, dependence);
  }

  /** Returns the derivative along some direction, with the system factorised for it. */
  #checkTwoSided(joint: Joint, answer: Answer, names: readonly string[], first: number, end: number): Derivative {
    const isNamed = this.settled.model.parameters.flags(names);
    const isKinked = joint.functions.isKinked || joint.bounds?.isKinked;
    for (let probe = 1; ; probe++) {
      const direction = answer.parameters.map(
        (value, k) => isNamed[k] * (Math.abs(value) || 1) * scatter(probe * isNamed.length + k),
      );
      const opposite = direction.map((entry) => -entry);
      const ahead = this.#follow(joint, answer, direction);
      if (ahead.weak < 0 && !isKinked) return ahead;
      const behind = this.#follow(joint, answer, opposite);
      const gap = ahead.levels.slice(first, end).map((entry, j) => entry + behind.levels[first + j]);
      if (!this.#isNegligible(gap, maxNorm(ahead.levels.subarray(first, end)), first))
        throw this.#oneSided(ahead, behind);
      if (probe === PROBES) return behind;
    }
  }

  #oneSided(ahead: Derivative, behind: Derivative): ModelError {
    const differing = ahead.set.sides.findIndex((side, k) => side !== behind.set.sides[k] && !ahead.base[k]);
    const index = differing < 0 ? Math.max(ahead.weak, behind.weak) : differing;
    if (index >= 0) return refusals.weaklyActive(this.settled.optimum.program, index);
    return new ModelError(
      'the inputs are at a kink of the model, so the answer changes differently in opposite directions. ' +
        'Move them a little, or ask `sensitivity` for one side',
    );
  }

  /** Whether a gap between two derivatives of the variables from `first` on is rounding. */
  #isNegligible(gap: Float64Array, size: number, first: number): boolean {
    const { x } = this.settled.optimum;
    return gap.every(
      (entry, j) => Math.abs(entry) <= AGREEMENT * size + NEGLIGIBLE * Math.max(1, Math.abs(x[first + j])),
    );
  }

  #jointFor(names: readonly string[]): Joint {
    const key = JSON.stringify([...names].sort());
    if (!this.#joints.has(key)) {
      const { definition, parameters } = this.settled.model;
      const flags = parameters.flags(names);
      const bounds = definition.boundRules && new JointFunctions(definition.boundRules.graph, flags);
      const written = this.kinkedRows && new JointFunctions(this.kinkedRows, flags);
      if (this.#joints.size === MAX_JOINTS) this.#joints.clear();
      this.#joints.set(key, { functions: new JointFunctions(definition.graph, flags), bounds, written });
    }
    return this.#joints.get(key)!;
  }
}

/** From vectors that count the n variables and then the rows. */
function boxOf(lower: Float64Array, upper: Float64Array, n: number): Box {
  return {
    lower: lower.subarray(0, n),
    upper: upper.subarray(0, n),
    rowLower: lower.subarray(n),
    rowUpper: upper.subarray(n),
  };
}

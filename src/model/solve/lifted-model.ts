import type { Graph } from '../../graph/graph.js';
import { interpret } from '../../graph/interpret.js';
import { lift, type Lift, type LiftedGraph } from '../../graph/kinks/lift.js';
import type { Kinks, Survey } from '../../graph/kinks/survey.js';
import { maxNorm } from '../../linalg/dense/vector.js';
import type { Labels, Outcome, Start } from '../../solver/types.js';
import { sizeOf } from '../shape.js';
import { CompiledModel } from './compiled-model.js';
import { type LiftedKink, listKinks, placeKink, pullOn, scaleKink, valueOf } from './extra-variables.js';
import type { ScaledStart } from './workspace.js';

/** An interior point stops about this near to a kink that holds it. */
const AT_KINK = 1e-6;
/** Each pass finds the multipliers of one more level of nested kinks. Deeper ones are left to the solver. */
const MAX_PASSES = 8;
/** A norm's a is at least this while its weight is read off the slope by a. Its square is lost in any sum. */
const LEAST_ROOT = 1e-100;
/** Weights on kinks that differ by this part of the largest belong to different problems. */
const SAME_WEIGHT = 1e-6;
/** An interior point decides whether a norm is 0 to about the root of its tolerance. */
const SAME_PULL = 1e-4;
/** What a symmetry makes 0 comes out under this part of the largest variable. */
const ROUNDING = 1e-12;

/** A model with some kinks replaced by extra variables and rows, which follow its own. */
export class LiftedModel {
  readonly model: CompiledModel;
  readonly kinks: readonly LiftedKink[];
  readonly #written: CompiledModel;
  /** The graph whose nodes the lifts refer to. */
  readonly #graph: Graph;
  readonly #lifts: readonly Lift[];
  readonly #hasNorms: boolean;

  constructor(written: CompiledModel, kinks: Kinks, survey: Survey) {
    const lifted = lift(kinks, survey);
    const { graph, variables, rows, lifts } = lifted;
    const { definition } = written;
    const zeros = variables.lower.map(() => 0);
    this.#written = written;
    this.#graph = kinks.graph;
    this.#lifts = lifts;
    this.#hasNorms = lifts.some(({ kind }) => kind === 'norm');
    this.kinks = lifts.flatMap((each) => listKinks(each, written.constraints.size));
    this.model = new CompiledModel(
      {
        ...definition,
        graph,
        variables: [...definition.variables, { name: '', shape: [zeros.length] }],
        constraints: [...definition.constraints, { name: '', shape: [rows.lower.length] }],
        start: extend(definition.start, zeros),
        scale: extend(definition.scale ?? new Float64Array(definition.start.length), zeros),
        lower: extend(definition.lower, variables.lower),
        upper: extend(definition.upper, variables.upper),
        rowLower: extend(definition.rowLower, rows.lower),
        rowUpper: extend(definition.rowUpper, rows.upper),
      },
      undefined,
      labelsOf(written, lifted),
    );
  }

  /** Whether some tensor of norms is all 0 at x, which then says nothing of its size. */
  hidesNormSize(x: Float64Array, parameters: Float64Array): boolean {
    if (!this.#hasNorms) return false;
    const { values } = interpret(this.#graph, x, parameters);
    return this.#lifts.some(({ kind, node }) => kind === 'norm' && sizeBeside(values[node], x) === 0);
  }

  /**
   * The same start, with the extra variables at their kinks' values, and multipliers that fit those given. Norms and
   * variables that are 0 there take their size from the point `elsewhere`.
   */
  startFrom(start: Start, parameters: Float64Array, elsewhere?: Float64Array): ScaledStart {
    const { x, terms, scale } = this.#place(start.x, parameters, !start.warm, elsewhere);
    if (!start.y) return { ...start, x, scale };
    const y = new Float64Array(terms.length);
    y.set(start.y);
    this.#fitMultipliers(x, terms, y, parameters);
    const z = start.z && this.#boundMultipliers(x, y, parameters);
    z?.set(start.z!);
    return { ...start, x, y, z, scale };
  }

  /**
   * Whether some extra variable has ended on a plateau, away from its kink's true value, and the answer rests on that:
   * at the true values, a kink has another weight, or a variable has another slope.
   */
  hasDrifted(outcome: Outcome, parameters: Float64Array): boolean {
    const { x, y } = outcome;
    const tight = this.#place(x.subarray(0, this.#written.variables.size), parameters, false).x;
    const [atEnd, atValue] = [x, tight].map((point) => this.weights(point, y, parameters));
    const allowed = SAME_WEIGHT * Math.max(maxNorm(atEnd), maxNorm(atValue));
    const isReweighted = (kink: LiftedKink, k: number): boolean =>
      Math.abs(atEnd[k] - atValue[k]) > allowed && !this.#holdsTie(kink, x, y, Math.abs(atValue[k]) + allowed);
    if (this.kinks.some(isReweighted)) return true;
    const isLoose = this.kinks.some((kink) => !isNear(valueOf(kink, x), valueOf(kink, tight)));
    return isLoose && this.#changesSlope(outcome, tight, parameters);
  }

  /** Whether a kink's variables put it at 0, or on its constant candidate, and this weight is enough to hold it there. */
  #holdsTie(kink: LiftedKink, x: Float64Array, y: Float64Array, weight: number): boolean {
    const { kind, first, firstRow, rowCount } = kink;
    if (kind === 'abs' || kind === 'norm') return isNear(0, valueOf(kink, x)) && pullOn(kink, y) <= weight;
    const pull = y.subarray(firstRow, firstRow + rowCount).reduce((sum, entry) => sum + Math.abs(entry), 0);
    return isNear(this.model.definition[kind === 'max' ? 'lower' : 'upper'][first], x[first]) && pull <= weight;
  }

  /** Whether the slope by one of the user's variables is another at `tight`, and no bound takes up the difference. */
  #changesSlope({ x, y, objective }: Outcome, tight: Float64Array, parameters: Float64Array): boolean {
    const { lower, upper } = this.#written.boundsAt(parameters);
    const { sense } = this.model.definition;
    const [atEnd, atValue] = [x, tight].map((point) => this.#gradient(point, y, parameters));
    const allowed = SAME_WEIGHT * Math.max(Math.abs(objective), maxNorm(atEnd));
    return lower.some((least, j) => {
      const isPressed = isNear(sense * atValue[j] > 0 ? least : upper[j], x[j]);
      return !isPressed && Math.abs(atValue[j] - atEnd[j]) * Math.max(1, Math.abs(x[j])) > allowed;
    });
  }

  /** Whether a norm is pulled harder than its weight holds it, which makes a = 0 a saddle. */
  isAtSaddle({ x, y }: Outcome, parameters: Float64Array): boolean {
    if (!this.#hasNorms) return false;
    const weights = this.weights(x, y, parameters);
    const allowed = SAME_PULL * maxNorm(weights);
    return this.kinks.some((kink, k) => kink.kind === 'norm' && pullOn(kink, y) > Math.abs(weights[k]) + allowed);
  }

  /** For each kink: the derivative by its value of the Lagrangian, without its own rows. */
  weights(at: Float64Array, y: Float64Array, parameters: Float64Array): Float64Array {
    const x = at.slice();
    for (const kink of this.kinks) {
      if (kink.kind !== 'norm') continue;
      // With b = 0 the rows have no slope by a.
      x[kink.first] = Math.max(Math.sqrt(2 * valueOf(kink, at)), LEAST_ROOT);
      x.fill(0, kink.second, kink.second + kink.rowCount);
    }
    const gradient = this.#gradient(x, y, parameters);
    return Float64Array.from(this.kinks, ({ kind, first, firstRow, rowCount }) => {
      if (kind === 'norm') return gradient[first] / x[first];
      let weight = gradient[first];
      for (let i = firstRow; i < firstRow + rowCount; i++) weight += y[i];
      return weight;
    });
  }

  /** The point within its bounds, followed by the extra variables; their sizes; and each extra row's u. */
  #place(
    own: Float64Array,
    parameters: Float64Array,
    isPadded: boolean,
    elsewhere?: Float64Array,
  ): Record<'x' | 'scale' | 'terms', Float64Array> {
    const { lower, upper, rowLower } = this.model.boundsAt(parameters);
    const x = new Float64Array(lower.length);
    const terms = new Float64Array(rowLower.length);
    for (let j = 0; j < own.length; j++) x[j] = Math.min(Math.max(own[j], lower[j]), upper[j]);
    const { values } = interpret(this.#graph, x, parameters);
    const sampled = elsewhere && interpret(this.#graph, elsewhere, parameters).values;
    const scale = this.model.definition.scale!.slice();
    if (elsewhere) this.#scaleUnguessed(own, elsewhere, scale);
    // Where the model is undefined, the solver is to say so of the operation at fault.
    const finite = (value: number): number => (Number.isFinite(value) ? value : 0);
    let [row, count] = [this.#written.constraints.size, 0];
    for (const { node, entries, terms: sources } of this.#lifts) {
      for (const [id, index, weight] of sources) terms[row++] = finite(weight * values[id][index]);
      const size = sizeBeside(values[node], own) || (sampled && sizeBeside(sampled[node], elsewhere)) || 1;
      for (const entry of entries) {
        const kink = this.kinks[count++];
        placeKink(kink, finite(values[node][entry]), terms, isPadded ? size : 0, x);
        if (isPadded) scaleKink(kink, size, scale);
      }
    }
    return { x, scale, terms };
  }

  /** Gives each variable that starts all at 0, and has no scale, its size at another point. */
  #scaleUnguessed(start: Float64Array, elsewhere: Float64Array, scale: Float64Array): void {
    let end = 0;
    for (const { shape } of this.#written.definition.variables) {
      const [from, to] = [end, (end += sizeOf(shape))];
      if (maxNorm(start.subarray(from, to)) > 0 || maxNorm(scale.subarray(from, to)) > 0) continue;
      scale.fill(sizeBeside(elsewhere.subarray(from, to), elsewhere), from, to);
    }
  }

  /** Shares the weight on each kink among the branches that tie there. */
  #fitMultipliers(x: Float64Array, terms: Float64Array, y: Float64Array, parameters: Float64Array): void {
    const { lower, upper } = this.model.definition;
    for (let pass = 0, hasChanged = true; hasChanged && pass < MAX_PASSES; pass++) {
      const weights = this.weights(x, y, parameters);
      const before = y.slice();
      this.kinks.forEach((kink, k) => {
        const { kind, first, firstRow, rowCount } = kink;
        const value = valueOf(kink, x);
        const own = terms.subarray(firstRow, firstRow + rowCount);
        const ties = [lower[first], upper[first], ...own].filter((term) => isNear(term, value)).length;
        own.forEach((term, i) => {
          const isExtremum = kind === 'max' || kind === 'min';
          const share = isExtremum ? Number(isNear(term, value)) / ties : isNear(0, value) ? 0 : term / value;
          y[firstRow + i] = share * weights[k] || 0;
        });
      });
      const allowed = SAME_WEIGHT * maxNorm(y);
      hasChanged = y.some((entry, i) => Math.abs(entry - before[i]) > allowed);
    }
  }

  #boundMultipliers(x: Float64Array, y: Float64Array, parameters: Float64Array): Float64Array {
    const { lower, upper, sense } = this.model.definition;
    const z = this.#gradient(x, y, parameters).map((slope, j) =>
      isNear(sense * slope > 0 ? lower[j] : upper[j], x[j]) ? -slope || 0 : 0,
    );
    for (const { kind, first } of this.kinks) if (kind === 'norm') z[first] = 0;
    return z.fill(0, 0, this.#written.variables.size);
  }

  #gradient(x: Float64Array, y: Float64Array, parameters: Float64Array): Float64Array {
    const gradient = new Float64Array(x.length);
    const workspace = this.model.acquire();
    workspace.linearized({ x, parameters }).gradient(1, y, gradient);
    this.model.release(workspace);
    return gradient;
  }
}

/** The largest of the entries, or 0 if that is undefined or only the rounding of the point x. */
function sizeBeside(entries: Float64Array, x: Float64Array): number {
  const size = maxNorm(entries);
  return size > ROUNDING * maxNorm(x) && size < Infinity ? size : 0;
}

function isNear(level: number, value: number): boolean {
  return Math.abs(level - value) <= AT_KINK * Math.max(1, Math.abs(value));
}

function extend(own: Float64Array, extra: readonly number[]): Float64Array {
  const whole = new Float64Array(own.length + extra.length);
  whole.set(own);
  whole.set(extra, own.length);
  return whole;
}

/** A message names what an extra variable or row serves, since the user has never seen it. */
function labelsOf({ labels, variables, constraints }: CompiledModel, lifted: LiftedGraph): Labels {
  const kinkIn = (row: number): string => `a kink in ${row < 0 ? 'the objective' : labels.row(row)}`;
  return {
    variable: (j) => (j < variables.size ? labels.variable(j) : kinkIn(lifted.variables.owners[j - variables.size])),
    row: (i) => (i < constraints.size ? labels.row(i) : kinkIn(lifted.rows.owners[i - constraints.size])),
  };
}

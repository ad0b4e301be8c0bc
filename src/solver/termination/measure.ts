import { finiteOrZero, maxNorm } from '../../linalg/dense/vector.js';
import { CLEAR_DECREASE } from '../globalization/line-search.js';
import type { Iterate } from '../iterate.js';
import type { ScaledProgram } from '../scaling/scaled-program.js';
import { isFeasible, type Measurements } from './judge.js';

/** A row is resolved to this fraction of its largest term: a few roundings. */
export const ROW_RESOLUTION = 8 * Number.EPSILON;
/** Newton's step changes nothing if it changes f by less than this many gaps, plus rounding. */
const NEGLIGIBLE_GAPS = 10;

/**
 * A size taken from a distant start says little about the answer, so one above 1 counts as 1. For 'lenient'
 * one below 1 does too, since the model may hide terms of size 1. 'passing' is for the next step of a run: no verdict can
 * rest on an infeasible point, so there it keeps the last curvature and leaves out the complementarity. 'near' is 'passing'
 * after a step so short that the curvature probed just before it still holds.
 */
export type Rigor = 'strict' | 'lenient' | 'passing' | 'near';

/** Those of a point that nothing is known about. */
export function unmeasured(objective: number, violation: number): Measurements {
  return {
    objective,
    objectiveSize: 0,
    violation,
    rowSize: 0,
    worstRow: 0,
    stationarity: NaN,
    worstVariable: -1,
    gap: Infinity,
    bias: 0,
    ambiguity: Infinity,
    unscaledResidual: Infinity,
    unscaledAmbiguity: Infinity,
  };
}

/** Measures the first-order conditions at a point, on the user's own functions. */
export class Gauge {
  /** The point's scaled multipliers with the right signs, and z = zUpper − zLower. */
  readonly y: Float64Array;
  readonly z: Float64Array;
  /** The length by which each variable's errors are judged. */
  private readonly lengths: Float64Array;
  private readonly gradient: Float64Array;
  /** Hv, for a move v of each variable by its length, shows the terms that cancel inside ∇f. */
  private readonly product: Float64Array;
  private readonly curvatures: Float64Array;
  private readonly rowTerms: Float64Array;
  private found = unmeasured(NaN, NaN);
  /** The largest entries of ∇f, of that and Jᵀy, and of Hv, each times its variable's length. */
  private slope = 0;
  private terms = 0;
  private curvature = 0;
  /** The largest entry of ∇f and Jᵀy as they are, or 1 in the user's units. */
  private largestTerm = 0;

  constructor(private readonly program: ScaledProgram) {
    const { n, m, arena } = program;
    [this.y, this.rowTerms] = [arena.reals(m), arena.reals(m)];
    [this.z, this.lengths, this.gradient, this.curvatures, this.product] = [n, n, n, n, n].map((size) =>
      arena.reals(size),
    );
  }

  /** The functions must be linearised at the point. */
  measure(point: Iterate, tolerance: number, rigor: Rigor): Measurements {
    const isLenient = rigor === 'lenient';
    const { program, lengths } = this;
    const { x } = point;
    // @wasm
    for (let j = 0; j < program.n; j++) {
      lengths[j] = Math.max(Math.abs(x[j]), isLenient ? 1 : Math.min(1, program.sizes[j]));
    }
    const found = (this.found = unmeasured(program.original.sense * point.userObjective, 0));
    program.rowTerms(x, this.rowTerms);
    this.measureViolation(point, tolerance);
    this.takeMultipliers(point, isLenient ? tolerance : ROW_RESOLUTION);
    const isThorough = rigor === 'strict' || isLenient || isFeasible(found);
    if (isThorough && rigor !== 'near') this.probeCurvature();
    this.measureTerms(point);

    const scale = Math.abs(program.objectiveScale);
    const unit = program.objectiveUnit * scale;
    // Huge terms in one variable's equation must not excuse an error in another's.
    const shared = Math.max(this.slope, Math.min(unit, Math.max(this.terms, this.curvature)));
    this.measureStationarity(point, shared, tolerance);
    if (isThorough) this.measureComplementarity(point, Math.max(this.terms, Math.sqrt(tolerance) * shared));
    found.objectiveSize = (found.objectiveSize + Math.min(unit, this.curvature)) / scale;
    found.gap /= scale;
    found.bias = Math.abs(found.bias) / scale;
    // With no objective there is nothing that could be stationary.
    if (scale === 0) Object.assign(found, { stationarity: 1, objectiveSize: 0, gap: 0, bias: 0 });
    return found;
  }

  /** At the point last measured. */
  probeCurvature(): void {
    this.program.probeCurvature(this.lengths, this.product);
  }

  /** The largest relative move in Newton's step dx from the point last measured, of those that would change f. */
  measureStep({ x, userObjective }: Iterate, dx: Float64Array, negligible: number, isLenient: boolean): number {
    const { program, gradient } = this;
    let move = 0;
    let change = 0;
    // @wasm
    for (let j = 0; j < program.n; j++) {
      const part = Math.abs(dx[j]) / Math.max(Math.abs(x[j]), this.lengths[j]);
      if (part <= negligible) continue;
      change += Math.abs(gradient[j] * dx[j]);
      move = Math.max(move, part);
    }
    // Along a line of equally good solutions, the step is rounding divided by rounding.
    const { gap, objectiveSize } = this.found;
    const rounding = isLenient
      ? CLEAR_DECREASE * Math.abs(userObjective) + ROW_RESOLUTION * objectiveSize
      : ROW_RESOLUTION * Math.abs(userObjective);
    const noise = NEGLIGIBLE_GAPS * gap + rounding;
    return change <= noise * Math.abs(program.objectiveScale) ? 0 : move;
  }

  private measureViolation({ userRows }: Iterate, tolerance: number): void {
    const { rowLower, rowUpper } = this.program.original;
    const { found } = this;
    let worst = tolerance;
    found.worstRow = -1;
    // @wasm
    for (let i = 0; i < userRows.length; i++) {
      const violation = Math.max(rowLower[i] - userRows[i], userRows[i] - rowUpper[i]);
      if (violation > found.violation) {
        found.violation = violation;
        found.rowSize = Math.max(Math.abs(userRows[i]), this.rowTerms[i]);
      }
      if (violation <= worst || violation <= this.rowResolution(userRows, i)) continue;
      worst = violation;
      found.worstRow = i;
    }
  }

  private rowResolution(userRows: Float64Array, row: number): number {
    return ROW_RESOLUTION * Math.max(Math.abs(userRows[row]), this.rowTerms[row]);
  }

  /**
   * A multiplier cannot press on a side that has no bound. Where ∇f vanishes, zero multipliers are exact. A
   * bound that the variable is this near to takes up all of the gradient that presses on it.
   */
  private takeMultipliers(point: Iterate, nearness: number): void {
    const { program, y, z, gradient } = this;
    const { n, m, lower, upper } = program;
    const isFlat = maxNorm(point.objectiveGradient) === 0;
    let hasChanged = false;
    // @wasm
    for (let i = 0; i < m; i++) {
      y[i] = isFlat || !Number.isFinite(point.y[i] > 0 ? upper[n + i] : lower[n + i]) ? 0 : point.y[i];
      hasChanged ||= y[i] !== point.y[i];
    }
    if (hasChanged) program.gradient(1, y, gradient);
    // @wasm
    for (let j = 0; j < n; j++) {
      if (!hasChanged || !Number.isFinite(gradient[j])) gradient[j] = point.gradient[j];
      const room = gradient[j] < 0 ? upper[j] - point.x[j] : point.x[j] - lower[j];
      z[j] = room <= nearness * this.lengths[j] ? -gradient[j] : isFlat ? 0 : point.zUpper[j] - point.zLower[j];
    }
  }

  private measureTerms({ x, objectiveGradient }: Iterate): void {
    const { gradient, product, curvatures, lengths, found } = this;
    const { n, lower, upper } = this.program;
    this.slope = this.terms = this.curvature = 0;
    // @wasm
    for (let j = 0; j < n; j++) {
      if (lower[j] === upper[j]) continue;
      const slope = Math.abs(objectiveGradient[j]);
      const term = Math.max(slope, Math.abs(gradient[j] - objectiveGradient[j]));
      const curvature = Number.isFinite(product[j]) ? Math.abs(product[j]) : Infinity;
      const room = Math.min(x[j] - lower[j], upper[j] - x[j], lengths[j]);
      // A slope counts only as far as it lasts, so one that is infinite at a bound counts for little.
      const reach = curvature > term ? Math.max(room, (lengths[j] * term) / curvature) : lengths[j];
      // Nor does curvature at a bound that holds the variable (x·log x near 0) cancel anything.
      curvatures[j] = finiteOrZero((curvature * room) / lengths[j]);
      this.slope = Math.max(this.slope, slope * reach);
      this.terms = Math.max(this.terms, term * reach);
      this.curvature = Math.max(this.curvature, curvatures[j] * lengths[j]);
      found.objectiveSize += slope * reach;
    }
  }

  private measureStationarity({ objectiveGradient }: Iterate, shared: number, tolerance: number): void {
    const { program, gradient, z, y, curvatures, lengths, found } = this;
    const { n, m, lower, upper, rowScale } = program;
    const own = program.original;
    let stationarity = 0;
    let residual = 0;
    let largestTerm = Math.abs(program.objectiveScale);
    // @wasm
    for (let j = 0; j < n; j++) {
      // Where a row stands for the bound, its multiplier must cancel the other terms, and cannot do so exactly.
      if (lower[j] !== own.lower[j] || upper[j] !== own.upper[j])
        residual = Math.max(residual, ROW_RESOLUTION * Math.abs(z[j]));
      if (lower[j] === upper[j]) continue;
      const error = Math.abs(gradient[j] + z[j]);
      const rowsTerm = Math.abs(gradient[j] - objectiveGradient[j]);
      residual = Math.max(residual, error);
      largestTerm = Math.max(largestTerm, rowsTerm, Math.abs(objectiveGradient[j]));
      const size = Math.max(shared / lengths[j], Math.abs(objectiveGradient[j]), rowsTerm, curvatures[j], error);
      if (error <= stationarity * size) continue;
      stationarity = error / size;
      found.worstVariable = j;
    }
    // Huge multipliers that cancel each other can round ∇f away altogether.
    if (stationarity <= tolerance && Number.EPSILON * maxNorm(y) > tolerance * shared) {
      const rows = new Float64Array(m);
      program.rowTerms(lengths, rows);
      const lost = Number.EPSILON * maxNorm(rows.map((size, i) => size * rowScale[i] * y[i]));
      stationarity = Math.max(stationarity, Math.min(1, lost / shared));
    }
    found.stationarity = stationarity;
    found.unscaledResidual = residual / largestTerm;
    this.largestTerm = largestTerm;
  }

  private measureComplementarity({ x, userRows }: Iterate, force: number): void {
    const { program, z, y, gradient, lengths, curvatures, largestTerm, rowTerms, found } = this;
    const { n, m, lower, upper, rowScale } = program;
    found.gap = found.ambiguity = found.unscaledAmbiguity = 0;
    // @wasm
    for (let j = 0; j < n; j++) {
      if (lower[j] === upper[j] || gradient[j] === 0) continue;
      const distance = z[j] > 0 ? upper[j] - x[j] : x[j] - lower[j];
      if (z[j] !== 0) found.gap += Math.abs(z[j]) * Math.max(0, distance - ROW_RESOLUTION * Math.abs(x[j]));
      const room = gradient[j] < 0 ? upper[j] - x[j] : x[j] - lower[j];
      const pressure = Math.abs(gradient[j]) / Math.max(force / lengths[j], curvatures[j]);
      found.ambiguity = Math.max(found.ambiguity, Math.min(pressure, room / lengths[j]));
      found.unscaledAmbiguity = Math.max(found.unscaledAmbiguity, Math.min(Math.abs(gradient[j]) / largestTerm, room));
    }
    const objectiveScale = Math.abs(program.objectiveScale);
    // @wasm
    for (let i = 0; i < m; i++) {
      if (y[i] === 0) continue;
      const row = userRows[i] * rowScale[i];
      const room = y[i] > 0 ? upper[n + i] - row : row - lower[n + i];
      const slack = Math.abs(room) - this.rowResolution(userRows, i) * rowScale[i];
      if (slack <= 0) continue;
      if (room < 0 || lower[n + i] === upper[n + i]) {
        found.bias += Math.abs(y[i]) * (room < 0 ? -slack : slack);
        continue;
      }
      found.gap += Math.abs(y[i]) * slack;
      const size = Math.max(1, rowTerms[i] * rowScale[i]);
      found.ambiguity = Math.max(found.ambiguity, Math.min((Math.abs(y[i]) * size) / force, slack / size));
      found.unscaledAmbiguity = Math.max(
        found.unscaledAmbiguity,
        Math.min((Math.abs(y[i]) * rowScale[i]) / objectiveScale, slack / rowScale[i]),
      );
    }
  }
}

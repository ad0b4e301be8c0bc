import type { Differentiable, SparseDerivative } from '../../core/differentiable.js';
import type { SparseMatrix } from '../../core/sparse.js';
import { scatter } from '../../linalg/dense/vector.js';
import type { Arena } from '../../wasm/arena.js';
import type { Counts, Program } from '../types.js';

/** Past this many multiplications (about a second, and a gigabyte) the Jacobian is only ever used in products. */
const MAX_JACOBIAN_WORK = 1e8;
/** A metric that changed at every step would upset δ's schedule, so it follows only a variable this many times its size. */
const OUTGROWN = 10;

export function zeroCounts(): Counts {
  return { iterations: 0, newtonSteps: 0, hessianProducts: 0, deviceProducts: 0, factorizations: 0, evaluations: 0 };
}

/**
 * The program as the iterations see it: minimise f(x) subject to g(x) − s = 0, with bounds on w = (x, s). An equality
 * is a slack whose bounds are equal. f and g are scaled by powers of two, which round nothing. x is not: Newton's step
 * is the same in any units, and whatever else needs a length takes it from `sizes`.
 */
export class ScaledProgram {
  readonly functions: Differentiable;
  readonly arena: Arena;
  readonly n: number;
  readonly m: number;
  readonly isAffine: Uint8Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Each variable's typical size; and the one that the user gave, or 0. */
  readonly sizes: Float64Array;
  readonly hints: Float64Array;
  /** 1/size² at the point of the last Newton step: how δ, and the norms of its residuals, weigh each variable. */
  readonly metric: Float64Array;
  readonly rowScale: Float64Array;
  /** Negative for a maximisation, and 0 while only the violation counts. */
  objectiveScale = 1;
  /** How much the user's f changed, where the scales were chosen, if a variable moved by its size. */
  objectiveUnit = 1;
  counts = zeroCounts();
  /** The point last evaluated. */
  x: Float64Array = new Float64Array(0);

  readonly jacobianSource: SparseDerivative | undefined;
  private jacobianIsCurrent = false;
  private readonly rowWork: Float64Array;
  private readonly probe: Float64Array;

  constructor(readonly original: Program) {
    this.functions = original.functions;
    const arena = (this.arena = original.arena);
    const n = (this.n = this.functions.variableCount);
    const m = (this.m = this.functions.rowCount);
    this.isAffine = original.isAffine ?? new Uint8Array(m);
    this.lower = arena.reals(n + m);
    this.upper = arena.reals(n + m);
    this.sizes = arena.reals(n);
    this.hints = original.scale ? arena.adopt(original.scale) : arena.reals(n);
    this.metric = arena.reals(n);
    this.rowScale = arena.reals(m);
    this.rowWork = arena.reals(m);
    this.probe = arena.reals(n);
    this.jacobianSource = this.functions.sparseJacobian(MAX_JACOBIAN_WORK);
  }

  /** Returns to the user's own bounds and units. */
  reset(): void {
    const { sense, lower, upper, rowLower, rowUpper } = this.original;
    this.objectiveScale = sense;
    this.rowScale.fill(1);
    this.lower.set(lower);
    this.upper.set(upper);
    this.lower.set(rowLower, this.n);
    this.upper.set(rowUpper, this.n);
  }

  /** Changes the rows' scales, and their bounds with them. */
  scaleRowsTo(scales: Float64Array): void {
    const { n, lower, upper, rowScale } = this;
    // @wasm
    for (let i = 0; i < rowScale.length; i++) {
      lower[n + i] *= scales[i] / rowScale[i];
      upper[n + i] *= scales[i] / rowScale[i];
      rowScale[i] = scales[i];
    }
  }

  dropRow(row: number): void {
    this.lower[this.n + row] = -Infinity;
    this.upper[this.n + row] = Infinity;
  }

  /** That of an entry of w. A slack's is 1, since its row is scaled. */
  typicalSize(k: number): number {
    return k < this.n ? this.sizes[k] : 1;
  }

  /** The length that moves of variable j are measured by, when it has this value. */
  sizeAt(j: number, value: number): number {
    return Math.max(this.sizes[j], Math.abs(value));
  }

  /** The largest move of a variable along dx, as a part of its size at x. */
  // @wasm this.n
  relativeLength(dx: Float64Array, x: Float64Array, leastSize: number = 0): number {
    let length = 0;
    for (let j = 0; j < this.n; j++)
      length = Math.max(length, Math.abs(dx[j]) / Math.max(leastSize, this.sizeAt(j, x[j])));
    return length;
  }

  /** The largest variable, as a multiple of its size. */
  // @wasm this.n
  growth(x: Float64Array): number {
    let growth = 0;
    for (let j = 0; j < this.n; j++) growth = Math.max(growth, Math.abs(x[j]) / this.sizes[j]);
    return growth;
  }

  updateMetric(x: Float64Array): void {
    const { metric } = this;
    // @wasm
    for (let j = 0; j < this.n; j++) {
      const size = this.sizeAt(j, x[j] / OUTGROWN);
      metric[j] = 1 / (size * size);
    }
  }

  /** The squared length of a step in that metric. */
  // @wasm
  squaredLength(dw: Float64Array): number {
    let sum = 0;
    for (let k = 0; k < this.n; k++) sum += dw[k] * dw[k] * this.metric[k];
    return sum;
  }

  /** The most that the scaled objective changes, to first order, when a variable moves by its size. */
  // @wasm this.n
  relativeSlope({ x, objectiveGradient }: { x: Float64Array; objectiveGradient: Float64Array }): number {
    let slope = 0;
    for (let j = 0; j < this.n; j++) slope = Math.max(slope, Math.abs(objectiveGradient[j]) * this.sizeAt(j, x[j]));
    return slope;
  }

  /** Returns f(x) and writes g(x), both in the user's units. */
  evaluate(x: Float64Array, rows: Float64Array): number {
    this.counts.evaluations++;
    this.x = x;
    this.jacobianIsCurrent = false;
    return this.functions.evaluate(x, rows);
  }

  /** out = ∇(σf + yᵀg) of the scaled functions. */
  gradient(objectiveWeight: number, y: Float64Array | null, out: Float64Array): void {
    this.functions.gradient(objectiveWeight * this.objectiveScale, y && this.scaleRows(y, this.rowWork), out);
  }

  setLagrangian(objectiveWeight: number, y: Float64Array | null, gradient?: Float64Array): void {
    this.functions.setLagrangian(objectiveWeight * this.objectiveScale, y && this.scaleRows(y, this.rowWork), gradient);
  }

  jacobianTimes(v: Float64Array, out: Float64Array): void {
    this.functions.jacobianTimes(v, out);
    this.scaleRows(out, out);
  }

  hessianTimes(v: Float64Array, out: Float64Array): Float64Array {
    this.counts.hessianProducts++;
    this.functions.hessianTimes(v, out);
    return out;
  }

  /** Hv, for a move v of each variable that is not pinned by about this length, with patternless signs. */
  probeCurvature(lengths: Float64Array, out: Float64Array): void {
    const { lower, upper, probe } = this;
    // @wasm
    for (let j = 0; j < this.n; j++) probe[j] = lower[j] === upper[j] ? 0 : scatter(j) * lengths[j];
    this.counts.hessianProducts++;
    (this.functions.estimateHessianTimes ?? this.functions.hessianTimes).call(this.functions, probe, out);
  }

  /** The unscaled Jacobian at the linearised point, if it is sparse enough to assemble. */
  jacobian(): SparseMatrix | undefined {
    if (!this.jacobianIsCurrent) this.jacobianSource?.update();
    this.jacobianIsCurrent = true;
    return this.jacobianSource?.matrix;
  }

  /** out[i] = the largest |∂g[i]/∂x[j] · v[j]| of the unscaled rows. Without J's entries, one product estimates it. */
  rowTerms(v: Float64Array, out: Float64Array): void {
    const jacobian = this.jacobian();
    if (!jacobian) {
      for (let j = 0; j < this.n; j++) this.probe[j] = v[j] * scatter(j);
      this.functions.jacobianTimes(this.probe, out);
      for (let i = 0; i < this.m; i++) out[i] = Math.abs(out[i]);
      return;
    }
    const { starts, columns, values } = jacobian;
    // @wasm values.length
    for (let i = 0; i < this.m; i++) {
      let largest = 0;
      for (let k = starts[i], end = starts[i + 1]; k < end; k++) {
        const size = Math.abs(values[k] * v[columns[k]]);
        if (size < Infinity) largest = size > largest ? size : largest;
      }
      out[i] = largest;
    }
  }

  /** out[j] = Σ |weights[i] · ∂g[i]/∂x[j]|, likewise. A rate constant's effects add up over the rows of a whole horizon. */
  columnTerms(weights: Float64Array, out: Float64Array): void {
    const jacobian = this.jacobian();
    if (!jacobian) {
      for (let i = 0; i < this.m; i++) this.rowWork[i] = weights[i] * scatter(i);
      this.functions.gradient(0, this.rowWork, out);
      for (let j = 0; j < this.n; j++) out[j] = Math.abs(out[j]);
      return;
    }
    const { starts, columns, values } = jacobian;
    out.fill(0);
    // @wasm values.length
    for (let i = 0; i < this.m; i++) {
      for (let k = starts[i]; k < starts[i + 1]; k++) {
        const size = Math.abs(values[k] * weights[i]);
        if (size < Infinity) out[columns[k]] += size;
      }
    }
  }

  /** Zeroes the entries of variables whose bounds are equal: their derivatives need not even exist. */
  withoutPinned(v: Float64Array): Float64Array {
    const { lower, upper } = this;
    // @wasm
    for (let j = 0; j < this.n; j++) if (lower[j] === upper[j]) v[j] = 0;
    return v;
  }

  private scaleRows(v: Float64Array, out: Float64Array): Float64Array {
    // @wasm
    for (let i = 0; i < this.m; i++) out[i] = v[i] * this.rowScale[i];
    return out;
  }
}

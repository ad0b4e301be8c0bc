import type { SparseDerivative } from '../../core/differentiable.js';
import { finiteOrZero, maxNorm, scatter } from '../../linalg/dense/vector.js';
import { KktMatrix } from '../../linalg/sparse/kkt-matrix.js';
import { Equilibration } from '../../linalg/ldl/equilibrate.js';
import { NULL_COMPONENT, SingularSolver } from '../../linalg/ldl/singular.js';
import { HEAP } from '../../wasm/arena.js';
import { MAX_ASSEMBLY_WORK, MAX_FACTOR_ENTRIES } from '../kkt/choose.js';
import type { WorkingSet } from '../kkt/working-set.js';
import type { Program } from '../types.js';
import * as refusals from './refusals.js';

/** Enough to balance entries whose sizes differ by 1e30 to within a third. */
const EQUILIBRATION_SWEEPS = 8;
/** A slack or multiplier is zero if errors of this relative size in the equations could account for it. */
export const ROUNDING = 1e3 * Number.EPSILON;
/** One probe of those errors could cancel in some entry. */
const PROBES = 2;

/**
 * The matrix (37) at c = ∞, [H Jᵀ; J 0], over the free variables and the held rows. A Newton step may shift its way past
 * a singular matrix; a derivative may not. Vectors count the variables, then the rows, in the user's units.
 */
export class HeldSystem {
  readonly n: number;
  private readonly derivatives: readonly [hessian: SparseDerivative, jacobian: SparseDerivative];
  private readonly matrix: KktMatrix;
  private readonly solver: SingularSolver;
  private readonly equilibration: Equilibration;
  /** Infinite for a line that is cut out, as `KktMatrix` takes it. */
  private readonly cuts: Float64Array;
  /** What multiplies each equation, and each unknown, on the way into and out of the factors. */
  private readonly equationScales: Float64Array;
  private readonly unknownScales: Float64Array;
  private isFactorized = false;
  private weights: Float64Array | undefined;

  /** Variables from `firstAuxiliary` on are not the user's, and need not be unique. */
  constructor(
    private readonly program: Program,
    private readonly firstAuxiliary: number,
  ) {
    const hessian = program.functions.sparseHessian(MAX_ASSEMBLY_WORK);
    const jacobian = program.functions.sparseJacobian(MAX_ASSEMBLY_WORK);
    if (!hessian || !jacobian) throw refusals.tooDense();
    this.n = program.lower.length;
    this.derivatives = [hessian, jacobian];
    this.matrix = new KktMatrix(hessian.matrix, jacobian.matrix);
    this.solver = new SingularSolver(this.matrix, this.n);
    if (this.solver.factors.entryCount > MAX_FACTOR_ENTRIES) throw refusals.tooDense();
    this.equilibration = new Equilibration(this.matrix, HEAP);
    [this.cuts, this.equationScales, this.unknownScales] = [0, 1, 2].map(() => new Float64Array(this.matrix.rowCount));
  }

  /** A way in which the multipliers are not unique, if the held rows are dependent. */
  get dependence(): Float64Array | undefined {
    const { nullVector } = this.solver;
    return nullVector?.subarray(this.n).some(isNull) ? this.unscaled(nullVector).fill(0, 0, this.n) : undefined;
  }

  /** Takes H and J where the functions are linearised. If that has not moved, the same y keeps the factors. */
  update(y: Float64Array, hasMoved: boolean = false): void {
    if (!hasMoved && this.weights?.every((entry, i) => entry === y[i])) return;
    this.weights = y.slice();
    this.program.functions.setLagrangian(1, y);
    for (const derivative of this.derivatives) derivative.update();
    this.isFactorized = false;
  }

  /** Throws unless the working set leaves one step in the variables. */
  factorize(set: WorkingSet): void {
    const { cuts, program } = this;
    const wanted = cuts.map((_, k) => (set.isCut(k) ? Infinity : 0));
    if (this.isFactorized && wanted.every((cut, k) => cut === cuts[k])) return;
    cuts.set(wanted);
    this.isFactorized = false;
    // Equilibration cannot tell how H should weigh against J. A singular matrix is singular at every weight.
    let refusal: Error | undefined;
    for (const curvature of this.typicalCurvatures()) {
      this.load(program.sense / curvature);
      const isDefinite = this.solver.factorize();
      const flat = this.solver.nullVector?.subarray(0, this.firstAuxiliary).findIndex(isNull) ?? -1;
      if ((this.isFactorized = isDefinite && flat < 0)) return;
      refusal ??= flat < 0 ? refusals.indefinite() : refusals.flat(program, flat);
    }
    throw refusal;
  }

  /** The least-squares solution. It is 0 on the lines that are cut out, whatever `rhs` holds there. */
  solve(rhs: Float64Array, withLeastMultipliers: boolean = false): Float64Array {
    const solution = this.solver.solve(this.scaled(rhs));
    if (!withLeastMultipliers || !this.dependence) return this.unscaled(solution);
    const weights = this.unknownScales.map((scale, k) => (k < this.n ? 0 : scale * scale));
    const move = this.solver.shortening(solution, weights).fill(0, 0, this.n);
    return this.unscaled(solution.map((entry, k) => entry + move[k]));
  }

  /** If the held rows conflict by more than this share of their terms, the ray along which (z, y) would grow to meet them. */
  findRay(rhs: Float64Array, terms: Float64Array, share: number): Float64Array | undefined {
    const { n } = this;
    const scaled = this.scaled(rhs);
    const conflict = this.solver.conflictIn(scaled).fill(0, 0, n);
    const size = maxNorm(conflict);
    if (!(size > share * maxNorm(this.scaled(terms).subarray(n)) + ROUNDING * maxNorm(scaled))) return undefined;
    const ray = this.unscaled(conflict.map((entry) => -entry / size));
    this.program.functions.gradient(0, ray.subarray(n), ray.subarray(0, n));
    return ray.map((entry, k) => (k < n ? -entry : entry));
  }

  /** How far rounding could move each entry of (x, y), given the size of the terms that cancel in each equation. */
  estimateNoise(terms: Float64Array): Float64Array {
    const noise = new Float64Array(terms.length);
    for (let probe = 0; probe < PROBES; probe++) {
      const response = this.solve(terms.map((size, k) => ROUNDING * size * scatter(PROBES * k + probe)));
      for (let k = 0; k < noise.length; k++) noise[k] += Math.abs(response[k]);
    }
    return noise;
  }

  /** The errors of a held index's multiplier and a free one's level. Those of z and g follow from those of (x, y). */
  margins(errors: Float64Array, terms: Float64Array): Float64Array {
    const derived = terms.map((size) => ROUNDING * size);
    return this.addMagnitudes(errors, derived).map((error, k) => (this.cuts[k] ? error : errors[k]));
  }

  /** out += |K|·|sizes|, with no line cut out. */
  addMagnitudes(sizes: Float64Array, out: Float64Array): Float64Array {
    this.forEachEntry((row, column, value) => {
      out[row] += finiteOrZero(Math.abs(value * sizes[column]));
      if (row !== column) out[column] += finiteOrZero(Math.abs(value * sizes[row]));
    });
    return out;
  }

  forEachEntry(visit: (row: number, column: number, value: number) => void): void {
    this.derivatives.forEach(({ matrix: { rowCount, starts, columns, values } }, block) => {
      for (let i = 0; i < rowCount; i++) {
        for (let p = starts[i]; p < starts[i + 1]; p++) visit(block * this.n + i, columns[p], values[p]);
      }
    });
  }

  private scaled(rhs: Float64Array): Float64Array {
    return rhs.map((entry, k) => (this.cuts[k] ? 0 : entry * this.equationScales[k]));
  }

  private unscaled(solution: Float64Array): Float64Array {
    return solution.map((entry, k) => (this.cuts[k] ? 0 : entry * this.unknownScales[k]));
  }

  /** The geometric mean, the largest and the smallest of the entries of H that count. */
  private typicalCurvatures(): Set<number> {
    let [count, logSum, largest, smallest] = [0, 0, 0, Infinity];
    this.forEachEntry((row, column, value) => {
      if (this.cuts[row] || this.cuts[column]) return;
      if (!Number.isFinite(value)) throw refusals.notSmooth(this.program, row);
      if (row >= this.n || value === 0) return;
      count++;
      logSum += Math.log(Math.abs(value));
      largest = Math.max(largest, Math.abs(value));
      smallest = Math.min(smallest, Math.abs(value));
    });
    return new Set(count === 0 ? [1] : [Math.exp(logSum / count), largest, smallest]);
  }

  /** `weight` multiplies H. It is negative for a maximisation. */
  private load(weight: number): void {
    const { n, matrix, cuts, equilibration } = this;
    const [{ matrix: hessian }, { matrix: jacobian }] = this.derivatives;
    const rowScales = new Float64Array(jacobian.rowCount).map(
      (_, i) => finiteOrZero(1 / maxNorm(jacobian.values.subarray(jacobian.starts[i], jacobian.starts[i + 1]))) || 1,
    );
    matrix.load(hessian, jacobian, rowScales, cuts);
    matrix.curvature.forEach((entry, j) => matrix.setDiagonal(j, cuts[j] ? 1 / weight : entry));
    for (let k = 0; k < matrix.starts[n]; k++) matrix.values[k] *= weight;
    matrix.values.set(equilibration.apply(matrix.values, EQUILIBRATION_SWEEPS));
    equilibration.scales.forEach((scale, k) => {
      this.equationScales[k] = scale * (k < n ? weight : rowScales[k - n]);
      this.unknownScales[k] = this.equationScales[k] / weight;
    });
  }
}

function isNull(component: number): boolean {
  return !(Math.abs(component) <= NULL_COMPONENT);
}

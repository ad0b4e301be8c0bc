import { ConjugateGradients, floorDiagonal, type PreconditionedOperator } from '../../linalg/conjugate-gradients.js';
import { InexactSolves } from '../../linalg/inexact-solves.js';
import type { Device } from '../../core/device.js';
import type { SparseDerivative } from '../../core/differentiable.js';
import { analyze, type Factorization, type Inertia } from '../../linalg/ldl/index.js';
import { multiplySymmetric } from '../../linalg/sparse/products.js';
import { analyzeByStage } from '../../linalg/staged/index.js';
import type { SparseMatrix } from '../../core/sparse.js';
import { dot, finiteOrZero, multiplyEntries, scatter } from '../../linalg/dense/vector.js';
import { KktMatrix } from '../../linalg/sparse/kkt-matrix.js';
import type { ScaledProgram } from '../scaling/scaled-program.js';
import type { Task } from '../../core/task.js';
import { productsOn } from './device-products.js';
import type { NewtonSystem } from './system.js';

/** Added to H's diagonal in the factors alone, relative to J's column, so that no pivot search is needed. */
const STATIC_SHIFT = 1e-9;
/** With H among the factors, accuracy costs one product, so the forcing term is at most this. */
const ASSEMBLED_FORCING = 1e-9;
/** Sound factors of the whole matrix converge in one or two iterations. More than this means that they lost digits. */
const ASSEMBLED_ITERATIONS = 6;
/** A residual above this, after those iterations, turns the pivot search on. */
const POOR_RESIDUAL = 1e-6;
/** The same two for a device's float32 factors, with which each iteration gains a few digits. */
const ROUGH_FORCING = 1e-6;
const ROUGH_ITERATIONS = 20;
/** Negative curvature stands apart from the rest of the preconditioned spectrum, so it shows early if at all. */
const CURVATURE_ITERATIONS = 60;
/** Its part of a patternless residual, about 1/√n, never shrinks. So a residual far below that shows that there is none. */
const CURVATURE_FORCING = 1e-3;

/** Conjugate gradients on the pair (dx, dy), preconditioned by an LDLᵀ of (37) with all of H or with its diagonal. */
export class FactoredSystem implements NewtonSystem, PreconditionedOperator {
  readonly isAssembled: boolean;
  readonly toleratesLargePenalty = true;
  readonly factors: Factorization;
  rough: PreconditionedOperator['rough'];

  private readonly matrix: KktMatrix;
  private readonly iterations: ConjugateGradients;
  private readonly inexact: InexactSolves | undefined;
  private readonly rhs: Float64Array;
  private readonly direction: Float64Array;
  private readonly product: Float64Array;
  private shift = 0;
  private staticShift = 0;
  /** Whether these factors have solved a system so well that others need no check. */
  private isExact = false;
  private shouldStop = (): boolean => false;
  private device: Device | undefined;
  /** Whether the factors are the device's, and so only a preconditioner. */
  private isRough = false;

  constructor(
    private readonly program: ScaledProgram,
    jacobian: SparseMatrix,
    private readonly hessian: SparseDerivative | undefined,
  ) {
    const { n, m, arena } = program;
    this.isAssembled = hessian !== undefined;
    this.matrix = new KktMatrix(hessian?.matrix, jacobian, arena);
    const timedRows = (hessian && program.functions.timedRows) ?? [];
    this.factors = analyzeByStage(this.matrix, timedRows, program.metric, arena) ?? analyze(this.matrix, arena);
    this.iterations = new ConjugateGradients(n + m, arena);
    if (!hessian) this.inexact = new InexactSolves(this, this.iterations, n, m, arena);
    this.rhs = arena.reals(n + m);
    this.direction = arena.reals(hessian ? 0 : n);
    this.product = arena.reals(hessian ? 0 : n);
  }

  reset(shouldStop: () => boolean, device: Device | undefined): void {
    this.device = device;
    if (!this.isAssembled) this.rough = productsOn(this.program, this.product, this.completeProduct.bind(this));
    this.shouldStop = shouldStop;
    this.factors.pivoting = false;
    this.staticShift = this.factors.pairsRows ? 0 : STATIC_SHIFT;
  }

  load(diagonal: Float64Array): void {
    const { program, hessian, matrix } = this;
    // Factors by stage break down on one matrix and seldom on the next, and are many times faster than a search.
    if (this.factors.pairsRows) this.reset(this.shouldStop, this.device);
    hessian?.update();
    matrix.load(hessian?.matrix, program.jacobian()!, program.rowScale, diagonal);
    if (hessian) return;
    program.functions.hessianDiagonal(matrix.curvature);
    floorDiagonal(matrix.curvature, program.metric);
  }

  *regularizeOn(device: Device, shift: number): Task<boolean> {
    const { factors, program, matrix } = this;
    const isTaken = this.isAssembled && !factors.pivoting && device.takesFactorization(program.n);
    if (!isTaken || !factors.factorizeOn) return this.regularize(shift);
    matrix.writeDiagonal(1, (this.shift = shift), program.metric, STATIC_SHIFT);
    this.isExact = false;
    this.isRough = yield* factors.factorizeOn(device, matrix.values, program.n, this.shouldStop);
    this.prepareProducts(shift);
    if (this.isRough) program.counts.factorizations++;
    else if (this.regularize(shift))
      device.giveUp('factorisations', 'in float32, the Hessian was not positive definite');
    else return false;
    return true;
  }

  regularize(shift: number): boolean {
    const { factors, program } = this;
    this.shift = shift;
    const { negative, zero } = this.factorize();
    const { cancelled } = factors;
    if ((cancelled || zero > 0) && this.staticShift === 0 && !factors.pivoting) {
      this.staticShift = STATIC_SHIFT;
      return this.regularize(shift);
    }

    // Exact arithmetic never gives fewer than m negative pivots, nor more if H is a positive diagonal.
    const isImpossible = zero === 0 && (negative < program.m || (negative > program.m && !this.isAssembled));
    if ((cancelled || isImpossible) && !factors.pivoting) return this.searchForPivots();
    return zero === 0 && negative <= program.m;
  }

  *solve(rhs: Float64Array, out: Float64Array, forcing: number): Task<boolean> {
    const { iterations, matrix, factors } = this;
    // @wasm
    for (let k = 0; k < rhs.length; k++) this.rhs[k] = matrix.diagonal[k] === Infinity ? 0 : rhs[k];
    const unit = this.program.objectiveUnit * Math.abs(this.program.objectiveScale);
    if (this.inexact) return yield* this.inexact.solve(this.rhs, out, forcing, unit);

    factors.solve(this.rhs, out);
    if (this.isExact || (forcing >= 1 && this.staticShift === 0)) return true;
    const size = this.norm(this.rhs);
    if (this.isRough) {
      const target = Math.min(forcing, ROUGH_FORCING) * size;
      const ending = yield* iterations.solve(this, this.rhs, out, target, ROUGH_ITERATIONS);
      if (ending === 'iteration-limit')
        this.device!.giveUp('factorisations', 'the model is too ill-conditioned for float32');
      return ending === 'converged' || (this.regularize(this.shift) && (yield* this.solve(rhs, out, forcing)));
    }

    const { counts } = this.program;
    const target = Math.min(forcing, ASSEMBLED_FORCING) * size;
    const products = counts.hessianProducts;
    yield* iterations.solve(this, this.rhs, out, target, ASSEMBLED_ITERATIONS);
    const wasRight = counts.hessianProducts === products + 1 && iterations.residualNorm < ASSEMBLED_FORCING * size;
    this.isExact = wasRight && this.staticShift === 0;
    if (iterations.residualNorm <= POOR_RESIDUAL * size) return true;
    if (!factors.pivoting) return this.searchForPivots() && (yield* this.solve(rhs, out, forcing));
    // These factors are backward stable: the residual is rounding, and iterating on it only did harm.
    factors.solve(this.rhs, out);
    return true;
  }

  /** To turn a direction's curvature, the change would have to leave all of that direction in a patternless residual. */
  *stillServes(scratch: Float64Array): Task<boolean> {
    if (!this.isAssembled || this.isRough) return false;
    this.load(this.matrix.diagonal);
    this.prepareProducts(0);
    const rhs = this.patternless();
    this.factors.solve(rhs, scratch);
    const target = (CURVATURE_FORCING / Math.sqrt(this.program.n)) * this.norm(rhs);
    return (yield* this.iterations.solve(this, rhs, scratch, target, 0)) === 'converged';
  }

  /** Solving for a patternless right-hand side magnifies the directions of least curvature. */
  *findLeastCurvature(out: Float64Array): Task<number> {
    const { iterations, program, shift, isAssembled } = this;
    const rhs = this.patternless();
    if (isAssembled && shift === 0 && !this.isRough) {
      this.factors.solve(rhs, out);
      return dot(rhs, out);
    }

    this.prepareProducts(0);
    const forcing = isAssembled ? ASSEMBLED_FORCING : CURVATURE_FORCING / Math.sqrt(program.n);
    const ending = yield* iterations.probe(this, rhs, out, forcing, CURVATURE_ITERATIONS);
    this.prepareProducts(shift);
    if (ending !== 'negative-curvature') return dot(rhs, out);
    out.set(iterations.direction);
    return iterations.curvature;
  }

  multiply(v: Float64Array, out: Float64Array): void {
    if (this.isAssembled) {
      multiplySymmetric(this.matrix, v, out);
      this.program.counts.hessianProducts++;
      return;
    }
    // @wasm
    for (let j = 0; j < this.direction.length; j++) this.direction[j] = v[j];
    this.program.hessianTimes(this.direction, this.product);
    this.completeProduct(v, out);
  }

  precondition(residual: Float64Array, out: Float64Array): void {
    this.factors.solve(residual, out);
  }

  norm(residual: Float64Array): number {
    return this.matrix.norm(residual, this.program.metric);
  }

  private patternless(): Float64Array {
    const { rhs, matrix } = this;
    const { n, metric } = this.program;
    // @wasm
    for (let k = 0; k < rhs.length; k++)
      rhs[k] = k < n && matrix.diagonal[k] < Infinity ? scatter(k) * Math.sqrt(metric[k]) : 0;
    return rhs;
  }

  /** out = (37)·v, given H's share in `product`. */
  private completeProduct(v: Float64Array, out: Float64Array): void {
    const { product, matrix } = this;
    if (this.program.m > 0) multiplySymmetric(matrix, v, out);
    else multiplyEntries(matrix.values, v, out);
    // @wasm
    for (let j = 0; j < product.length; j++) if (matrix.diagonal[j] < Infinity) out[j] += finiteOrZero(product[j]);
  }

  private factorize(): Inertia {
    const { factors, program, shift } = this;
    const staticShift = factors.pivoting ? 0 : this.staticShift;
    this.matrix.writeDiagonal(1, shift, program.metric, staticShift);
    program.counts.factorizations++;
    this.isExact = this.isRough = false;
    this.inexact?.forget();
    const inertia = factors.factorize(this.matrix.values, program.m, this.shouldStop);
    if (staticShift > 0 || !this.isAssembled) this.prepareProducts(shift);
    return inertia;
  }

  private searchForPivots(): boolean {
    this.factors.pivoting = true;
    return this.regularize(this.shift);
  }

  /** Products leave out the static shift, and H's diagonal too where that only stands in for H in the factors. */
  private prepareProducts(shift: number): void {
    this.matrix.writeDiagonal(Number(this.isAssembled), shift, this.program.metric, 0);
  }
}

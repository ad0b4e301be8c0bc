import {
  ConjugateGradients,
  floorDiagonal,
  iterationBudget,
  type PreconditionedOperator,
} from '../../linalg/conjugate-gradients.js';
import { dot, finiteOrZero, scatter } from '../../linalg/dense/vector.js';
import type { ScaledProgram } from '../scaling/scaled-program.js';
import type { Task } from '../../core/task.js';
import { productsOn } from './device-products.js';
import type { NewtonSystem } from './system.js';

/** A probe that converges this far has explored all the curvature that there is. */
const PROBE_FORCING = 1e-8;
const PROBE_ITERATIONS = 200;

/** Conjugate gradients on the augmented Lagrangian's Hessian H + Σ + δI + JᵀD⁻¹J, from products alone. */
export class MatrixFreeSystem implements NewtonSystem, PreconditionedOperator {
  readonly isAssembled = false;
  readonly toleratesLargePenalty = false;
  rough: PreconditionedOperator['rough'];

  private readonly iterations: ConjugateGradients;
  private readonly diagonal: Float64Array;
  private readonly preconditioner: Float64Array;
  private readonly rhs: Float64Array;
  private readonly step: Float64Array;
  private readonly product: Float64Array;
  private readonly share: Float64Array;
  private readonly rows: Float64Array;
  private shift = 0;

  /** Without `usesDiagonal`, H + JᵀD⁻¹J is taken for the identity, in the variables' sizes. Σ, which is known, always preconditions. */
  constructor(
    private readonly program: ScaledProgram,
    private readonly usesDiagonal: boolean,
  ) {
    const { n, m } = program;
    this.iterations = new ConjugateGradients(n, program.arena);
    this.diagonal = program.arena.reals(n + m);
    this.preconditioner = program.arena.reals(n);
    this.rhs = program.arena.reals(n);
    this.step = program.arena.reals(n);
    this.product = program.arena.reals(n);
    this.share = program.arena.reals(n);
    this.rows = program.arena.reals(m);
  }

  reset(): void {
    this.rough = productsOn(this.program, this.share, this.completeProduct.bind(this));
    this.shift = 0;
  }

  load(diagonal: Float64Array): void {
    this.diagonal.set(diagonal);
    const { program, preconditioner } = this;
    if (!this.usesDiagonal) return preconditioner.set(program.metric);
    program.functions.hessianDiagonal(preconditioner);
    for (let j = 0; j < program.n; j++) preconditioner[j] = Math.abs(preconditioner[j]);
    const jacobian = program.jacobian();
    for (let i = 0; jacobian && i < program.m; i++) {
      const weight = program.rowScale[i] ** 2 / diagonal[program.n + i];
      for (let k = jacobian.starts[i]; k < jacobian.starts[i + 1]; k++) {
        preconditioner[jacobian.columns[k]] += weight * jacobian.values[k] ** 2;
      }
    }
    floorDiagonal(preconditioner, program.metric);
  }

  regularize(shift: number): boolean {
    this.shift = shift;
    return true;
  }

  *solve(rhs: Float64Array, out: Float64Array, forcing: number): Task<boolean> {
    const { program, diagonal, rows, step } = this;
    const { n, m } = program;
    for (let i = 0; i < m; i++) rows[i] = diagonal[n + i] === Infinity ? 0 : rhs[n + i] / diagonal[n + i];
    program.gradient(0, rows, this.rhs);
    for (let j = 0; j < n; j++) this.rhs[j] = diagonal[j] === Infinity ? 0 : this.rhs[j] + rhs[j];

    const target = forcing * this.norm(this.rhs);
    const ending = yield* this.iterations.solve(this, this.rhs, step.fill(0), target, iterationBudget(n));
    this.expand(step, out);
    for (let i = 0; i < m; i++) if (diagonal[n + i] < Infinity) out[n + i] -= rhs[n + i] / diagonal[n + i];
    return ending !== 'negative-curvature';
  }

  *findLeastCurvature(out: Float64Array): Task<number> {
    const { iterations, rhs, diagonal, shift } = this;
    for (let j = 0; j < rhs.length; j++)
      rhs[j] = diagonal[j] === Infinity ? 0 : scatter(j) * Math.sqrt(this.program.metric[j]);
    this.shift = 0;
    const ending = yield* iterations.probe(this, rhs, this.step, PROBE_FORCING, PROBE_ITERATIONS);
    this.shift = shift;
    const isNegative = ending === 'negative-curvature';
    out.set(isNegative ? iterations.direction : this.step);
    return isNegative ? iterations.curvature : dot(rhs, this.step);
  }

  multiply(v: Float64Array, out: Float64Array): void {
    this.program.hessianTimes(v, this.share);
    this.completeProduct(v, out);
  }

  /** The same, given H's share. */
  private completeProduct(v: Float64Array, out: Float64Array): void {
    const { program, diagonal, share, product, rows, shift } = this;
    if (program.m > 0) program.gradient(0, this.weightedRows(v, rows), product);
    for (let j = 0; j < program.n; j++) {
      out[j] =
        diagonal[j] === Infinity
          ? 0
          : finiteOrZero(share[j] + product[j]) + (diagonal[j] + shift * program.metric[j]) * v[j];
    }
  }

  precondition(residual: Float64Array, out: Float64Array): void {
    const { preconditioner, diagonal, shift } = this;
    for (let j = 0; j < out.length; j++)
      out[j] = residual[j] / (preconditioner[j] + diagonal[j] + shift * this.program.metric[j]);
  }

  norm(residual: Float64Array): number {
    const { preconditioner, diagonal } = this;
    let sum = 0;
    for (let j = 0; j < residual.length; j++) sum += (residual[j] * residual[j]) / (preconditioner[j] + diagonal[j]);
    return Math.sqrt(sum);
  }

  /** out = D⁻¹J·v */
  private weightedRows(v: Float64Array, out: Float64Array): Float64Array {
    const { program, diagonal } = this;
    program.jacobianTimes(v, out);
    for (let i = 0; i < program.m; i++) out[i] = finiteOrZero(out[i] / diagonal[program.n + i]);
    return out;
  }

  /** out = (dx, D⁻¹J·dx) */
  private expand(dx: Float64Array, out: Float64Array): void {
    out.set(dx);
    out.set(this.weightedRows(dx, this.rows), this.program.n);
  }
}

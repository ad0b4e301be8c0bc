import type { Device } from '../../core/device.js';
import type { Task } from '../../core/task.js';

/**
 * The paper's matrix (37) at the linearised point:
 *
 *     ⎡ H + Σ + δI   Jᵀ ⎤ ⎡dx⎤
 *     ⎣     J       −D  ⎦ ⎣dy⎦ = rhs
 *
 * D is I/c on equality rows. Eliminating dy leaves H + Σ + δI + JᵀD⁻¹J, the Hessian of the augmented Lagrangian.
 */
export interface NewtonSystem {
  /** Whether H is among the factors. Then `regularize` is never wrong, and `solve` does not touch the functions. */
  readonly isAssembled: boolean;
  /** Whether the work of a solve is independent of c, so that c may be huge. */
  readonly toleratesLargePenalty: boolean;

  /** Forgets what the last solve taught it, so that each solve's result is independent of those before. */
  reset(shouldStop: () => boolean, device: Device | undefined): void;
  /** Takes the diagonals of Σ and then D. An infinite entry holds that variable, or drops that row. */
  load(diagonal: Float64Array): void;
  /** Sets δ. Returns false if the augmented Lagrangian's Hessian is then known not to be positive definite. */
  regularize(shift: number): boolean;
  /** The same, with a device's factors where it takes them. */
  regularizeOn?(device: Device, shift: number): Task<boolean>;
  /** Whether the factors, made with δ = 0, have the inertia of the matrix at the point that is now linearised, and solve it nearly. */
  stillServes?(scratch: Float64Array): Task<boolean>;
  /** Reduces the residual by the factor `forcing`. Returns false if it met negative curvature. */
  solve(rhs: Float64Array, out: Float64Array, forcing: number): Task<boolean>;
  /** Searches for a direction of negative, or else of little, curvature with δ = 0. Returns the curvature along `out`. */
  findLeastCurvature(out: Float64Array): Task<number>;
}

import { clip } from '../../linalg/vector.js';
import type { ScaledProgram } from '../scaled-program.js';
import type { Preconditioner } from '../types.js';
import { FactoredSystem } from './factored-system.js';
import { MatrixFreeSystem } from './matrix-free-system.js';
import type { NewtonSystem } from './system.js';

/** Work, in multiplications, that is never worth avoiding: a few hundredths of a second. */
const NEGLIGIBLE_WORK = 3e7;
/** Assembling H in more multiplications than this risks gigabytes. */
export const MAX_ASSEMBLY_WORK = 5e8;
/** A factor with more entries than this (over a gigabyte) is not attempted. */
export const MAX_FACTOR_ENTRIES = 1.5e8;
/** Dense factorisation does this many multiplications in the time that a sparse product does one. */
const DENSE_SPEEDUP = 20;

/** Factorises as much of (37) as costs less than the conjugate-gradient iterations that it saves. */
export function chooseNewtonSystem(program: ScaledProgram, preconditioner: Preconditioner): NewtonSystem {
  const jacobian = program.jacobianSource?.matrix;
  if (!jacobian || preconditioner === 'diagonal' || preconditioner === 'none') {
    return new MatrixFreeSystem(program, preconditioner !== 'none');
  }

  // Unaided, a Newton step may take n products.
  const unaidedWork = preconditioner === 'ldl' ? Infinity : program.n * program.functions.productWork;
  const budget = Math.max(NEGLIGIBLE_WORK, unaidedWork);
  const hessian = program.functions.sparseHessian(clip(budget, 0, MAX_ASSEMBLY_WORK));
  if (hessian) {
    const system = new FactoredSystem(program, jacobian, hessian);
    const { work, entryCount } = system.factors;
    if (work <= DENSE_SPEEDUP * budget && entryCount <= MAX_FACTOR_ENTRIES) return system;
  }
  const system = new FactoredSystem(program, jacobian, undefined);
  return system.factors.entryCount <= MAX_FACTOR_ENTRIES ? system : new MatrixFreeSystem(program, true);
}

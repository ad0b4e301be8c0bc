import type { Device } from '../../linalg/device.js';
import { clip } from '../../linalg/vector.js';
import type { ScaledProgram } from '../scaled-program.js';
import type { Preconditioner } from '../types.js';
import { DeviceAssistant } from './device-assistant.js';
import { DeviceSystem } from './device-system.js';
import { iterationBudget } from './diagonal.js';
import { FactoredSystem } from './factored-system.js';
import { MatrixFreeSystem } from './matrix-free-system.js';
import type { NewtonSystem } from './system.js';
import { TruncatedNewton } from './truncated-newton.js';

/** Work, in multiplications, that is never worth avoiding: a few hundredths of a second. */
const NEGLIGIBLE_WORK = 3e7;
/** Assembling H in more multiplications than this risks gigabytes. */
export const MAX_ASSEMBLY_WORK = 5e8;
/** A factor with more entries than this (over a gigabyte) is not attempted. */
export const MAX_FACTOR_ENTRIES = 1.5e8;
/** Dense factorisation does this many multiplications in the time that a sparse product does one. */
const DENSE_SPEEDUP = 20;

/** A device gets one iteration for each this many multiplications in a product, and never fewer than `LEAST_PATIENCE`. */
const WORK_PER_ITERATION = 1e3;
const LEAST_PATIENCE = 100;

/** Newton steps with a device's products. Under 'auto', the host's own choice takes over when they stop helping. */
export function newtonOnDevice(
  program: ScaledProgram,
  preconditioner: Preconditioner,
  device: Device,
  shouldStop: () => boolean,
): TruncatedNewton {
  // Where products are cheap, long runs of them mean that factors would do better.
  const worthwhile = Math.max(LEAST_PATIENCE, program.functions.productWork / WORK_PER_ITERATION);
  const patience = Math.ceil(preconditioner === 'auto' ? worthwhile : Math.max(worthwhile, iterationBudget(program.n)));
  const assistant = new DeviceAssistant(program, device, shouldStop, patience);
  const jacobian = program.jacobianSource?.matrix;
  if (preconditioner === 'ldl' && jacobian)
    return new TruncatedNewton(new FactoredSystem(program, jacobian, undefined, assistant));
  const successor = (): NewtonSystem | undefined =>
    assistant.isHelping ? undefined : chooseNewtonSystem(program, 'auto');
  return new TruncatedNewton(
    new DeviceSystem(program, preconditioner !== 'none', assistant),
    preconditioner === 'auto' ? successor : undefined,
  );
}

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

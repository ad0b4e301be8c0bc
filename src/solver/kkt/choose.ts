import type { Device } from '../../core/device.js';
import { NEGLIGIBLE_WORK } from '../../core/differentiable.js';
import type { ScaledProgram } from '../scaling/scaled-program.js';
import type { Preconditioner } from '../types.js';
import { FactoredSystem } from './factored-system.js';
import { MatrixFreeSystem } from './matrix-free-system.js';
import type { NewtonSystem } from './system.js';

// Work is counted and never timed, so one input always gives one answer.

/** With rows, exact steps also bring corrections and first multipliers. That is worth a product for each row, up to these limits. */
const PRODUCTS_FOR_ROWS = 50;
const MAX_WORK_FOR_ROWS = 3e7;
/** Assembling H in more multiplications than this risks gigabytes. */
export const MAX_ASSEMBLY_WORK = 5e8;
/** A factor with more entries than this (over a gigabyte) is not attempted. */
export const MAX_FACTOR_ENTRIES = 1.5e8;
/** In dense fronts a multiplication costs this little, but each entry of L this much. */
const FRONT_WORK = 1 / 12;
const ENTRY_WORK = 20;
/** As measured on libtensorflow with two cores. */
const DEVICE_SPEEDUP = 4;
/** Each multiplication of assembling H also reads an index and scatters. */
const ASSEMBLY_WORK = 2;
/** And finding its pattern and order costs this much for each. A solve risks no more on that than it has spent. */
const SET_UP_WORK = 20;
/** Without H, the factors of J are made once a step and solved with at each product. That comes to about this many. */
const JACOBIAN_FACTORIZATIONS = 4;
/** Until a step has shown otherwise, it is expected to take this many products without H among the factors. */
const EXPECTED_PRODUCTS = 8;
/** The last step of a solve is often its longest, and assembling for it would not repay the set-up. So one counts less. */
const LONE_STEP_DISCOUNT = 4;
/** Finding that H costs too much can take as long as a step, so it is asked again only when the steps have grown so much. */
const RETRY_GROWTH = 1.5;

/** Asked before each Newton step of one solve, for the system to use. */
export type SystemChoice = () => NewtonSystem;

/** Chooses among the ways to solve (37), and keeps those that it has built for the next solve. */
export class NewtonSystems {
  private assembled: FactoredSystem | undefined;
  private unassembled: FactoredSystem | MatrixFreeSystem | undefined;
  private readonly matrixFree: Partial<Record<Preconditioner, MatrixFreeSystem>> = {};
  private device: Device | undefined;
  private isByCost = false;

  constructor(private readonly program: ScaledProgram) {}

  choice(preconditioner: Preconditioner, device: Device | undefined): SystemChoice {
    this.device = device;
    this.program.functions.useDevice?.(device);
    this.isByCost = preconditioner === 'auto';
    if (preconditioner === 'auto') return this.byCost();
    const system =
      preconditioner === 'ldl'
        ? (this.assembledWithin(Infinity) ?? this.withoutHessian())
        : (this.matrixFree[preconditioner] ??= new MatrixFreeSystem(this.program, preconditioner === 'diagonal'));
    return () => system;
  }

  /** Whether, on account of H, the steps of this system cost many gradients. A control problem's cost lies in its rows. */
  isDear(system: NewtonSystem): boolean {
    const { productWork, timedRows } = this.program.functions;
    if (!this.isByCost || timedRows?.length) return false;
    return !system.isAssembled || !this.assembledWithin(Math.max(NEGLIGIBLE_WORK, EXPECTED_PRODUCTS * productWork));
  }

  /** Takes H into the factors as soon as that costs less than the products that the last steps have needed. */
  private byCost(): SystemChoice {
    const { counts, functions, m } = this.program;
    const { productWork } = functions;
    const forRows = Math.min(Math.min(m, PRODUCTS_FOR_ROWS) * productWork, MAX_WORK_FOR_ROWS);
    const first = Math.max(NEGLIGIBLE_WORK, forRows, EXPECTED_PRODUCTS * productWork);
    let assembled = this.assembledWithin(first);
    let [lastCount, previous, refused] = [counts.hessianProducts, 0, first];
    return () => {
      const latest = counts.hessianProducts - lastCount;
      const budget = productWork * Math.max(Math.min(latest, previous), latest / LONE_STEP_DISCOUNT);
      [lastCount, previous] = [counts.hessianProducts, latest];
      if (!assembled && budget >= RETRY_GROWTH * refused) {
        assembled = this.assembledWithin((refused = budget), (lastCount * productWork) / SET_UP_WORK);
      }
      return assembled ?? this.withoutHessian();
    };
  }

  private assembledWithin(budget: number, maxAssemblyWork: number = Infinity): FactoredSystem | undefined {
    const { program } = this;
    const jacobian = program.jacobianSource?.matrix;
    const hessian =
      jacobian && program.functions.sparseHessian(Math.min(budget / ASSEMBLY_WORK, maxAssemblyWork, MAX_ASSEMBLY_WORK));
    if (!hessian) return undefined;
    const system = (this.assembled ??= new FactoredSystem(program, jacobian, hessian));
    if (system.factors.entryCount > MAX_FACTOR_ENTRIES) return undefined;
    const isTaken = system.factors.factorizeOn && this.device?.takesFactorization(program.n);
    const speedup = isTaken && this.device!.isParallel ? DEVICE_SPEEDUP : 1;
    const excess = ASSEMBLY_WORK * hessian.work + factorizationWork(system) / speedup - budget;
    // An H with no more entries than J adds little to the factors, which are made in any case.
    if (excess <= 0 || hessian.matrix.values.length <= jacobian.values.length + program.n) return system;
    const other = this.withoutHessian();
    return other instanceof FactoredSystem && excess <= JACOBIAN_FACTORIZATIONS * factorizationWork(other)
      ? system
      : undefined;
  }

  /** J and H's diagonal in the factors if they fit, else no factors at all. */
  private withoutHessian(): FactoredSystem | MatrixFreeSystem {
    if (this.unassembled) return this.unassembled;
    const { program } = this;
    const jacobian = program.jacobianSource?.matrix;
    const system = jacobian && new FactoredSystem(program, jacobian, undefined);
    const fits = system && system.factors.entryCount <= MAX_FACTOR_ENTRIES;
    return (this.unassembled = fits ? system : new MatrixFreeSystem(program, true));
  }
}

function factorizationWork({ factors: { work, entryCount } }: FactoredSystem): number {
  return Math.min(work, FRONT_WORK * work + ENTRY_WORK * entryCount);
}

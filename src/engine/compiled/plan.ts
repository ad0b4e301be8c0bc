import type { Arena } from '../../wasm/arena.js';
import type { Graph } from '../../graph/graph.js';
import type { Places, Routine } from '../../graph/routines.js';
import type { SparseMatrix, SparsePattern } from '../../core/sparse.js';
import type { Kernel, Loops } from './kernel.js';
import type { FixedLeaf } from './layout.js';
import type { Product } from './product.js';

/** The slots from `begin` to before `end`. */
export interface SlotRange {
  readonly begin: number;
  readonly end: number;
}

/** Slots whose derivatives are rows of D. As a stage, they are sums, and those rows give their values too. */
export interface SparseRange extends SlotRange {
  readonly kind: 'sparse';
}

export interface KernelStage extends SlotRange {
  readonly kind: 'kernel';
  readonly kernel: Kernel;
  readonly loops: Loops;
  /** Where its part of `Plan.operands` begins, and of `Plan.curvatureTargets`. */
  readonly firstOperand: number;
  readonly firstTarget: number;
}

/** Slots that are computed at each point but have no derivative: their rows of D are empty. */
export interface RoutineStage extends SlotRange {
  readonly kind: 'routine';
  readonly routine: Routine;
  readonly places: Places;
}

export type Stage = SparseRange | KernelStage | Product | RoutineStage;

/** Some of the varying slots, in the order of evaluation. */
export type Sweep = readonly (SparseRange | Product)[];

/** How a tape is filled. Every slot reads only slots before it. */
export interface Program {
  readonly variableCount: number;
  readonly slotCount: number;
  /** The slots between the variables and this one hold what is fixed during a solve. */
  readonly firstVaryingSlot: number;
  /** The stages that depend on parameters and constants alone. */
  readonly fixedStages: readonly Stage[];
  readonly stages: readonly Stage[];
  /** The slots that the kernels read. */
  readonly operands: Int32Array;
  /** D, with the values of the sums' rows. A product's rows are empty. */
  readonly slopes: SparseMatrix;
}

/** A compiled graph. It never changes, so engines can share one. */
export interface Plan extends Program {
  readonly graph: Graph;
  /** Holds the plan's arrays, with room for those of the engine that claims it and of its solver. */
  readonly arena: Arena;
  /** The slots, and after them the data that only products read. */
  readonly valueCount: number;
  readonly fixedLeaves: readonly FixedLeaf[];
  readonly objectiveSlot: number;
  readonly rowSlots: Int32Array;
  /** The order of the largest matrix that is factorised at each point, or 0. */
  readonly largestOrder: number;

  /** W, with both triangles: the kernels' second derivatives times their adjoints, summed by pair of slots. */
  readonly curvatures: SparsePattern;
  /** The position in W of each second derivative that the kernels compute. */
  readonly curvatureTargets: Int32Array;
  /** The products of two varying operands, whose second derivatives are not in W. */
  readonly bilinearProducts: readonly Product[];

  /** All varying slots; those that the rows depend on; and those that feed a second derivative. */
  readonly wholeSweep: Sweep;
  readonly rowSweep: Sweep;
  readonly curvedSweep: Sweep;
}

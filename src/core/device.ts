import type { Task } from './task.js';

export type ProductShape = Readonly<Record<'batch' | 'rows' | 'inner' | 'columns', number>>;

/** A batch of row-major matrices, end to end from `values[begin]`. Its shape is that after any transposing. */
export interface DeviceOperand {
  readonly values: Float64Array;
  readonly begin: number;
  readonly shape: readonly [batch: number, rows: number, columns: number];
  readonly isTransposed: boolean;
  /** How far apart its entries lie, if not side by side. Only an entrywise step's may. */
  readonly stride?: number;
  /** If there is one, the device keeps its copy for as long as this stays the same. */
  readonly version: number | undefined;
}

export function entryCount({ shape: [batch, rows, columns] }: Pick<DeviceOperand, 'shape'>): number {
  return batch * rows * columns;
}

/**
 * Adds to the target the matrix product of a and b, or their entrywise product. In that, b is broadcast to a's shape, and
 * the result is summed along the axes that the target lacks. A `sum` is the same where a is all ones and no larger than b.
 */
export interface DeviceStep {
  readonly kind: 'product' | 'entrywise' | 'sum';
  readonly a: DeviceOperand;
  readonly b: DeviceOperand;
  readonly target: DeviceOperand;
}

/** A square row-major matrix at the start of an array, of which only the lower triangle counts. */
export interface DeviceTriangle {
  readonly values: Float64Array;
  readonly stride: number;
  readonly order: number;
}

/**
 * A backend that does large dense operations, for one solve. The host checks or refines all that it gives in float32.
 * No call throws: one that fails gives the device up and returns false, and the host then does the work.
 */
export interface Device {
  /** Whether these still go to the device. */
  readonly multiplies: boolean;
  readonly multipliesExactly: boolean;
  readonly factorizes: boolean;
  /** Whether it has many threads, and so beats the host by far, and at entrywise work too. */
  readonly isParallel: boolean;
  /** Whether its tasks never wait. */
  readonly isSynchronous: boolean;
  /** Whether a product of this shape repays moving so many entries to and from the device, after so many H·v in this solve. */
  takesProduct(shape: ProductShape, moved: number, productsSoFar: number): boolean;
  takesFactorization(order: number): boolean;
  /** Writes A·B at the start of `out`. False if an entry is not finite. */
  multiply(a: DeviceOperand, b: DeviceOperand, out: Float64Array): Task<boolean>;
  /**
   * Does the steps in turn, and writes `result` at the start of its array. Operands without a version never leave the
   * device, where they begin as 0 but for `input`. False if an entry is not finite.
   */
  run(input: DeviceOperand, steps: readonly DeviceStep[], result: DeviceOperand): Task<boolean>;
  /** Writes A·B from `out[first]` on, in float64. */
  multiplyExactly(a: DeviceOperand, b: DeviceOperand, out: Float64Array, first: number): boolean;
  /** Overwrites the matrix by L, with D on its diagonal. False, with the matrix spoilt, unless it is positive definite. */
  factorize(matrix: DeviceTriangle, shouldStop: () => boolean): Task<boolean>;
  /** Leaves those operations to the host from now on, with a warning that gives the reason. */
  giveUp(operations: 'products' | 'factorisations', reason: string): void;
}

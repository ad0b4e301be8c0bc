import type { Device, DeviceOperand } from '../../core/device.js';
import { runSync, type Task } from '../../core/task.js';
import type { BatchLayout } from '../../linalg/dense/products.js';
import { maxNorm } from '../../linalg/dense/vector.js';
import type { Term } from './product.js';

/** Below this, the terms of a result in float32 may have underflowed. */
const MIN_ESTIMATE = 1e-25;

/** What tells whether a device's copy of a tape's numbers still holds. */
export interface Versions {
  readonly values: Float64Array;
  readonly adjoints: Float64Array;
  readonly version: number;
  readonly parameterVersion: number;
}

/** The factor stays on the device for all the products at one point, so only the derivatives and the result move. */
export function takes(device: Device, { product, isFactorLeft }: Term, productsSoFar: number): boolean {
  const { batch, rows, inner, columns, size } = product;
  return device.takesProduct(product, size + batch * inner * (isFactorLeft ? columns : rows), productsSoFar);
}

/** Does a device's task at once, if it can be, for a result that only sets a scale and so needs no check. */
export function isEstimated(device: Device, task: () => Task<boolean>, out: Float64Array): boolean {
  return device.isSynchronous && device.multiplies && runSync(task()) && maxNorm(out) > MIN_ESTIMATE;
}

/** A term's two operands, read from these arrays. */
export function deviceOperands(
  tape: Versions,
  term: Term,
  a: Float64Array,
  b: Float64Array,
): [DeviceOperand, DeviceOperand] {
  const { product, factor, isFactorLeft } = term;
  const { batch, rows, inner, columns } = product;
  function operand(
    values: Float64Array,
    layout: BatchLayout,
    shape: DeviceOperand['shape'],
    isFactor: boolean,
  ): DeviceOperand {
    const isOfPoint = values === tape.values || values === tape.adjoints;
    const version = isFactor && !factor.changes ? tape.parameterVersion : isOfPoint ? tape.version : undefined;
    return { values, begin: layout.begin, shape, isTransposed: layout.columnStride !== 1, version };
  }
  return [
    operand(a, product.left, [batch, rows, inner], isFactorLeft),
    operand(b, product.right, [batch, inner, columns], !isFactorLeft),
  ];
}

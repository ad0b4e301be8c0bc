import type { Device, DeviceOperand } from '../../core/device.js';
import type { BatchLayout } from '../../linalg/dense/products.js';
import type { Term } from './product.js';

/** What tells whether a device's copy of a tape's numbers still holds. */
export interface Versions {
  readonly values: Float64Array;
  readonly adjoints: Float64Array;
  readonly version: number;
  readonly parameterVersion: number;
}

/** The factor stays on the device for all the products at one point, so only the derivatives and the result move. */
export function takes(device: Device, { product, isFactorLeft }: Term): boolean {
  const { batch, rows, inner, columns, size } = product;
  return device.takesProduct(batch, rows, inner, columns, size + batch * inner * (isFactorLeft ? columns : rows));
}

/** A term's two operands, read from these arrays. */
export function operandsOf(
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

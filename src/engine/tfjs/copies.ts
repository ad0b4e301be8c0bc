import type { DeviceOperand } from '../../core/device.js';

/** As the operand lies in its array, so that a matrix and its transpose can share one copy. */
export function storedShape({ shape: [batch, rows, columns], isTransposed }: DeviceOperand): number[] {
  return isTransposed ? [batch, columns, rows] : [batch, rows, columns];
}

export function flipped(operand: DeviceOperand): DeviceOperand {
  const [batch, rows, columns] = operand.shape;
  return { ...operand, shape: [batch, columns, rows], isTransposed: !operand.isTransposed };
}

/** A device's copies of operands, each kept until its version changes. */
export class Copies<Copy> {
  private readonly byArray = new Map<Float64Array, Map<string, { version: number | undefined; copy: Copy }>>();

  constructor(private readonly free: (copy: Copy) => void) {}

  /** `form` tells apart the copies that begin at one place. */
  of({ values, begin, stride, version }: DeviceOperand, form: unknown, make: () => Copy): Copy {
    const copies = this.byArray.get(values) ?? new Map<string, { version: number | undefined; copy: Copy }>();
    const key = [begin, stride, form].join();
    const known = copies.get(key);
    if (known && known.version === version) return known.copy;
    const copy = make();
    this.byArray.set(values, copies.set(key, { version, copy }));
    if (known) this.free(known.copy);
    return copy;
  }

  clear(): void {
    for (const copies of this.byArray.values()) for (const { copy } of copies.values()) this.free(copy);
    this.byArray.clear();
  }
}

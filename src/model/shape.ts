export type Shape = readonly number[];

export function sizeOf(shape: Shape): number {
  let size = 1;
  for (const length of shape) size *= length;
  return size;
}

export function sameShape(a: Shape, b: Shape): boolean {
  return a.length === b.length && a.every((length, axis) => length === b[axis]);
}

/** The shape that all of them broadcast to, by the rule of tfjs and NumPy, if there is one. */
export function commonShape(shapes: readonly Shape[]): Shape | undefined {
  const common = new Array<number>(Math.max(0, ...shapes.map((shape) => shape.length))).fill(1);
  for (const shape of shapes) {
    shape.forEach((length, axis) => {
      if (length !== 1) common[common.length - shape.length + axis] = length;
    });
  }
  return shapes.every((shape) => broadcastsTo(shape, common)) ? common : undefined;
}

export function broadcastsTo(from: Shape, to: Shape): boolean {
  const added = to.length - from.length;
  return added >= 0 && from.every((length, axis) => length === 1 || length === to[added + axis]);
}

/** Fills `out`, of shape `to`, by repeating `data`, of shape `from`. Both are row-major. */
export function broadcast(data: Float64Array, from: Shape, to: Shape, out: Float64Array): void {
  if (out.length === 0) return;
  if (data.length === out.length) return out.set(data);
  if (data.length === 1) return void out.fill(data[0]);

  const padded = from.length < to.length;
  const repeated = padded || from[0] === 1;
  const [innerFrom, innerTo] = [padded ? from : from.slice(1), to.slice(1)];
  const [dataStep, outStep] = [sizeOf(innerFrom), sizeOf(innerTo)];
  for (let i = 0; i < to[0]; i++) {
    if (repeated && i > 0) {
      out.copyWithin(i * outStep, 0, outStep);
    } else {
      const slice = data.subarray(i * dataStep, (i + 1) * dataStep);
      broadcast(slice, innerFrom, innerTo, out.subarray(i * outStep, (i + 1) * outStep));
    }
  }
}

export function formatShape(shape: Shape): string {
  return `[${shape.join(', ')}]`;
}

/** A row-major position as the subscripts that reach it in nested arrays: `[1][2]`, or nothing for a scalar. */
export function formatIndex(position: number, shape: Shape): string {
  let subscripts = '';
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    subscripts = `[${position % shape[axis]}]${subscripts}`;
    position = Math.floor(position / shape[axis]);
  }
  return subscripts;
}

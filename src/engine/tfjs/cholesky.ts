import type { Tensor } from '@tensorflow/tfjs';
import type { DeviceTriangle } from '../../core/device.js';
import type { Task } from '../../core/task.js';
import { DenseLdl } from '../../linalg/dense/ldl.js';
import { View } from '../../linalg/dense/view.js';
import { Arena } from '../../wasm/arena.js';
import type { Memory } from './memory.js';

/** Wider panels leave more to the host, and narrower ones copy the factor on the device more often. */
const WIDTH = 192;
/**
 * Adding this and taking it off again turns an entry under 1e-15 into 0, without a branch. Beside a unit diagonal that is
 * far below float32's rounding, and its products would be slow denormals.
 */
const FLUSH = 16;

/**
 * Left-looking Cholesky, G·Gᵀ = S·A·S, where S gives a unit diagonal. tfjs has no factorisation, so the host does each
 * panel's diagonal block and inverts it, and all the rest is matrix products. G's columns so far stay on the device.
 */
export function* factorizeOn(memory: Memory, matrix: DeviceTriangle, shouldStop: () => boolean): Task<boolean> {
  const { tf } = memory;
  const { values, stride, order } = matrix;
  const scales = Float64Array.from({ length: order }, (_, i) => 1 / Math.sqrt(values[i * stride + i]));
  if (!scales.every((scale) => scale > 0 && scale < Infinity)) return false;
  const block = (spare ??= new DiagonalBlock());
  const room = new Float32Array(order * WIDTH);
  let left: Tensor | undefined;
  let panel: Tensor | undefined;
  try {
    for (let first = 0; first < order && !shouldStop(); first += WIDTH) {
      const [rows, width] = [order - first, Math.min(WIDTH, order - first)];
      const entries = readPanel(matrix, scales, first, width, room);
      const top = yield* memory.read(() => {
        const given = tf.tensor(entries, [rows, width]);
        panel = memory.keep(left ? tf.sub(given, tf.matMul(left, tf.transpose(tf.slice(left, 0, width)))) : given);
        return tf.slice(panel, 0, width);
      });
      const inverse = block.factorize(top, width);
      if (!inverse) return false;
      const ratios = block.write(matrix, scales, first, width);
      if (rows === width) return true;
      const below = yield* memory.read(() => {
        const columns = tf.matMul(tf.slice(panel!, width), tf.tensor(inverse, [width, width]));
        const wider = memory.keep(left ? tf.concat([tf.slice(left, width), columns], 1) : columns);
        memory.release([left, panel]);
        left = wider;
        return columns;
      });
      writePanel(below, matrix, scales, first, ratios);
      yield;
    }
    return false;
  } finally {
    memory.release([left, panel]);
  }
}

function readPanel(
  { values, stride, order }: DeviceTriangle,
  scales: Float64Array,
  first: number,
  width: number,
  room: Float32Array,
): Float32Array {
  const entries = room.fill(0, 0, width * width).subarray(0, (order - first) * width);
  for (let i = first, to = 0; i < order; i++, to += width) {
    const scale = scales[i];
    for (let j = 0, from = i * stride + first, count = Math.min(width, i - first + 1); j < count; j++) {
      entries[to + j] = values[from + j] * scale * scales[first + j] + FLUSH - FLUSH;
    }
  }
  return entries;
}

function writePanel(
  below: Float32Array,
  { values, stride, order }: DeviceTriangle,
  scales: Float64Array,
  first: number,
  ratios: Float64Array,
): void {
  const width = ratios.length;
  for (let i = first + width, from = 0; i < order; i++, from += width) {
    const size = 1 / scales[i];
    for (let j = 0, to = i * stride + first; j < width; j++) values[to + j] = below[from + j] * size * ratios[j];
  }
}

/** One serves all solves: none pauses between its `factorize` and its `write`. */
let spare: DiagonalBlock | undefined;

class DiagonalBlock {
  private readonly values = new Arena(Float64Array.BYTES_PER_ELEMENT * WIDTH * (2 * WIDTH + 1)).reals(
    WIDTH * (2 * WIDTH + 1),
  );
  private readonly inverse = new View(this.values, WIDTH * WIDTH, WIDTH);
  private readonly ldl = new DenseLdl(new View(this.values, 0, WIDTH), new View(this.values, 2 * WIDTH * WIDTH, 1));

  /** Returns G⁻ᵀ for the block's own factor G, if it is positive definite. */
  factorize(entries: Float32Array, width: number): Float32Array | undefined {
    const { values, inverse, ldl } = this;
    for (let i = 0; i < width; i++) values.set(entries.subarray(i * width, (i + 1) * width), i * WIDTH);
    if (!ldl.extend(0, width, (pivot) => pivot > 0)) return undefined;
    values.fill(0, inverse.begin, ldl.pivots.begin);
    for (let i = 0; i < width; i++) values[inverse.indexOf(i, i)] = 1;
    ldl.divide(inverse, width, 0, width);
    const result = new Float32Array(width * width);
    for (let j = 0; j < width; j++) {
      const root = Math.sqrt(values[ldl.pivots.begin + j]);
      for (let i = 0; i <= j; i++) result[i * width + j] = values[inverse.indexOf(i, j)] * root;
    }
    return result;
  }

  /** Writes the block's part of the unscaled L and D. Returns what turns each of its columns of S⁻¹·G into one of L. */
  write({ values: out, stride }: DeviceTriangle, scales: Float64Array, first: number, width: number): Float64Array {
    const { values } = this;
    const ratios = new Float64Array(width);
    for (let i = 0; i < width; i++) {
      const [row, scale, pivot] = [(first + i) * stride + first, scales[first + i], values[i * WIDTH + i]];
      for (let j = 0; j < i; j++) out[row + j] = (values[i * WIDTH + j] * scales[first + j]) / scale;
      out[row + i] = pivot / (scale * scale);
      ratios[i] = scale / Math.sqrt(pivot);
    }
    return ratios;
  }
}

import type { Tensor } from '@tensorflow/tfjs';
import type { Tf } from './memory.js';
import type { Upload } from './uploads.js';

/** Consecutive entries of one of a pass's vectors. */
export interface Span {
  readonly vector: number;
  readonly begin: number;
  readonly size: number;
}

/** A linear function of a pass's earlier vectors, to be added to `target`. */
export interface Term {
  readonly target: Span;
  compute(tf: Tf, vectors: readonly Tensor[]): Tensor;
}

export function sliceOf(tf: Tf, vector: Tensor, begin: number, size: number): Tensor {
  return size === vector.size ? vector : tf.slice(vector, begin, size);
}

export function joined(tf: Tf, parts: Tensor[]): Tensor {
  return parts.length === 1 ? parts[0] : tf.concat(parts);
}

/** A batch of row-major matrices. */
export interface Matrices extends Span {
  readonly shape: readonly [batch: number, rows: number, columns: number];
}

/**
 * target = source · factor, where either of the two may be stored transposed. The uploaded factor always stands on the
 * right and is never transposed: only then does the wasm backend use its fast routine, and pack the factor just once.
 */
export function denseTerm(
  target: Span,
  source: Matrices,
  factor: Upload,
  flip: { source?: boolean; target?: boolean } = {},
): Term {
  return {
    target,
    compute(tf, vectors): Tensor {
      const left = tf.reshape(sliceOf(tf, vectors[source.vector], source.begin, source.size), [...source.shape]);
      const product = tf.matMul(flip.source ? flipped(tf, left) : left, factor());
      return tf.reshape(flip.target ? flipped(tf, product) : product, [target.size]);
    },
  };
}

function flipped(tf: Tf, matrices: Tensor): Tensor {
  const [batch, rows, columns] = matrices.shape as number[];
  return rows === 1 || columns === 1 ? tf.reshape(matrices, [batch, columns, rows]) : tf.transpose(matrices, [0, 2, 1]);
}

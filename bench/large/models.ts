import * as tf from '@tensorflow/tfjs';
import { model, type Problem } from 'saddlepoint';
import { atNodes, defects, pinned } from '../../examples/models/trapezoid.js';
import { seededRandom } from '../../examples/support/random.js';

/** Numbers between −1 and 1. */
function uniformMatrix(rows: number, columns: number, seed: number): number[][] {
  const { signed } = seededRandom(seed);
  return Array.from({ length: rows }, () => Array.from({ length: columns }, signed));
}

/** The data of `dense`, made apart so that no clock covers them. */
export interface DenseData {
  readonly quadratic: number[][];
  readonly linear: number[][];
  readonly rows: number[][];
}

/** The eigenvalues of the random part of Q lie within ±2/√3, so with 2 on its diagonal Q is positive definite. */
export function denseData(variables: number, rows: number): DenseData {
  const noise = uniformMatrix(variables, variables, 1);
  const scale = 1 / Math.sqrt(variables);
  return {
    quadratic: noise.map((row, i) => row.map((_, j) => (i === j ? 2 : scale * noise[Math.min(i, j)][Math.max(i, j)]))),
    linear: uniformMatrix(variables, 1, 2),
    rows: uniformMatrix(rows, variables, 3),
  };
}

/** min ½xᵀQx + qᵀx subject to Ax = 1 and |x| ≤ 0.4, where every entry of Q and A is nonzero. */
export function dense({ quadratic, linear, rows }: DenseData): Problem {
  return model()
    .parameter('Q', quadratic)
    .parameter('q', linear)
    .parameter('A', rows)
    .variable('x', { shape: [linear.length, 1], lower: -0.4, upper: 0.4 })
    .minimize(({ Q, q, x }) => tf.matMul(Q, x).div(2).add(q).mul(x).sum())
    .subjectTo('rows', ({ A, x }) => tf.matMul(A, x), { equals: 1 })
    .compile();
}

/**
 * Boundary control of −Δy = 20 on the unit square, on size × size inner nodes: example 5.5 of Maurer and Mittelmann,
 * "Optimization techniques for solving elliptic control problems with control and state constraints", part 1 (2000).
 * The rim of y is the control, between 0 and 10. The inside tracks a target and stays under 3.5. The corners are unused.
 */
export function grid(size: number): Problem {
  const step = 1 / (size + 1);
  const onNodes = (count: number, value: (i: number, j: number) => number): number[][] =>
    Array.from({ length: count }, (_, i) => Array.from({ length: count }, (_, j) => value(i, j)));
  const byPlace = (inside: number, rim: number, corner: number): number[][] =>
    onNodes(size + 2, (i, j) => [inside, rim, corner][Number(i % (size + 1) === 0) + Number(j % (size + 1) === 0)]);
  const bump = (index: number): number => (index + 1) * step * ((index + 1) * step - 1);
  const target = onNodes(size, (i, j) => 3 + 5 * bump(i) * bump(j));
  const shifted = (y: tf.Tensor, down: number, right: number): tf.Tensor =>
    y.slice([1 + down, 1 + right], [size, size]);

  return model()
    .parameter('step', step)
    .parameter('target', target)
    .variable('y', { start: byPlace(3, 3, 0), lower: byPlace(-Infinity, 0, 0), upper: byPlace(3.5, 10, 0) })
    .minimize(({ y, target, step }) => {
      const tracking = shifted(y, 0, 0).sub(target).square().sum();
      const rims = [0, size + 1].flatMap((edge) => [y.slice([edge, 1], [1, size]), y.slice([1, edge], [size, 1])]);
      const effort = tf.addN(rims.map((rim) => rim.square().sum()));
      return tracking.mul(step).add(effort.div(100)).mul(step).div(2);
    })
    .subjectTo(
      'poisson',
      ({ y }) => {
        const neighbours = tf.addN([shifted(y, -1, 0), shifted(y, 1, 0), shifted(y, 0, -1), shifted(y, 0, 1)]);
        return shifted(y, 0, 0).mul(4).sub(neighbours);
      },
      { equals: 20 * step ** 2 },
    )
    .compile();
}

/** Goddard's rocket, from the COPS set: the greatest final height r, with thrust u and a free duration T. */
export function rocket(intervals: number) {
  return model()
    .variable('r', { start: 1, ...pinned(intervals, { first: 1, lower: 1 }) })
    .variable('v', { start: atNodes(intervals, (s) => s * (1 - s)), ...pinned(intervals, { first: 0, lower: 0 }) })
    .variable('m', {
      start: atNodes(intervals, (s) => 1 - 0.4 * s),
      ...pinned(intervals, { first: 1, last: 0.6, lower: 0.6, upper: 1 }),
    })
    .variable('u', { shape: [intervals + 1], start: 1.75, lower: 0, upper: 3.5 })
    .variable('T', { start: 1, lower: 0 })
    .maximize(({ r }) => r.slice(intervals))
    .subjectTo('climb', ({ r, v, T }) => defects(r, v, T.div(intervals)), { equals: 0 })
    .subjectTo(
      'acceleration',
      ({ r, v, m, u, T }) => {
        const drag = v.square().mul(310).mul(r.sub(1).mul(-500).exp());
        return defects(v, u.sub(drag).div(m).sub(r.square().reciprocal()), T.div(intervals));
      },
      { equals: 0 },
    )
    .subjectTo('burn', ({ m, u, T }) => defects(m, u.mul(-2), T.div(intervals)), { equals: 0 });
}

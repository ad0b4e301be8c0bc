import type * as tf from '@tensorflow/tfjs';
import { pickAlong, steps } from '../layout.js';
import type { Lowerings, Traced } from '../lowering.js';
import { map, scalar } from './elementwise.js';
import { pad } from './joining.js';

/** What tfjs's backends use when tf.batchNorm is given none. */
const DEFAULT_VARIANCE_EPSILON = 0.001;

export const normalization: Lowerings = {
  FusedBatchNorm(graph, inputs, { varianceEpsilon }: Partial<tf.FusedBatchNormAttrs>) {
    const { x, mean, variance } = inputs;
    const { scale = scalar(graph, 1), offset = scalar(graph, 0) }: Partial<Record<string, Traced>> = inputs;
    const epsilon = scalar(graph, varianceEpsilon ?? DEFAULT_VARIANCE_EPSILON);
    const gain = map(graph, 'divide', scale, map(graph, 'sqrt', map(graph, 'add', variance, epsilon)));
    return map(graph, 'add', map(graph, 'multiply', map(graph, 'subtract', x, mean), gain), offset);
  },

  LRN(graph, { x }, { depthRadius, bias, alpha, beta }: tf.LRNAttrs) {
    const channels = x.shape[3];
    const radius = Math.min(depthRadius, channels);
    const paddings = x.shape.map((_, axis) => (axis === 3 ? [radius, radius] : [0, 0]));
    const squares = pad(graph, map(graph, 'square', x), paddings, 0);
    const energy = Array.from({ length: 2 * radius + 1 }, (_, shift) =>
      pickAlong(graph, squares, 3, steps(channels, 1, shift)),
    ).reduce((total, term) => map(graph, 'add', total, term));
    const base = map(graph, 'add', scalar(graph, bias), map(graph, 'multiply', scalar(graph, alpha), energy));
    return map(graph, 'multiply', x, map(graph, 'pow', base, scalar(graph, -beta)));
  },
};

import * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import { sizeOf, transpose, withinLimit } from '../layout.js';
import type { Lowerings, Traced } from '../lowering.js';
import { map } from './elementwise.js';
import { reduce, sum } from './reductions.js';

/** A tensor with a label for each axis. */
interface Term extends Traced {
  readonly labels: readonly number[];
}

/** Puts the axes in the order of `labels`, and sums over those that it leaves out. */
function arrange(graph: GraphBuilder, term: Term, labels: readonly number[]): Traced {
  const dropped = term.labels.filter((label) => !labels.includes(label));
  const order = [...labels, ...dropped].map((label) => term.labels.indexOf(label));
  const ordered = transpose(graph, term, order);
  if (dropped.length === 0) return ordered;
  return reduce(graph, sum, ordered, [...order.keys()].slice(labels.length), false);
}

/** Two terms as one batched matrix product, so that nothing larger than they or the result is formed. */
function contract(graph: GraphBuilder, a: Term, b: Term, output: readonly number[]): Term {
  const shared = a.labels.filter((label) => b.labels.includes(label));
  const own = ({ labels }: Term): number[] => labels.filter((each) => output.includes(each) && !shared.includes(each));
  const batch = shared.filter((label) => output.includes(label));
  const inner = shared.filter((label) => !output.includes(label));
  const [rows, columns] = [own(a), own(b)];
  const lengthOf = (label: number): number => a.shape[a.labels.indexOf(label)] ?? b.shape[b.labels.indexOf(label)];
  const count = (labels: number[]): number => sizeOf(labels.map(lengthOf));

  const left = arrange(graph, a, [...batch, ...rows, ...inner]).node;
  const right = arrange(graph, b, [...batch, ...inner, ...columns]).node;
  const labels = [...batch, ...rows, ...columns];
  const shape = labels.map(lengthOf);
  const sizes = { batch: count(batch), rows: count(rows), inner: count(inner), columns: count(columns) };
  withinLimit(sizes.batch * sizes.rows * sizes.columns);
  if (inner.length > 0) return { node: graph.product(left, right, sizes), shape, labels };
  const tall = { node: left, shape: [sizes.batch, sizes.rows, 1] };
  const wide = { node: right, shape: [sizes.batch, 1, sizes.columns] };
  return { node: map(graph, 'multiply', tall, wide).node, shape, labels };
}

export const einsum: Lowerings = {
  Einsum(graph, inputs, { equation }: tf.EinsumAttrs) {
    const operands = Object.values(inputs);
    const { allDims, summedDims, idDims } = tf.backend_util.decodeEinsumEquation(equation, operands.length);
    const terms = operands.map(({ node, shape }, k): Term => ({ node, shape, labels: idDims[k] }));
    for (const { shape, labels } of terms) {
      if (labels.length !== shape.length) throw new Error(`expected a label for each axis of [${shape.join(', ')}]`);
    }
    tf.backend_util.checkEinsumDimSizes(allDims.length, idDims, operands as never);
    const output = [...allDims.keys()].filter((label) => !summedDims.includes(label));
    return arrange(graph, terms.length === 1 ? terms[0] : contract(graph, terms[0], terms[1], output), output);
  },
};

import type * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import type { NodeId } from '../../graph/graph.js';
import type { Lowerings } from '../lowering.js';
import { binary, map, unary } from './elementwise.js';

function not(graph: GraphBuilder, x: NodeId): NodeId {
  return graph.apply('equal', x, graph.scalar(0));
}

export const logic: Lowerings = {
  Less: binary('less', 'bool'),
  LessEqual: binary('lessEqual', 'bool'),
  Greater: binary((graph, a, b) => graph.apply('less', b, a), 'bool'),
  GreaterEqual: binary((graph, a, b) => graph.apply('lessEqual', b, a), 'bool'),
  Equal: binary('equal', 'bool'),
  NotEqual: binary((graph, a, b) => not(graph, graph.apply('equal', a, b)), 'bool'),
  LogicalAnd: binary('min', 'bool'),
  LogicalOr: binary('max', 'bool'),
  LogicalNot: unary(not, 'bool'),
  IsNan: unary((graph, x) => not(graph, graph.apply('equal', x, x)), 'bool'),
  IsInf: unary((graph, x) => graph.apply('equal', graph.apply('abs', x), graph.scalar(Infinity)), 'bool'),
  IsFinite: unary((graph, x) => graph.apply('less', graph.apply('abs', x), graph.scalar(Infinity)), 'bool'),
  Select: (graph, { condition, t, e }) => map(graph, 'select', condition, t, e),

  Cast(graph, { x }, { dtype }: tf.CastAttrs) {
    let { node } = x;
    if (dtype === 'bool' && x.dtype !== 'bool') node = not(graph, not(graph, node));
    if (dtype === 'int32' && x.dtype === 'float32') node = graph.apply('trunc', node);
    return { node, shape: x.shape, dtype };
  },
};

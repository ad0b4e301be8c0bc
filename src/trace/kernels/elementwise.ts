import type * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../../graph/builder.js';
import type { FunctionName } from '../../graph/functions.js';
import type { NodeId } from '../../graph/graph.js';
import { broadcastShape, broadcastTo, sizeOf } from '../layout.js';
import type { Lowering, Traced } from '../lowering.js';

/** Writes a function of nodes that each have the result's size, or size 1. */
export type Formula = (graph: GraphBuilder, ...operands: NodeId[]) => NodeId;

/** Applies a function entry by entry, with broadcasting. */
export function map(graph: GraphBuilder, formula: FunctionName | Formula, ...operands: Traced[]): Traced {
  const shape = operands.map((operand) => operand.shape).reduce(broadcastShape);
  const nodes = operands.map((x) => (sizeOf(x.shape) === 1 ? x.node : broadcastTo(graph, x, shape)));
  return { node: typeof formula === 'string' ? graph.apply(formula, ...nodes) : formula(graph, ...nodes), shape };
}

/** A kernel with the one input `x`. */
export function unary(formula: FunctionName | Formula, dtype?: tf.DataType): Lowering {
  return (graph, { x }) => ({ ...map(graph, formula, x), dtype });
}

/** A kernel with the inputs `a` and `b`. */
export function binary(formula: FunctionName | Formula, dtype?: tf.DataType): Lowering {
  return (graph, { a, b }) => ({ ...map(graph, formula, a, b), dtype });
}

export function scalar(graph: GraphBuilder, value: number): Traced {
  return { node: graph.scalar(value), shape: [] };
}

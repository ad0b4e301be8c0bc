import type * as tf from '@tensorflow/tfjs';
import type { GraphBuilder } from '../graph/builder.js';
import type { NodeId } from '../graph/graph.js';

export type Shape = readonly number[];

/** A node, read as a row-major tensor. */
export interface Traced {
  readonly node: NodeId;
  readonly shape: Shape;
}

/** Whatever its dtype, the node holds float64: whole numbers for int32, and 0 or 1 for bool. */
export interface Operand extends Traced {
  readonly shape: number[];
  readonly dtype: tf.DataType;
}

/** Without a dtype, a result takes the widest of its kernel's inputs. */
export interface Lowered extends Traced {
  readonly dtype?: tf.DataType;
}

/** A kernel's inputs under tfjs's names for them. A list is keyed by position. */
export type Operands = Readonly<Record<string, Operand>>;

/** Writes one tfjs kernel in the graph's primitives. Each lowering declares the type of its own attributes. */
export type Lowering = (graph: GraphBuilder, inputs: Operands, attributes: never) => Lowered | Lowered[];

/** Lowerings by the name of their kernel. */
export type Lowerings = Readonly<Record<string, Lowering>>;

/** The values of an input that decides the graph's structure, and so must be known now. */
export function knownValues(graph: GraphBuilder, { node }: Traced, role: string): Float64Array {
  const source = graph.node(node);
  if (source.kind === 'constant') return source.values;
  throw new Error(`${role} cannot depend on a variable or parameter. Use constants, or choose entries with tf.where`);
}

import type { FunctionName } from './functions.js';

/** A position in `Graph.nodes`. */
export type NodeId = number;

/** `size` consecutive entries of the flat vector of unknowns, or of parameters. */
export interface InputNode {
  readonly kind: 'variable' | 'parameter';
  readonly size: number;
  readonly offset: number;
}

export interface ConstantNode {
  readonly kind: 'constant';
  readonly size: number;
  readonly values: Float64Array;
}

/** out[i] = u[indices[i]], where u is the inputs laid end to end. */
export interface GatherNode {
  readonly kind: 'gather';
  readonly size: number;
  readonly inputs: readonly NodeId[];
  readonly indices: Int32Array;
}

/** out[i] = Σ weights[k]·u[indices[k]] over starts[i] ≤ k < starts[i + 1], where u is the inputs laid end to end. */
export interface LinearNode {
  readonly kind: 'linear';
  readonly size: number;
  readonly inputs: readonly NodeId[];
  readonly starts: Int32Array;
  readonly indices: Int32Array;
  readonly weights: Float64Array;
}

/** One elementary function, entry by entry. Each input has this node's size, or size 1. */
export interface ElementwiseNode {
  readonly kind: 'elementwise';
  readonly size: number;
  readonly name: FunctionName;
  readonly inputs: readonly NodeId[];
}

export interface ProductShape {
  readonly batch: number;
  readonly rows: number;
  readonly inner: number;
  readonly columns: number;
}

/** The dense product [batch, rows, inner] × [batch, inner, columns], row-major. */
export interface ProductNode extends ProductShape {
  readonly kind: 'product';
  readonly size: number;
  readonly inputs: readonly [NodeId, NodeId];
}

/** Every node is a flat float64 vector: shapes end at the tracer. */
export type Node = InputNode | ConstantNode | GatherNode | LinearNode | ElementwiseNode | ProductNode;

/** An objective and its rows as plain data. A node's inputs come before it. */
export interface Graph {
  readonly nodes: readonly Node[];
  readonly variableCount: number;
  readonly parameterCount: number;
  /** A node of size 1. */
  readonly objective: NodeId;
  /** Laid end to end, these nodes are the rows. */
  readonly constraints: readonly NodeId[];
}

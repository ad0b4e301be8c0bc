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

export const MATRIX_FUNCTIONS = ['solve', 'inverse', 'cholesky', 'logDet'] as const;

export interface MatrixShape {
  readonly batch: number;
  readonly order: number;
  /** Of the right sides of `solve`. */
  readonly columns: number;
}

/**
 * A function of the matrices [batch, order, order], row-major. `solve` has a second input, [batch, order, columns].
 * `cholesky` and `logDet` take each matrix's symmetric part.
 */
export interface MatrixNode extends MatrixShape {
  readonly kind: 'matrix';
  readonly size: number;
  readonly name: (typeof MATRIX_FUNCTIONS)[number];
  readonly inputs: readonly NodeId[];
}

export const LOOKUPS = ['take', 'locate', 'locateKink'] as const;

/**
 * For each key, the table's entry at that position (`take`), or the interval of the increasing table in which the key
 * lies. `locateKink` says that what is built on it has a kink where the interval changes. It has no derivative.
 */
export interface LookupNode {
  readonly kind: 'lookup';
  readonly size: number;
  readonly name: (typeof LOOKUPS)[number];
  readonly inputs: readonly [table: NodeId, keys: NodeId];
}

/** Every node is a flat float64 vector: shapes end at the tracer. */
export type Node =
  InputNode | ConstantNode | GatherNode | LinearNode | ElementwiseNode | ProductNode | MatrixNode | LookupNode;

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

/** The node's inputs if it applies this function, and otherwise none. */
export function operandsOf(node: Node | undefined, name: FunctionName): readonly NodeId[] {
  return node?.kind === 'elementwise' && node.name === name ? node.inputs : [];
}

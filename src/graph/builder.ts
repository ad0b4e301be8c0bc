import { prune } from './editor.js';
import type { FunctionName } from './functions.js';
import type {
  GatherNode,
  Graph,
  LinearNode,
  LookupNode,
  MatrixNode,
  MatrixShape,
  Node,
  NodeId,
  ProductShape,
} from './graph.js';
import { countsUp } from './indices.js';
import { evaluateNode } from './interpret.js';
import { SourceResolver } from './resolve.js';
import { matrixResultSize } from './routines.js';
import { isSumOfSquares, simplifyElementwise, uniformValue } from './simplify.js';
import { simplifyProduct } from './simplify-product.js';

/**
 * Builds a graph node by node, simplifying as it goes, so a call may return an older node or one of another kind.
 * It keeps the arrays that it is given: do not change them afterwards.
 */
export class GraphBuilder {
  private readonly nodes: Node[] = [];
  private readonly sumsOfSquares: boolean[] = [];
  private readonly scalars = new Map<number, NodeId>();
  private readonly resolver = new SourceResolver(this.nodes);
  private variableCount = 0;
  private parameterCount = 0;

  /** The next `size` unknowns. */
  variable(size: number): NodeId {
    const offset = this.variableCount;
    this.variableCount += size;
    return this.push({ kind: 'variable', size, offset });
  }

  /** The next `size` parameters. */
  parameter(size: number): NodeId {
    const offset = this.parameterCount;
    this.parameterCount += size;
    return this.push({ kind: 'parameter', size, offset });
  }

  constant(values: Float64Array): NodeId {
    return values.length === 1 ? this.scalar(values[0]) : this.push({ kind: 'constant', size: values.length, values });
  }

  scalar(value: number): NodeId {
    const shareable = !Object.is(value, -0); // A Map takes −0 for 0.
    const known = shareable ? this.scalars.get(value) : undefined;
    if (known !== undefined) return known;
    const id = this.push({ kind: 'constant', size: 1, values: Float64Array.of(value) });
    if (shareable) this.scalars.set(value, id);
    return id;
  }

  gather(inputs: readonly NodeId[], indices: Int32Array): NodeId {
    const sources = this.resolver.resolve(inputs, indices);
    const node: GatherNode = { kind: 'gather', size: indices.length, inputs: sources.inputs, indices: sources.indices };
    const isWhole = node.inputs.length === 1 && this.nodes[node.inputs[0]].size === node.size;
    return isWhole && countsUp(node.indices) ? node.inputs[0] : this.foldOrPush(node);
  }

  linear(inputs: readonly NodeId[], starts: Int32Array, indices: Int32Array, weights: Float64Array): NodeId {
    if (countsUp(starts) && weights.every((weight) => weight === 1)) return this.gather(inputs, indices);
    const sources = this.resolver.resolve(inputs, indices);
    const size = starts.length - 1;
    const node: LinearNode = {
      kind: 'linear',
      size,
      inputs: sources.inputs,
      starts,
      indices: sources.indices,
      weights,
    };
    return this.foldOrPush(node);
  }

  /** Each input has the size of the result, or size 1. */
  apply(name: FunctionName, ...inputs: NodeId[]): NodeId {
    const size = this.commonSize(inputs);
    if (size === 0) return this.constant(new Float64Array(0));
    if (this.areConstant(inputs)) return this.foldOrPush({ kind: 'elementwise', size, name, inputs });

    const operands = size === 1 ? inputs : inputs.map((input) => this.shrinkUniform(input));
    const result =
      simplifyElementwise(this, name, operands) ??
      this.push({ kind: 'elementwise', size: this.commonSize(operands), name, inputs: operands });
    return this.nodes[result].size === size ? result : this.gather([result], new Int32Array(size));
  }

  product(a: NodeId, b: NodeId, shape: ProductShape): NodeId {
    const { batch, rows, inner, columns } = shape;
    const size = batch * rows * columns;
    if (size === 0 || inner === 0) return this.constant(new Float64Array(size));
    const simpler = this.areConstant([a, b]) ? undefined : simplifyProduct(this, a, b, shape);
    return simpler ?? this.foldOrPush({ kind: 'product', size, inputs: [a, b], batch, rows, inner, columns });
  }

  matrix(name: MatrixNode['name'], inputs: readonly NodeId[], { batch, order, columns }: MatrixShape): NodeId {
    const size = matrixResultSize({ name, batch, order, columns });
    if (size === 0 || order === 0) return this.constant(new Float64Array(size));
    return this.foldOrPush({ kind: 'matrix', size, name, inputs, batch, order, columns });
  }

  /** The table is a constant. */
  lookup(name: LookupNode['name'], table: NodeId, keys: NodeId): NodeId {
    return this.foldOrPush({ kind: 'lookup', size: this.nodes[keys].size, name, inputs: [table, keys] });
  }

  node(id: NodeId): Node {
    return this.nodes[id];
  }

  /** Whether each entry of the node is, by its form, a sum of squares. */
  isSumOfSquares(id: NodeId): boolean {
    return this.sumsOfSquares[id];
  }

  /** The graph of the nodes that the objective and the rows depend on, numbered afresh. */
  finish(objective: NodeId, constraints: readonly NodeId[]): Graph {
    const { nodes, variableCount, parameterCount } = this;
    return prune({ nodes, variableCount, parameterCount, objective, constraints });
  }

  private commonSize(inputs: readonly NodeId[]): number {
    let common = 1;
    for (const input of inputs) {
      const { size } = this.nodes[input];
      if (common === 1) common = size;
      else if (size !== 1 && size !== common) throw new RangeError(`operands of sizes ${common} and ${size}`);
    }
    return common;
  }

  private shrinkUniform(id: NodeId): NodeId {
    const value = uniformValue(this.nodes[id]);
    return value === undefined ? id : this.scalar(value);
  }

  private areConstant(ids: readonly NodeId[]): boolean {
    return ids.every((id) => this.nodes[id].kind === 'constant');
  }

  private foldOrPush(node: Extract<Node, { inputs: unknown }>): NodeId {
    const values: Float64Array[] = [];
    for (const id of node.inputs) {
      const input = this.nodes[id];
      if (input.kind !== 'constant') return this.push(node);
      values.push(input.values);
    }
    return this.constant(evaluateNode(node, values));
  }

  private push(node: Node): NodeId {
    this.sumsOfSquares.push(isSumOfSquares(this, node));
    return this.nodes.push(node) - 1;
  }
}

import type { FunctionName } from './functions.js';
import type { Graph, Node, NodeId } from './graph.js';
import { indicesBelow } from './indices.js';
import { countUses } from './uses.js';

/** The graph without the nodes that neither the objective nor a row depends on, numbered afresh. */
export function prune(graph: Graph): Graph {
  const uses = countUses(graph);
  const editor = new GraphEditor(graph);
  for (let id = 0; id < uses.length; id++) if (uses[id] > 0) editor.copy(id);
  return editor.finish();
}

/** Copies a graph node by node, so that some can be replaced on the way. It simplifies nothing. */
export class GraphEditor {
  /** By node of the original: what stands for it in the copy. */
  readonly newIds: Int32Array;
  readonly nodes: Node[] = [];
  variableCount: number;

  constructor(private readonly original: Graph) {
    this.newIds = new Int32Array(original.nodes.length);
    this.variableCount = original.variableCount;
  }

  copy(id: NodeId): NodeId {
    const node = this.original.nodes[id];
    const copied = 'inputs' in node ? { ...node, inputs: node.inputs.map((input) => this.newIds[input]) } : node;
    return (this.newIds[id] = this.add(copied as Node));
  }

  add(node: Node): NodeId {
    return this.nodes.push(node) - 1;
  }

  /** More unknowns, after all the others. */
  variable(size: number): NodeId {
    this.variableCount += size;
    return this.add({ kind: 'variable', size, offset: this.variableCount - size });
  }

  constant(values: Float64Array): NodeId {
    return this.add({ kind: 'constant', size: values.length, values });
  }

  scalar(value: number): NodeId {
    return this.constant(Float64Array.of(value));
  }

  apply(name: FunctionName, ...inputs: NodeId[]): NodeId {
    return this.add({ kind: 'elementwise', size: Math.max(...inputs.map((id) => this.nodes[id].size)), name, inputs });
  }

  gather(inputs: readonly NodeId[], indices: Int32Array): NodeId {
    return this.add({ kind: 'gather', size: indices.length, inputs, indices });
  }

  /** The sums of x's entries from each of `starts` to the next. */
  sums(x: NodeId, starts: Int32Array): NodeId {
    const { size } = this.nodes[x];
    const weights = new Float64Array(size).fill(1);
    return this.add({
      kind: 'linear',
      size: starts.length - 1,
      inputs: [x],
      starts,
      indices: indicesBelow(size),
      weights,
    });
  }

  /** The values of x without its derivatives: a look-up of each entry in x itself. */
  stopGradient(x: NodeId): NodeId {
    const { size } = this.nodes[x];
    const keys = this.constant(new Float64Array(indicesBelow(size)));
    return this.add({ kind: 'lookup', size, name: 'take', inputs: [x, keys] });
  }

  /** `moreRows` are nodes of the copy, and follow the original's rows. */
  finish(moreRows: readonly NodeId[] = []): Graph {
    const { nodes, newIds, variableCount, original } = this;
    const constraints = original.constraints.map((id) => newIds[id]).concat(moreRows);
    const { parameterCount } = original;
    return { nodes, variableCount, parameterCount, objective: newIds[original.objective], constraints };
  }
}

import { GraphEditor, prune } from './editor.js';
import type { ElementwiseNode, Graph, LinearNode, Node, NodeId } from './graph.js';
import { indicesBelow } from './indices.js';

/** A shorter sum costs less than the search for its symmetry. */
export const MIN_FOLDED_SIZE = 500;
/** No deeper than a kernel can fuse. */
const MAX_DEPTH = 32;

/**
 * A sum over all pairs of points, of a function of their distance, has each term twice, as (i, j) and (j, i). This computes
 * the lower triangle alone. It comes after short sums are unrolled, which leaves a distance elementwise.
 */
export function foldPairs(graph: Graph): Graph {
  const { nodes } = graph;
  if (!nodes.some((node) => triangleOf(node, nodes))) return graph;
  const editor = new GraphEditor(graph);
  nodes.forEach((node, id) => {
    const triangle = triangleOf(node, nodes);
    if (triangle) editor.newIds[id] = triangle.writeSum(editor, node as LinearNode);
    else editor.copy(id);
  });
  return prune(editor.finish());
}

/** Undefined unless the node is one sum of the entries of a symmetric matrix. */
function triangleOf(node: Node, nodes: readonly Node[]): Triangle | undefined {
  if (node.kind !== 'linear' || node.size > 1 || node.inputs.length > 1) return undefined;
  const { kind, size } = nodes[node.inputs[0]];
  if (kind !== 'elementwise' || size < MIN_FOLDED_SIZE || !Number.isInteger(Math.sqrt(size))) return undefined;
  const triangle = new Triangle(nodes, Math.sqrt(size));
  return triangle.isSymmetric(node.inputs[0], 0) ? triangle : undefined;
}

/** The lower triangles of nodes that are square matrices of one order. */
class Triangle {
  private readonly symmetric = new Map<NodeId, boolean>();
  private readonly written = new Map<NodeId, NodeId>();

  constructor(
    private readonly nodes: readonly Node[],
    private readonly order: number,
  ) {}

  isSymmetric(id: NodeId, depth: number): boolean {
    const node = this.nodes[id];
    if (node.size === 1) return true;
    if (node.kind === 'constant') return this.areTransposes(node.values, node.values);
    if (node.kind !== 'elementwise' || depth > MAX_DEPTH) return false;
    if (!this.symmetric.has(id)) {
      this.symmetric.set(
        id,
        this.isSquaredGap(node) || node.inputs.every((input) => this.isSymmetric(input, depth + 1)),
      );
    }
    return this.symmetric.get(id)!;
  }

  writeSum(editor: GraphEditor, sum: LinearNode): NodeId {
    const { order } = this;
    const [totals, isRead] = [new Float64Array(order * order), new Uint8Array(order * order)];
    for (let k = 0; k < sum.indices.length; k++) {
      totals[sum.indices[k]] += sum.weights[k];
      isRead[sum.indices[k]] = 1;
    }
    const [entries, weights] = [new Int32Array(order * order), new Float64Array(order * order)];
    let count = 0;
    for (let row = 0; row < order; row++) {
      for (let column = 0; column <= row; column++) {
        const below = row * order + column;
        const above = column * order + row;
        // An entry that the sum leaves out may be infinite, as on the diagonal.
        if (!isRead[below] && !isRead[above]) continue;
        entries[count] = below;
        weights[count++] = above === below ? totals[below] : totals[below] + totals[above];
      }
    }
    const inputs = [this.write(editor, sum.inputs[0], entries.subarray(0, count))];
    const starts = Int32Array.of(0, count);
    return editor.add({ ...sum, inputs, starts, indices: indicesBelow(count), weights: weights.slice(0, count) });
  }

  private write(editor: GraphEditor, id: NodeId, entries: Int32Array): NodeId {
    const node = this.nodes[id];
    if (node.size === 1) return editor.newIds[id];
    if (node.kind === 'constant')
      return editor.constant(new Float64Array(entries.length).map((_, k) => node.values[entries[k]]));
    if (node.kind === 'gather') {
      const inputs = node.inputs.map((input) => editor.newIds[input]);
      return editor.gather(
        inputs,
        entries.map((entry) => node.indices[entry]),
      );
    }
    if (!this.written.has(id)) {
      const { name, inputs } = node as ElementwiseNode;
      this.written.set(id, editor.apply(name, ...inputs.map((input) => this.write(editor, input, entries))));
    }
    return this.written.get(id)!;
  }

  /** Whether the node is (aᵢ − aⱼ)². */
  private isSquaredGap({ name, inputs }: ElementwiseNode): boolean {
    const gap = this.nodes[inputs[0]];
    if (name !== 'square' || gap.kind !== 'elementwise' || gap.name !== 'subtract') return false;
    const [a, b] = gap.inputs.map((input) => this.nodes[input]);
    if (a.kind !== 'gather' || b.kind !== 'gather' || a.size !== b.size) return false;
    return a.inputs.join() === b.inputs.join() && this.areTransposes(a.indices, b.indices);
  }

  private areTransposes(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
    const { order } = this;
    for (let i = 0; i < order; i++) {
      for (let j = 0; j < order; j++) if (a[i * order + j] !== b[j * order + i]) return false;
    }
    return true;
  }
}

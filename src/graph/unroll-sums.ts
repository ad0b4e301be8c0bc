import { GraphEditor, prune } from './editor.js';
import type { Graph, LinearNode, Node, NodeId } from './graph.js';
import { countsUp } from './indices.js';
import { countUses } from './uses.js';

/** A kernel's second derivatives grow with the square of its operands. Three terms are a distance in space. */
const MAX_TERMS = 3;
/** A shorter sum costs less than a further kernel's code. */
export const MIN_UNROLLED_SIZE = 500;
/** No deeper than a kernel can fuse. */
const MAX_DEPTH = 8;

/**
 * Writes a long tensor's sums over a short axis term by term, as (a₀ − b₀)² + (a₁ − b₁)². They are then elementwise, and
 * fuse with what comes before and after, so that the terms are never stored.
 */
export function unrollShortSums(graph: Graph): Graph {
  const { nodes } = graph;
  if (!nodes.some((node) => isShortSum(node, nodes))) return graph;
  const uses = countUses(graph);
  const editor = new GraphEditor(graph);

  /** These entries of a node, with whatever only it reads computed for them alone. */
  function restrict(id: NodeId, entries: Int32Array, depth: number): NodeId {
    const node = nodes[id];
    if (node.size === 1) return editor.newIds[id];
    if (node.kind === 'elementwise' && uses[id] === 1 && depth < MAX_DEPTH) {
      const inputs = node.inputs.map((input) => restrict(input, entries, depth + 1));
      return editor.add({ ...node, size: entries.length, inputs });
    }
    if (node.kind !== 'gather') return editor.gather([editor.newIds[id]], entries);
    const sources = entries.map((entry) => node.indices[entry]);
    const inputs = node.inputs.map((input) => editor.newIds[input]);
    // A sum over the axis of a stack takes each of its parts whole.
    for (let k = 0, offset = 0; k < inputs.length; offset += nodes[node.inputs[k++]].size) {
      if (nodes[node.inputs[k]].size === entries.length && countsUp(sources, offset)) return inputs[k];
    }
    return editor.gather(inputs, sources);
  }

  nodes.forEach((node, id) => {
    if (!isShortSum(node, nodes) || uses[node.inputs[0]] > 1) return void editor.copy(id);
    const width = node.starts[1];
    const terms = Array.from({ length: width }, (_, k) => restrict(node.inputs[0], termsAt(node.indices, k, width), 0));
    editor.newIds[id] = terms.reduce((sum, term) => editor.apply('add', sum, term));
  });
  return prune(editor.finish());
}

function isShortSum(node: Node, nodes: readonly Node[]): node is LinearNode {
  if (node.kind !== 'linear' || node.size < MIN_UNROLLED_SIZE || node.inputs.length > 1) return false;
  const [input, width] = [nodes[node.inputs[0]], node.starts[1]];
  if (input.kind !== 'elementwise' || input.size !== node.indices.length) return false;
  return width > 1 && width <= MAX_TERMS && hasUnitTerms(node, width);
}

/** Whether every sum has `width` terms, each of weight 1. */
// @wasm weights.length
function hasUnitTerms({ starts, weights }: LinearNode, width: number): boolean {
  for (let i = 0; i < starts.length; i++) if (starts[i] !== i * width) return false;
  for (let k = 0; k < weights.length; k++) if (weights[k] !== 1) return false;
  return true;
}

function termsAt(entries: Int32Array, first: number, width: number): Int32Array {
  const out = new Int32Array(entries.length / width);
  for (let i = 0; i < out.length; i++) out[i] = entries[first + i * width];
  return out;
}

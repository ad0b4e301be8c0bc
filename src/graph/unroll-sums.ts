import { countsUp } from './builder.js';
import { GraphEditor, prune } from './editor.js';
import type { Graph, LinearNode, Node, NodeId } from './graph.js';

/** A kernel's second derivatives grow with the square of its operands. Three terms are a distance in space. */
const MOST_TERMS = 3;
/** A shorter sum costs less than a further kernel's code. */
const LEAST_SIZE = 500;
/** No deeper than a kernel can fuse. */
const MOST_DEPTH = 8;

/**
 * Writes a long tensor's sums over a short axis term by term, as (a₀ − b₀)² + (a₁ − b₁)². They are then elementwise, and
 * fuse with what comes before and after, so that the terms are never stored.
 */
export function unrollShortSums(graph: Graph): Graph {
  const { nodes } = graph;
  if (!nodes.some((node) => isShortSum(node, nodes))) return graph;
  const uses = new Int32Array(nodes.length);
  for (const id of [graph.objective, ...graph.constraints]) uses[id]++;
  for (const node of nodes) if ('inputs' in node) for (const input of node.inputs) uses[input]++;
  const editor = new GraphEditor(graph);

  /** These entries of a node, with whatever only it reads computed for them alone. */
  function pick(id: NodeId, entries: Int32Array, depth: number): NodeId {
    const node = nodes[id];
    if (node.size === 1) return editor.newIds[id];
    if (node.kind === 'elementwise' && uses[id] === 1 && depth < MOST_DEPTH) {
      const inputs = node.inputs.map((input) => pick(input, entries, depth + 1));
      return editor.add({ ...node, size: entries.length, inputs });
    }
    if (node.kind !== 'gather') return editor.gather([editor.newIds[id]], entries);
    const sources = pickEntries(node.indices, entries);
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
    const terms = Array.from({ length: width }, (_, k) => pick(node.inputs[0], termsAt(node.indices, k, width), 0));
    editor.newIds[id] = terms.reduce((sum, term) => editor.apply('add', sum, term));
  });
  return prune(editor.finish());
}

function isShortSum(node: Node, nodes: readonly Node[]): node is LinearNode {
  if (node.kind !== 'linear' || node.size < LEAST_SIZE || node.inputs.length > 1) return false;
  const [input, width] = [nodes[node.inputs[0]], node.starts[1]];
  if (input.kind !== 'elementwise' || input.size !== node.indices.length) return false;
  return width > 1 && width <= MOST_TERMS && isPlain(node, width);
}

/** Whether every sum has so many terms, each of weight 1. */
// @wasm weights.length
function isPlain({ starts, weights }: LinearNode, width: number): boolean {
  for (let i = 0; i < starts.length; i++) if (starts[i] !== i * width) return false;
  for (let k = 0; k < weights.length; k++) if (weights[k] !== 1) return false;
  return true;
}

function termsAt(entries: Int32Array, first: number, width: number): Int32Array {
  const out = new Int32Array(entries.length / width);
  for (let i = 0; i < out.length; i++) out[i] = entries[first + i * width];
  return out;
}

function pickEntries(from: Int32Array, entries: Int32Array): Int32Array {
  const out = new Int32Array(entries.length);
  for (let i = 0; i < out.length; i++) out[i] = from[entries[i]];
  return out;
}

import { GraphEditor } from './editor.js';
import type { ElementwiseNode, Graph, NodeId } from './graph.js';
import { EntryReader } from './kinks/entries.js';
import { findShifts } from './kinks/shifts.js';
import { Wiring } from './wiring.js';

/**
 * m + log Σ e^(x − m) is the same for every m, so its derivatives are right with m held at its present value. That saves
 * sweeping through the maximum which tfjs takes for m.
 */
export function holdShifts(graph: Graph): Graph {
  const { nodes } = graph;
  if (!nodes.some((node) => node.kind === 'elementwise' && node.name === 'max')) return graph;
  const wiring = new Wiring(graph);
  const shifts = findShifts(graph, new EntryReader(nodes, wiring));
  if (shifts.size === 0) return graph;

  const editor = new GraphEditor(graph);
  const held = new Map<NodeId, NodeId>();
  function hold(id: NodeId): NodeId {
    const node = nodes[id];
    if (!wiring.varying[id]) return editor.newIds[id];
    if (node.kind === 'gather') return editor.gather(node.inputs.map(hold), node.indices);
    if (!held.has(id)) held.set(id, editor.stopGradient(editor.newIds[id]));
    return held.get(id)!;
  }

  nodes.forEach((node, id) => {
    if (!shifts.has(id)) return void editor.copy(id);
    const { name, inputs } = node as ElementwiseNode;
    const operands = inputs.map((input, k) => (k === shifts.get(id) ? hold(input) : editor.newIds[input]));
    editor.newIds[id] = editor.apply(name, ...operands);
  });
  return editor.finish();
}

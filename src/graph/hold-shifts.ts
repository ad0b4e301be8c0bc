import { GraphEditor } from './editor.js';
import type { ElementwiseNode, Graph, NodeId } from './graph.js';
import { EntryReader } from './kinks/entries.js';
import { findShifts } from './kinks/shifts.js';
import { Wiring } from './wiring.js';

/**
 * m + log Σ e^(x − m) is the same for every m, so its derivatives are right with m held at its present value. That saves
 * sweeping through the maximum which tfjs takes for m. A look-up holds it, since a look-up has no derivative.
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
    if (!held.has(id)) {
      const { size } = node;
      const keys = editor.add({ kind: 'constant', size, values: new Float64Array(size).map((_, i) => i) });
      held.set(id, editor.add({ kind: 'lookup', size, name: 'take', inputs: [editor.newIds[id], keys] }));
    }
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

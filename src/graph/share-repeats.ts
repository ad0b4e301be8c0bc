import { GraphEditor } from './editor.js';
import type { Graph, Node, NodeId } from './graph.js';
import { isSame } from './same.js';

/** A shorter node costs little to compute again, and is often better fused into each of its readers. */
export const MIN_SHARED_SIZE = 500;
/** Nodes that differ only in their indices, as slices of one tensor do, are compared with this many of the latest. */
const MAX_RIVALS = 8;

/** Computes each long node once, as where the objective and a row both run the same network. */
export function shareRepeats(graph: Graph): Graph {
  if (!graph.nodes.some(isLong)) return graph;
  const editor = new GraphEditor(graph);
  const { nodes, newIds } = editor;
  const known = new Map<string, NodeId[]>();
  graph.nodes.forEach((original, id) => {
    const copy = editor.copy(id);
    if (!isLong(original)) return;
    const node = nodes[copy];
    const key = [node.kind, node.size, 'name' in node && node.name, 'inputs' in node && node.inputs].join();
    const rivals = known.get(key) ?? [];
    const twin = rivals.find((rival) => isSame((each) => nodes[each], rival, copy));
    if (twin === undefined) known.set(key, [copy, ...rivals.slice(0, MAX_RIVALS - 1)]);
    else {
      newIds[id] = twin;
      nodes.pop();
    }
  });
  return editor.finish();
}

function isLong(node: Node): boolean {
  return 'inputs' in node && node.size >= MIN_SHARED_SIZE;
}

import type { Graph } from './graph.js';

/** By node: how often the objective, the rows and the nodes that those depend on read it. */
export function countUses({ nodes, objective, constraints }: Graph): Int32Array {
  const uses = new Int32Array(nodes.length);
  uses[objective]++;
  for (const id of constraints) uses[id]++;
  for (let id = nodes.length - 1; id >= 0; id--) {
    const node = nodes[id];
    if (uses[id] > 0 && 'inputs' in node) for (const input of node.inputs) uses[input]++;
  }
  return uses;
}

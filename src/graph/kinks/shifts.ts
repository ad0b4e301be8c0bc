import type { Graph, NodeId } from '../graph.js';
import { countUses } from '../uses.js';
import type { EntryReader } from './entries.js';

/**
 * In m + log Σ e^(x − m), as tfjs writes logSumExp, the shift m cancels, and so has no influence in either direction.
 * Returns the sums and differences that read such a shift, each with the position of that input.
 */
export function findShifts(graph: Graph, reader: EntryReader): Map<NodeId, number> {
  const { nodes } = graph;
  const shifts = new Map<NodeId, number>();
  const uses = countUses(graph);
  /** The first input of a node of this kind that nothing else reads. */
  const inside = (id: NodeId | undefined, name: string): NodeId | undefined => {
    const node = id === undefined || uses[id] > 1 ? undefined : nodes[id];
    return node && 'inputs' in node && ('name' in node ? node.name : node.kind) === name ? node.inputs[0] : undefined;
  };

  nodes.forEach((node, id) => {
    if (node.kind !== 'elementwise' || node.name !== 'add') return;
    node.inputs.forEach((shift, position) => {
      const sum = inside(node.inputs[1 - position], 'log');
      const gap = inside(inside(sum, 'linear'), 'exp');
      if (inside(gap, 'subtract') === undefined) return;
      const [terms, difference] = [nodes[sum!], nodes[gap!]];
      if (terms.kind !== 'linear' || terms.inputs.length > 1 || terms.size !== node.size || !('inputs' in difference))
        return;
      for (let i = 0; i < terms.size; i++) {
        const [source, index] = reader.resolve(shift, i);
        for (let k = terms.starts[i]; k < terms.starts[i + 1]; k++) {
          const other = reader.resolve(difference.inputs[1], terms.indices[k]);
          if (other[0] !== source || other[1] !== index) return;
        }
      }
      shifts.set(id, position).set(gap!, 1);
    });
  });
  return shifts;
}

/** The nodes that reach a function other than through a shift. */
export function findFeltNodes({ nodes, objective, constraints }: Graph, shifts: Map<NodeId, number>): Set<NodeId> {
  const felt = new Set([objective, ...constraints]);
  for (const id of felt) {
    const node = nodes[id];
    if ('inputs' in node) node.inputs.forEach((input, k) => k !== shifts.get(id) && felt.add(input));
  }
  return felt;
}

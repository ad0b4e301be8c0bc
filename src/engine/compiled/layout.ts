import type { ConstantNode, GatherNode, Graph, InputNode, NodeId } from '../../graph/graph.js';
import type { Wiring } from '../../graph/wiring.js';
import { Role } from './fusion.js';
import type { Group } from './schedule.js';

/** A parameter or a constant, and its first slot. */
export type FixedLeaf = readonly [node: InputNode | ConstantNode, slot: number];

/**
 * Where each node's entries lie on the tape: variables, parameters and constants, then the groups in order. Data that
 * only products read come last, past `slotCount`, so that no array of derivatives need cover them.
 */
export class Layout {
  readonly slotCount: number;
  readonly valueCount: number;
  readonly fixedLeaves: FixedLeaf[] = [];
  /** A node's first slot or, for an alias, where its slots are listed in `aliases`. */
  private readonly first: Int32Array;
  private readonly aliases: Int32Array;

  constructor(
    graph: Graph,
    private readonly wiring: Wiring,
    private readonly roles: Uint8Array,
    groups: readonly Group[],
  ) {
    const { nodes, variableCount } = graph;
    const first = (this.first = new Int32Array(nodes.length));
    const hasSlots = findReadByEntry(graph, wiring);
    const fixed: NodeId[] = [];
    let aliasCount = 0;
    for (let id = 0; id < nodes.length; id++) {
      if (roles[id] === Role.alias) {
        first[id] = aliasCount;
        aliasCount += wiring.sizes[id];
      } else if (roles[id] === Role.leaf) {
        const node = nodes[id];
        if (node.kind === 'variable') first[id] = node.offset;
        else fixed.push(id);
      }
    }
    let count = variableCount;
    for (const id of fixed) if (hasSlots[id]) count = this.place(id, count);
    for (const { members } of groups) for (const id of members) count = this.place(id, count);
    this.slotCount = count;
    for (const id of fixed) if (!hasSlots[id]) count = this.place(id, count);
    this.valueCount = count;
    for (const id of fixed) this.fixedLeaves.push([nodes[id] as FixedLeaf[0], first[id]]);

    this.aliases = new Int32Array(aliasCount);
    for (let id = 0; id < nodes.length; id++) if (roles[id] === Role.alias) this.compose(id, nodes[id] as GatherNode);
  }

  slotOf(id: NodeId, index: number): number {
    const position = this.first[id] + index;
    return this.roles[id] === Role.alias ? this.aliases[position] : position;
  }

  private place(id: NodeId, slot: number): number {
    this.first[id] = slot;
    return slot + this.wiring.sizes[id];
  }

  private compose(id: NodeId, { indices }: GatherNode): void {
    const { wiring, aliases } = this;
    // @wasm
    for (let i = 0, position = this.first[id]; i < indices.length; i++) {
      const edge = wiring.edgeAt(id, indices[i]);
      aliases[position++] = this.slotOf(wiring.inputs[edge], indices[i] - wiring.offsets[edge]);
    }
  }
}

/** By node: whether anything but a product reads it. */
function findReadByEntry({ nodes, objective, constraints }: Graph, { firstEdge, inputs }: Wiring): Uint8Array {
  const marks = new Uint8Array(nodes.length);
  for (const id of constraints) marks[id] = 1;
  marks[objective] = 1;
  for (let id = 0; id < nodes.length; id++) {
    if (nodes[id].kind === 'product') continue;
    for (let edge = firstEdge[id]; edge < firstEdge[id + 1]; edge++) marks[inputs[edge]] = 1;
  }
  return marks;
}

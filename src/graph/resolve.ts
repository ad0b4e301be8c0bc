import type { Node, NodeId } from './graph.js';

/** Positions in some nodes laid end to end. */
export interface Sources {
  readonly inputs: readonly NodeId[];
  readonly indices: Int32Array;
}

/** Follows positions through gathers to the nodes that hold them, so that no gather or linear node reads a gather. */
export class SourceResolver {
  /** Kept for each gather, or every slice of a long stack would cost the stack's length. */
  private readonly offsetsByGather = new Map<NodeId, Int32Array>();

  constructor(private readonly nodes: readonly Node[]) {}

  /** The same entries, from only the nodes that they really come from. */
  resolve(inputs: readonly NodeId[], indices: Int32Array): Sources {
    if (inputs.length === 1 && indices.length > 0) {
      const node = this.nodes[inputs[0]];
      if (node.kind !== 'gather') return { inputs, indices };
      if (node.inputs.length === 1)
        return { inputs: node.inputs, indices: indices.map((index) => node.indices[index]) };
    }
    return this.resolveEach(inputs, indices);
  }

  private resolveEach(inputs: readonly NodeId[], indices: Int32Array): Sources {
    const offsets = this.offsetsOf(inputs);
    const resolved = new Int32Array(indices.length);
    const newOffsets = new Map<NodeId, number>();
    let total = 0;
    for (let i = 0; i < indices.length; i++) {
      const part = partContaining(offsets, indices[i]);
      let source = inputs[part];
      let position = indices[i] - offsets[part];

      const node = this.nodes[source];
      if (node.kind === 'gather') {
        position = node.indices[position];
        let innerPart = 0;
        if (node.inputs.length > 1) {
          const innerOffsets = this.offsetsOfGather(source, node.inputs);
          innerPart = partContaining(innerOffsets, position);
          position -= innerOffsets[innerPart];
        }
        source = node.inputs[innerPart];
      }

      let offset = newOffsets.get(source);
      if (offset === undefined) {
        offset = total;
        newOffsets.set(source, offset);
        total += this.nodes[source].size;
      }
      resolved[i] = offset + position;
    }
    return { inputs: [...newOffsets.keys()], indices: resolved };
  }

  private offsetsOfGather(id: NodeId, inputs: readonly NodeId[]): Int32Array {
    let offsets = this.offsetsByGather.get(id);
    if (!offsets) this.offsetsByGather.set(id, (offsets = this.offsetsOf(inputs)));
    return offsets;
  }

  private offsetsOf(inputs: readonly NodeId[]): Int32Array {
    const offsets = new Int32Array(inputs.length);
    for (let k = 1; k < inputs.length; k++) offsets[k] = offsets[k - 1] + this.nodes[inputs[k - 1]].size;
    return offsets;
  }
}

/** The last part that starts at or before the position, which passes over empty parts. */
export function partContaining(offsets: Int32Array, position: number): number {
  let low = 0;
  let high = offsets.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (offsets[middle] <= position) low = middle;
    else high = middle - 1;
  }
  return low;
}

import type { Node, NodeId } from './graph.js';
import { InputList, offsetsOf, partContaining } from './indices.js';

/** Positions in some nodes laid end to end. */
export interface Sources {
  readonly inputs: readonly NodeId[];
  readonly indices: Int32Array;
}

/** Follows positions through gathers to the nodes that hold them, so that no gather or linear node reads a gather. */
export class SourceResolver {
  /** Kept for each gather, or every slice of a long stack would cost the stack's length. */
  private readonly offsetsByGather = new Map<NodeId, Int32Array>();
  private readonly sizeOf = (id: NodeId): number => this.nodes[id].size;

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
    const sources = new InputList(this.sizeOf);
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

      resolved[i] = sources.indexOf(source, position);
    }
    return { inputs: sources.ids, indices: resolved };
  }

  private offsetsOfGather(id: NodeId, inputs: readonly NodeId[]): Int32Array {
    let offsets = this.offsetsByGather.get(id);
    if (!offsets) this.offsetsByGather.set(id, (offsets = this.offsetsOf(inputs)));
    return offsets;
  }

  private offsetsOf(inputs: readonly NodeId[]): Int32Array {
    return offsetsOf(inputs.map(this.sizeOf));
  }
}

import { GraphBuilder } from '../../graph/builder.js';
import type { FunctionName } from '../../graph/functions.js';
import type { Graph, NodeId } from '../../graph/graph.js';
import type { Sources } from '../../graph/resolve.js';
import { findBatches } from './batches.js';
import type { ExpressionId, Expressions } from './expressions.js';

/** A graph with a node for each batch of like expressions, so that it stays small however many there are. */
export function vectorize(expressions: Expressions, objective: ExpressionId, rows: readonly ExpressionId[]): Graph {
  const one = expressions.constant(1);
  const { batches, isInlined } = findBatches(expressions, [objective, ...rows]);
  const vectorizer = new Vectorizer(expressions, isInlined, one);
  for (const batch of batches) vectorizer.addBatch(batch);
  return vectorizer.finish(objective, rows);
}

/** A vector that a batch of terms reads. */
interface Leaf {
  readonly ids: Int32Array;
  readonly node: NodeId;
}

class Vectorizer {
  private readonly builder = new GraphBuilder();
  /** By expression: the node that holds its value, and the entry. */
  private readonly nodeOf: Int32Array;
  private readonly entryOf: Int32Array;

  constructor(
    private readonly expressions: Expressions,
    private readonly isInlined: Uint8Array,
    /** The constant term of a sum is a multiple of this. */
    private readonly one: ExpressionId,
  ) {
    const { kinds, variableCount } = expressions;
    this.nodeOf = new Int32Array(kinds.length).fill(this.builder.variable(variableCount), 0, variableCount);
    this.entryOf = new Int32Array(kinds.length);
    for (let id = 0; id < variableCount; id++) this.entryOf[id] = id;
    this.nodeOf[one] = this.builder.scalar(1);
  }

  addBatch(batch: readonly ExpressionId[]): void {
    const isSums = this.expressions.kinds[batch[0]] === 'sum';
    const node = isSums ? this.sums(batch, true) : this.terms(Int32Array.from(batch), []);
    for (let entry = 0; entry < batch.length; entry++) {
      this.nodeOf[batch[entry]] = node;
      this.entryOf[batch[entry]] = entry;
    }
  }

  finish(objective: ExpressionId, rows: readonly ExpressionId[]): Graph {
    return this.builder.finish(this.sums([objective], false), [this.sums(rows, false)]);
  }

  /** One linear node with an entry for each expression, into which the inlined sums are multiplied out. */
  private sums(ids: readonly ExpressionId[], areBatch: boolean): NodeId {
    const { kinds, starts, operands, weights, values } = this.expressions;
    const rowStarts = new Int32Array(ids.length + 1);
    const terms: ExpressionId[] = [];
    const termWeights: number[] = [];
    const pending: ExpressionId[] = [];
    const pendingWeights: number[] = [];

    for (let row = 0; row < ids.length; row++) {
      let constant = 0;
      pending.push(ids[row]);
      pendingWeights.push(1);
      while (pending.length > 0) {
        const id = pending.pop()!;
        const weight = pendingWeights.pop()!;
        if (this.isInlined[id] || kinds[id] === 'constant' || (areBatch && id === ids[row])) {
          constant += weight * values[id];
          for (let k = starts[id + 1] - 1; k >= starts[id]; k--) {
            pending.push(operands[k]);
            pendingWeights.push(weight * weights[k]);
          }
        } else {
          terms.push(id);
          termWeights.push(weight);
        }
      }
      if (constant !== 0) {
        terms.push(this.one);
        termWeights.push(constant);
      }
      rowStarts[row + 1] = terms.length;
    }
    if (terms.length === 0) return this.builder.constant(new Float64Array(ids.length));
    const { inputs, indices } = this.locate(terms);
    return this.builder.linear(inputs, rowStarts, indices, new Float64Array(termWeights));
  }

  /** The expressions have one shape, which is shallow enough to recurse on. */
  private terms(ids: Int32Array, leaves: Leaf[]): NodeId {
    const { kinds, starts, operands } = this.expressions;
    const inputs: NodeId[] = [];
    for (let k = 0; k < starts[ids[0] + 1] - starts[ids[0]]; k++) {
      const column = new Int32Array(ids.length);
      for (let i = 0; i < ids.length; i++) column[i] = operands[starts[ids[i]] + k];
      inputs.push(this.isInlined[column[0]] ? this.terms(column, leaves) : this.leaf(column, leaves));
    }
    return this.builder.apply(kinds[ids[0]] as FunctionName, ...inputs);
  }

  /** An operand that a term reads twice is one node, which makes the term's Hessian smaller. */
  private leaf(ids: Int32Array, leaves: Leaf[]): NodeId {
    const { kinds, values } = this.expressions;
    if (kinds[ids[0]] === 'constant') {
      const constants = new Float64Array(ids.length);
      for (let i = 0; i < ids.length; i++) constants[i] = values[ids[i]];
      return this.builder.constant(constants);
    }
    const known = leaves.find((leaf) => leaf.ids.every((id, i) => id === ids[i]));
    if (known) return known.node;
    const { inputs, indices } = this.locate(ids);
    const node = this.builder.gather(inputs, indices);
    leaves.push({ ids, node });
    return node;
  }

  private locate(ids: ArrayLike<ExpressionId>): Sources {
    const offsets = new Map<NodeId, number>();
    const indices = new Int32Array(ids.length);
    let total = 0;
    for (let i = 0; i < ids.length; i++) {
      const node = this.nodeOf[ids[i]];
      let offset = offsets.get(node);
      if (offset === undefined) {
        offsets.set(node, (offset = total));
        total += this.builder.node(node).size;
      }
      indices[i] = offset + this.entryOf[ids[i]];
    }
    return { inputs: [...offsets.keys()], indices };
  }
}

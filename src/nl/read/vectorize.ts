import { GraphBuilder } from '../../graph/builder.js';
import type { Graph, NodeId } from '../../graph/graph.js';
import { InputList } from '../../graph/indices.js';
import type { Sources } from '../../graph/resolve.js';
import { findBatches } from './batches.js';
import { CONSTANT, functionOf, SUM, type ExpressionId } from './expression-table.js';
import type { Expressions } from './expressions.js';

/** A graph with a node for each batch of like expressions, so that it stays small however many there are. */
export function vectorize(expressions: Expressions, objective: ExpressionId, rows: readonly ExpressionId[]): Graph {
  const one = expressions.constant(1);
  const { batches, isInlined } = findBatches(expressions, [objective, ...rows]);
  const vectorizer = new Vectorizer(expressions, isInlined, one, rows.length);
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
  /** Scratch for the terms of one linear node. Each sum has at most one more than its operands: its constant. */
  private readonly termIds: Int32Array;
  private readonly termWeights: Float64Array;
  private termCount = 0;
  /** Scratch for the parts of one sum that are yet to be multiplied out. */
  private readonly pendingIds: Int32Array;
  private readonly pendingWeights: Float64Array;

  constructor(
    private readonly expressions: Expressions,
    private readonly isInlined: Uint8Array,
    /** The constant term of a sum is a multiple of this. */
    private readonly one: ExpressionId,
    rowCount: number,
  ) {
    const { count, operandCount, variableCount } = expressions;
    this.nodeOf = new Int32Array(count).fill(this.builder.variable(variableCount), 0, variableCount);
    this.entryOf = new Int32Array(count);
    for (let id = 0; id < variableCount; id++) this.entryOf[id] = id;
    this.nodeOf[one] = this.builder.scalar(1);
    this.termIds = new Int32Array(operandCount + count + rowCount);
    this.termWeights = new Float64Array(this.termIds.length);
    this.pendingIds = new Int32Array(operandCount + 1);
    this.pendingWeights = new Float64Array(operandCount + 1);
  }

  addBatch(batch: readonly ExpressionId[]): void {
    const isSums = this.expressions.kinds[batch[0]] === SUM;
    const node = isSums ? this.sums(batch, true) : this.terms(new Int32Array(batch), []);
    for (let entry = 0; entry < batch.length; entry++) {
      this.nodeOf[batch[entry]] = node;
      this.entryOf[batch[entry]] = entry;
    }
  }

  finish(objective: ExpressionId, rows: readonly ExpressionId[]): Graph {
    return this.builder.finish(this.sums([objective], false), [this.sums(rows, false)]);
  }

  /** One linear node with an entry for each expression. Outputs may be of any kind, and computed already. */
  private sums(ids: readonly ExpressionId[], areBatch: boolean): NodeId {
    const starts = new Int32Array(ids.length + 1);
    this.termCount = 0;
    for (let row = 0; row < ids.length; row++) {
      if (areBatch || this.isOpen(ids[row])) this.multiplyOut(ids[row]);
      else this.addTerm(ids[row], 1);
      starts[row + 1] = this.termCount;
    }
    if (this.termCount === 0) return this.builder.constant(new Float64Array(ids.length));
    const { inputs, indices } = this.locate(this.termIds.subarray(0, this.termCount));
    return this.builder.linear(inputs, starts, indices, this.termWeights.slice(0, this.termCount));
  }

  /** Whether a sum takes in this operand's own terms. */
  private isOpen(id: ExpressionId): boolean {
    return this.isInlined[id] === 1 || this.expressions.kinds[id] === CONSTANT;
  }

  /** Adds a sum's terms, in the order written, with those of the sums inlined in it. */
  private multiplyOut(sum: ExpressionId): void {
    const { pendingIds, pendingWeights } = this;
    const { starts, operands, weights, values } = this.expressions;
    let constant = 0;
    pendingIds[0] = sum;
    pendingWeights[0] = 1;
    for (let top = 1; top > 0;) {
      const id = pendingIds[--top];
      const weight = pendingWeights[top];
      if (id !== sum && !this.isOpen(id)) {
        this.addTerm(id, weight);
        continue;
      }
      constant += weight * values[id];
      for (let k = starts[id + 1] - 1; k >= starts[id]; k--) {
        pendingIds[top] = operands[k];
        pendingWeights[top++] = weight * weights[k];
      }
    }
    if (constant !== 0) this.addTerm(this.one, constant);
  }

  private addTerm(id: ExpressionId, weight: number): void {
    this.termIds[this.termCount] = id;
    this.termWeights[this.termCount++] = weight;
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
    return this.builder.apply(functionOf(kinds[ids[0]]), ...inputs);
  }

  /** An operand that a term reads twice is one node, which makes the term's Hessian smaller. */
  private leaf(ids: Int32Array, leaves: Leaf[]): NodeId {
    const { kinds, values } = this.expressions;
    if (kinds[ids[0]] === CONSTANT) {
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

  private locate(ids: Int32Array): Sources {
    const inputs = new InputList((id) => this.builder.node(id).size);
    const indices = new Int32Array(ids.length);
    for (let i = 0; i < ids.length; i++) indices[i] = inputs.indexOf(this.nodeOf[ids[i]], this.entryOf[ids[i]]);
    return { inputs: inputs.ids, indices };
  }
}

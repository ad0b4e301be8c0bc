import { GraphEditor } from './editor.js';
import type { Graph, MatrixNode, NodeId } from './graph.js';
import { indicesBelow } from './indices.js';
import { matrixResultSize } from './routines.js';
import { Wiring } from './wiring.js';

/**
 * The graph with each function of a matrix written as its Taylor expansion to second order about the present point,
 * whose coefficients are matrix nodes that the engine computes but does not differentiate. The values are the same, and
 * the first and second derivatives are exact and are matrix products, which every part of the engine already handles.
 */
export function expandMatrices(graph: Graph): Graph {
  if (!graph.nodes.some(({ kind }) => kind === 'matrix')) return graph;
  const { varying } = new Wiring(graph);
  const editor = new GraphEditor(graph);
  graph.nodes.forEach((node, id) => {
    const copied = editor.copy(id);
    if (node.kind !== 'matrix' || !varying[id]) return;
    const [a, b] = node.inputs.map((input) => editor.newIds[input]);
    const expansion = new Expansion(editor, node);
    editor.newIds[id] = node.name === 'solve' ? expansion.solve(a, b) : expansion[node.name](a, copied);
  });
  return editor.finish();
}

/** In the formulas, Δ is A less its present value, and so is 0 but has A's derivatives. */
class Expansion {
  constructor(
    private readonly editor: GraphEditor,
    private readonly node: MatrixNode,
  ) {}

  /** Each step of x + A⁻¹(b − A·x) gains one order, and refines the value too. */
  solve(a: NodeId, b: NodeId): NodeId {
    const { editor } = this;
    const inverse = this.invert(a);
    let x = this.times(inverse, editor.stopGradient(b));
    for (let step = 0; step < 2; step++) {
      x = editor.apply('add', x, this.times(inverse, editor.apply('subtract', b, this.times(a, x))));
    }
    return x;
  }

  /** P − F·P + F·F·P, with F = P·Δ. */
  inverse(a: NodeId, inverse: NodeId): NodeId {
    const { editor } = this;
    const f = this.times(inverse, this.change(a));
    const first = this.times(f, inverse);
    return editor.apply('add', inverse, editor.apply('subtract', this.times(f, first), first));
  }

  /** log det A + tr F − ½ tr F², with F = A⁻¹·Δ. */
  logDet(a: NodeId, value: NodeId): NodeId {
    const { editor } = this;
    const { batch, order } = this.node;
    const symmetric = this.symmetrize(a);
    const [inverse, change] = [this.invert(symmetric), this.change(symmetric)];
    const f = this.times(inverse, change);
    const second = editor.apply('multiply', editor.scalar(0.5), editor.apply('multiply', f, this.transpose(f)));
    const terms = editor.apply('subtract', editor.apply('multiply', inverse, change), second);
    const starts = new Int32Array(batch + 1).map((_, k) => k * order * order);
    return editor.apply('add', value, editor.sums(terms, starts));
  }

  /** L + L·Φ(E − Φ(E)·Φ(E)ᵀ), with E = L⁻¹·Δ·L⁻ᵀ, where Φ keeps the lower triangle and halves the diagonal. */
  cholesky(a: NodeId, factor: NodeId): NodeId {
    const { editor } = this;
    const { batch, order } = this.node;
    const inverse = this.invert(factor);
    const e = this.times(this.times(inverse, this.change(this.symmetrize(a))), this.transpose(inverse));
    const shareOf = (k: number): number => (Math.sign((Math.floor(k / order) % order) - (k % order)) + 1) / 2;
    const mask = editor.constant(new Float64Array(batch * order * order).map((_, k) => shareOf(k)));
    const first = editor.apply('multiply', mask, e);
    const both = editor.apply('multiply', mask, editor.apply('subtract', e, this.times(first, this.transpose(first))));
    return editor.apply('add', factor, this.times(factor, both));
  }

  private invert(a: NodeId): NodeId {
    const shape = { ...this.node, name: 'inverse' } as const;
    return this.editor.add({ ...shape, size: matrixResultSize(shape), inputs: [a] });
  }

  private change(a: NodeId): NodeId {
    return this.editor.apply('subtract', a, this.editor.stopGradient(a));
  }

  private symmetrize(a: NodeId): NodeId {
    const { editor } = this;
    return editor.apply('multiply', editor.scalar(0.5), editor.apply('add', a, this.transpose(a)));
  }

  private transpose(a: NodeId): NodeId {
    const { order } = this.node;
    const across = (k: number): number => k + ((k % order) - (Math.floor(k / order) % order)) * (order - 1);
    return this.editor.gather([a], indicesBelow(this.editor.nodes[a].size).map(across));
  }

  /** The left factors are square. */
  private times(left: NodeId, right: NodeId): NodeId {
    const { batch, order } = this.node;
    const { size } = this.editor.nodes[right];
    const columns = size / (batch * order);
    return this.editor.add({ kind: 'product', size, inputs: [left, right], batch, rows: order, inner: order, columns });
  }
}

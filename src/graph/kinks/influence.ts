import type { ElementwiseNode, GatherNode, Graph, LinearNode, NodeId, ProductNode } from '../graph.js';
import { isSame } from '../same.js';
import type { Wiring } from '../wiring.js';
import { hingeOf, kinkFormOf, type KinkForm, stripScaling } from './forms.js';
import { INCREASING, type Range, type Ranges } from './ranges.js';

/** Flags on an entry: a larger value of it may make the objective or a row worse, and a smaller one may. */
export const LARGER_HURTS = 1;
export const SMALLER_HURTS = 2;
export const EITHER = LARGER_HURTS | SMALLER_HURTS;
/** A kink in it would show. It does not in relu(x)², say. */
export const SHARP = 4;
/** It passes through a function that may level off or a weight that may vanish, where nothing would hold a bounding variable down. */
export const LEVELS_OFF = 8;

/** What a minimisation or maximisation asks of a graph. */
export interface Demands {
  /** With 0, only the equalities ask anything. */
  readonly sense: 1 | 0 | -1;
  readonly rows: Range;
}

/** A reverse sweep of signs: in which direction each entry can hurt, for the nodes that are or depend on kinks. */
export class Influence {
  /** By node: its first position in the arrays below, or -1 if no kink reaches it. */
  readonly first: Int32Array;
  readonly flags: Uint8Array;
  /** How often an entry is read, up to 2. */
  readonly readings: Uint8Array;
  /** A row that an entry reaches, or -1 if it reaches only the objective. */
  readonly owners: Int32Array;
  /** The flags and the owner of the entry whose inputs are being marked. */
  private passed = 0;
  private owner = -1;

  constructor(
    private readonly graph: Graph,
    private readonly wiring: Wiring,
    private readonly kinks: ReadonlyMap<NodeId, KinkForm>,
    private readonly shifts: ReadonlyMap<NodeId, number>,
    private readonly ranges: Ranges,
    demands: Demands,
  ) {
    const { nodes } = graph;
    const first = (this.first = new Int32Array(nodes.length).fill(-1));
    let count = 0;
    nodes.forEach((node, id) => {
      if (!kinks.has(id) && !('inputs' in node && node.inputs.some((input) => first[input] >= 0))) return;
      first[id] = count;
      count += node.size;
    });
    this.flags = new Uint8Array(count);
    this.readings = new Uint8Array(count);
    this.owners = new Int32Array(count).fill(-1);
    this.seed(demands);
    for (let id = nodes.length - 1; id >= 0; id--) if (first[id] >= 0) this.sweep(id);
  }

  private seed({ sense, rows }: Demands): void {
    const { graph, ranges } = this;
    this.passed = LARGER_HURTS | SHARP;
    this.mark(graph.objective, 0, sense);
    let row = 0;
    for (const id of graph.constraints) {
      const node = graph.nodes[id];
      const isNorm = this.kinks.get(id)?.kind === 'norm';
      const isDifference = node.kind === 'elementwise' && node.name === 'subtract';
      for (let i = 0; i < node.size; i++, row++) {
        if (this.first[id] < 0) continue;
        const [lower, upper] = [rows.lower[row], rows.upper[row]];
        if (sense === 0 && lower !== upper) continue;
        // A bound that the row cannot pass asks nothing, as in 0 ≤ ‖x‖ ≤ 1. An equation's two sides can pass each other.
        const [least, most] = isDifference && lower === upper ? [-Infinity, Infinity] : ranges.at(id, i);
        const isCapped = upper < Infinity && !(most < upper || (most === upper && lower > -Infinity));
        const isFloored = lower > -Infinity && !(least > lower || (least === lower && upper < Infinity));
        // A norm that is itself held under a positive bound is smooth wherever the bound matters.
        const isSharp = !(isNorm && upper > 0);
        this.passed = (isCapped ? LARGER_HURTS : 0) | (isFloored ? SMALLER_HURTS : 0) | (isSharp ? SHARP : 0);
        this.owner = row;
        if (this.passed & EITHER) this.mark(id, i, 1);
      }
    }
  }

  /** What hurts both ways does so through any slope, and then no ranges need be computed, as for a system's dynamics. */
  private get isOneSided(): boolean {
    return (this.passed & EITHER) !== EITHER;
  }

  /** `slope` is the sign of the reader's derivative by the entry, or NaN if it may have either. */
  private mark(id: NodeId, index: number, slope: number, passed: number = this.passed): void {
    if (this.first[id] < 0 || slope === 0) return;
    const position = this.first[id] + this.wiring.broadcast(id, index);
    const reversed = passed & EITHER && (passed & EITHER) !== EITHER ? passed ^ EITHER : passed;
    this.flags[position] |= slope > 0 ? passed : slope < 0 ? reversed : passed | EITHER;
    if (this.readings[position] < 2) this.readings[position]++;
    if (this.owners[position] < 0) this.owners[position] = this.owner;
  }

  private sweep(id: NodeId): void {
    const node = this.graph.nodes[id];
    if (!('inputs' in node) || node.inputs.every((input) => this.first[input] < 0)) return;
    const smoothed = node.kind === 'elementwise' ? this.smoothedInput(node) : -1;
    const form = kinkFormOf(node);
    const shift = this.shifts.get(id);
    for (let i = 0, { size } = node; i < size; i++) {
      const position = this.first[id] + i;
      this.passed = this.flags[position];
      this.owner = this.owners[position];
      if (!this.passed) continue;
      if (node.kind === 'gather' || node.kind === 'linear') this.markTerms(id, node, i);
      else if (node.kind === 'product') this.markFactors(node, i);
      else if (form) this.markKink(form, i);
      else if (node.kind === 'elementwise') this.markArguments(node, i, smoothed, shift);
      else return this.markAll(node.inputs);
    }
  }

  private markTerms(id: NodeId, node: GatherNode | LinearNode, i: number): void {
    const { wiring } = this;
    const isLinear = node.kind === 'linear';
    for (let k = isLinear ? node.starts[i] : i, end = isLinear ? node.starts[i + 1] : i + 1; k < end; k++) {
      const edge = wiring.edgeAt(id, node.indices[k]);
      const [input, index] = [wiring.inputs[edge], node.indices[k] - wiring.offsets[edge]];
      this.mark(input, index, isLinear ? node.weights[k] : 1);
      // A gather only hands its entry on, so whoever reads that twice reads the source twice.
      if (!isLinear && this.readings[this.first[id] + i] > 1) this.mark(input, index, 1);
    }
  }

  private markFactors({ inputs: [left, right], rows, inner, columns }: ProductNode, i: number): void {
    const row = Math.floor(i / columns);
    let b = Math.floor(row / rows) * inner * columns + (i % columns);
    for (let a = row * inner; a < (row + 1) * inner; a++, b += columns) {
      if (this.first[left] >= 0) this.markFactor(left, a, right, b);
      if (this.first[right] >= 0) this.markFactor(right, b, left, a);
    }
  }

  private markFactor(id: NodeId, index: number, other: NodeId, otherIndex: number): void {
    if (!this.isOneSided) return this.mark(id, index, NaN);
    const passed = this.mayVanish(other, otherIndex) ? this.passed | LEVELS_OFF : this.passed;
    this.mark(id, index, this.ranges.sign(other, otherIndex), passed);
  }

  /** Whether the variables can bring a weight to 0, which leaves nothing to hold down what it multiplies. */
  private mayVanish(weight: NodeId, index: number): boolean {
    if (!this.wiring.varying[weight]) return false;
    const [least, most] = this.ranges.at(weight, index);
    return least <= 0 && most >= 0;
  }

  private markKink({ kind, operands }: KinkForm, i: number): void {
    // A kink that stays in the graph is flat in the operand that loses.
    const isLifted = (this.passed & (EITHER | SHARP)) === (SHARP | (kind === 'min' ? SMALLER_HURTS : LARGER_HURTS));
    const passed = this.passed | SHARP | (isLifted ? 0 : LEVELS_OFF);
    operands.forEach((operand, k) => {
      if (this.first[operand] < 0) return;
      if (!this.isOneSided) return this.mark(operand, i, NaN, passed);
      if (this.alwaysLoses(kind, operand, operands[1 - k], i)) return;
      this.mark(operand, i, kind === 'abs' ? this.ranges.sign(operand, i) : 1, passed);
    });
  }

  private alwaysLoses(kind: KinkForm['kind'], operand: NodeId, rival: NodeId, i: number): boolean {
    if (kind !== 'max' && kind !== 'min') return false;
    const [below, above] = kind === 'max' ? [operand, rival] : [rival, operand];
    return this.ranges.at(below, i)[1] < this.ranges.at(above, i)[0];
  }

  private markArguments(node: ElementwiseNode, i: number, smoothed: number, shift?: number): void {
    const isLinear = node.name === 'add' || node.name === 'subtract' || node.name === 'negate';
    for (let k = 0; k < node.inputs.length; k++) {
      const input = node.inputs[k];
      if (this.first[input] < 0 || k === shift) continue;
      const isScaled = node.name === 'multiply' || node.name === 'square' || (node.name === 'divide' && k === 0);
      const losesWeight = node.name === 'multiply' && this.isOneSided && this.mayVanish(node.inputs[1 - k], i);
      const passed = (isLinear || isScaled) && !losesWeight ? this.passed : this.passed | LEVELS_OFF;
      const isSmoothed = k === smoothed && (node.name !== 'pow' || this.ranges.at(node.inputs[1], i)[0] > 1);
      this.mark(input, i, this.isOneSided ? this.slopeSign(node, k, i) : NaN, isSmoothed ? passed & ~SHARP : passed);
    }
  }

  private markAll(inputs: readonly NodeId[]): void {
    for (const input of inputs) for (let i = 0; i < this.wiring.sizes[input]; i++) this.mark(input, i, NaN);
  }

  /** The sign of the derivative of entry i by argument k, or NaN if it may have either sign or be infinite at a kink. */
  private slopeSign({ name, inputs }: ElementwiseNode, k: number, i: number): number {
    const { ranges } = this;
    const a = inputs[0];
    const b = inputs[inputs.length - 1];
    switch (name) {
      case 'add':
        return 1;
      case 'subtract':
        return k === 0 ? 1 : -1;
      case 'negate':
        return -1;
      case 'multiply':
        return ranges.sign(k === 0 ? b : a, i);
      case 'divide':
        return k === 0 ? ranges.sign(b, i) : -ranges.sign(a, i) * Math.abs(ranges.sign(b, i));
      case 'reciprocal':
        return -Math.abs(ranges.sign(a, i));
      case 'square':
      case 'cosh':
        return ranges.sign(a, i);
      case 'pow': {
        const [least, most] = ranges.at(a, i);
        if (k === 1) return least >= 1 ? 1 : least > 0 && most <= 1 ? -1 : NaN;
        return least > 0 || (least === 0 && ranges.at(b, i)[0] >= 1) ? ranges.sign(b, i) : NaN;
      }
      case 'select':
        return k === 0 || this.wiring.varying[a] ? NaN : Number((ranges.sign(a, i) !== 0) === (k === 1));
      default: {
        const start = INCREASING[name];
        if (start === undefined) return NaN;
        // A logarithm is not defined where its slope is infinite, so no answer lies there.
        return start > -Infinity && name !== 'log' && ranges.at(a, i)[0] === start ? NaN : 1;
      }
    }
  }

  /** The position of an input that is a kink at 0 and is multiplied by something that vanishes there, or -1. */
  private smoothedInput({ name, inputs }: ElementwiseNode): number {
    const { nodes } = this.graph;
    if (name !== 'square' && name !== 'pow' && name !== 'cosh' && name !== 'multiply') return -1;
    const baseOf = (id: NodeId): NodeId => stripScaling(nodes, id).base;
    return inputs.findIndex((input, k) => {
      const read = baseOf(input);
      const picker = nodes[read];
      const kink = picker.kind === 'gather' && picker.inputs.length === 1 ? picker.inputs[0] : read;
      const form = this.kinks.get(kink);
      const hinge = form && hingeOf(nodes, form);
      if (hinge === undefined) return false;
      if (name !== 'multiply') return k === 0;
      // The factor must vanish entry for entry: |x₀|·|x₁| has both of its kinks.
      const vanishing = read === kink || nodes[kink].size === 1 ? [read, kink, baseOf(hinge)] : [read];
      for (let factor = baseOf(inputs[1 - k]); ;) {
        if (vanishing.some((id) => isSame((other) => nodes[other], id, factor))) return true;
        const node = nodes[factor];
        if (node.kind !== 'elementwise' || (node.name !== 'square' && node.name !== 'multiply')) return false;
        factor = baseOf(node.inputs[0]);
      }
    });
  }
}

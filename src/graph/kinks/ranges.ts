import { evaluateFunction, type FunctionName } from '../functions.js';
import type { ElementwiseNode, GatherNode, Graph, InputNode, LinearNode, NodeId, ProductNode } from '../graph.js';
import { evaluateNode } from '../interpret.js';
import type { Wiring } from '../wiring.js';
import { kinkFormOf } from './forms.js';

/** Bounds on each entry of a node, or of the unknowns. A node that depends on the variables may have one pair for all. */
export interface Range {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** The functions of one argument that never fall, and where the domain of each begins. */
// prettier-ignore
export const INCREASING: Partial<Record<FunctionName, number>> = {
  exp: -Infinity, expm1: -Infinity, sinh: -Infinity, tanh: -Infinity, asinh: -Infinity, atan: -Infinity,
  sigmoid: -Infinity, softplus: -Infinity, erf: -Infinity,
  sqrt: 0, rootOfSquares: 0, log: 0, log1p: -1, asin: -1, atanh: -1, acosh: 1,
};

type Interval = readonly [lower: number, upper: number];
const ANYTHING: Interval = [-Infinity, Infinity];

/**
 * Interval arithmetic over a graph, node by node on demand. Unless they are tight, a convex kink has no upper end and a
 * concave one no lower end, so that the ranges still hold once a variable that only bounds the kink has taken its place.
 */
export class Ranges {
  readonly parametersRead: InputNode[] = [];
  private readonly known: (Range | undefined)[];

  constructor(
    private readonly graph: Graph,
    private readonly wiring: Wiring,
    private readonly box: Range,
    private readonly parameters: Float64Array,
    private readonly areKinksTight: boolean,
  ) {
    this.known = new Array<Range | undefined>(graph.nodes.length).fill(undefined);
  }

  of(id: NodeId): Range {
    const { known } = this;
    if (known[id]) return known[id];
    const needed = new Set([id]);
    for (const each of needed) {
      const node = this.graph.nodes[each];
      if ('inputs' in node) for (const input of node.inputs) if (!known[input]) needed.add(input);
    }
    for (const each of Int32Array.from(needed).sort()) known[each] = this.compute(each);
    return known[id]!;
  }

  /** 1 or -1 if an entry never has the other sign, 0 if it is always 0, and otherwise NaN. A lone entry broadcasts. */
  sign(id: NodeId, index: number): number {
    const { lower, upper } = this.of(id);
    const i = lower.length === 1 ? 0 : index;
    return lower[i] >= 0 ? Math.sign(upper[i]) : upper[i] <= 0 ? -1 : NaN;
  }

  at(id: NodeId, index: number): Interval {
    const { lower, upper } = this.of(id);
    return lower.length === 1 ? [lower[0], upper[0]] : [lower[index], upper[index]];
  }

  private compute(id: NodeId): Range {
    const node = this.graph.nodes[id];
    if (node.kind === 'constant') return { lower: node.values, upper: node.values };
    if (node.kind === 'parameter') this.parametersRead.push(node);
    if (!('inputs' in node)) {
      const { lower, upper } = node.kind === 'variable' ? this.box : { lower: this.parameters, upper: this.parameters };
      const end = node.offset + node.size;
      const range = { lower: lower.subarray(node.offset, end), upper: upper.subarray(node.offset, end) };
      const isShared = node.kind === 'variable' && isUniform(range);
      return isShared ? { lower: range.lower.subarray(0, 1), upper: range.upper.subarray(0, 1) } : range;
    }
    if (!this.wiring.varying[id]) {
      const values = evaluateNode(
        node,
        node.inputs.map((input) => this.of(input).lower),
      );
      return { lower: values, upper: values };
    }
    // Most tensors have the same bounds on every entry, and then one entry's range serves for all.
    const isShared = node.inputs.every((input) => this.of(input).lower.length === 1);
    if (isShared && node.kind === 'gather' && node.inputs.length === 1) return this.of(node.inputs[0]);
    const size = isShared && node.kind === 'elementwise' ? 1 : node.size;
    const range = { lower: new Float64Array(size), upper: new Float64Array(size) };
    if (node.kind === 'gather' || node.kind === 'linear') this.addTerms(id, node, range);
    else if (node.kind === 'product') this.addProducts(node, range);
    else if (node.kind === 'elementwise') this.applyFunction(node, range);
    else range.lower.fill(NaN);
    widenUndefined(range);
    return range;
  }

  private addTerms(id: NodeId, node: GatherNode | LinearNode, out: Range): void {
    const { wiring } = this;
    const { size, indices } = node;
    const [starts, weights] = node.kind === 'linear' ? [node.starts, node.weights] : [];
    for (let i = 0, k = 0; i < size; i++) {
      for (const end = starts ? starts[i + 1] : i + 1; k < end; k++) {
        const edge = wiring.edgeAt(id, indices[k]);
        const { lower, upper } = this.known[wiring.inputs[edge]]!;
        const j = lower.length === 1 ? 0 : indices[k] - wiring.offsets[edge];
        const weight = weights ? weights[k] : 1;
        out.lower[i] += times(weight, weight > 0 ? lower[j] : upper[j]);
        out.upper[i] += times(weight, weight > 0 ? upper[j] : lower[j]);
      }
    }
  }

  private addProducts({ inputs, batch, rows, inner, columns }: ProductNode, out: Range): void {
    const [left, right] = inputs.map((input) => byEntry(this.of(input), this.wiring.sizes[input]));
    for (let i = 0; i < batch * rows; i++) {
      for (let j = 0, c = i * columns; j < columns; j++, c++) {
        let b = Math.floor(i / rows) * inner * columns + j;
        for (let a = i * inner; a < (i + 1) * inner; a++, b += columns) {
          out.lower[c] += leastProduct(left.lower[a], left.upper[a], right.lower[b], right.upper[b]);
          out.upper[c] -= leastProduct(-left.upper[a], -left.lower[a], right.lower[b], right.upper[b]);
          if (out.lower[c] === -Infinity && out.upper[c] === Infinity) break;
        }
      }
    }
  }

  private applyFunction(node: ElementwiseNode, out: Range): void {
    const { name, inputs } = node;
    const size = out.lower.length;
    const form = kinkFormOf(node);
    const start = INCREASING[name];
    if (start !== undefined && !form) {
      const { lower, upper } = this.of(inputs[0]);
      out.lower.set(evaluateFunction(name, [lower.map((entry) => Math.max(entry, start))], size));
      out.upper.set(evaluateFunction(name, [upper], size).map((entry) => (Number.isNaN(entry) ? Infinity : entry)));
      return;
    }
    const rule = RULES[form?.kind ?? name];
    const ranges = inputs.map((input) => this.of(input));
    const [a, b, c] = [0, 1, 2].map((): [number, number] => [NaN, NaN]);
    for (let i = 0; i < size; i++) {
      read(ranges[0], i, a);
      if (ranges.length > 1) read(ranges[1], i, b);
      if (ranges.length > 2) read(ranges[2], i, c);
      const interval = rule ? rule(a, b, c) : ANYTHING;
      out.lower[i] = interval[0];
      out.upper[i] = interval[1];
    }
    if (!form || this.areKinksTight) return;
    if (form.kind === 'min') out.lower.fill(-Infinity);
    else out.upper.fill(Infinity);
  }
}

// @wasm
function widenUndefined({ lower, upper }: Range): void {
  for (let i = 0; i < lower.length; i++) {
    if (lower[i] <= upper[i]) continue;
    lower[i] = -Infinity;
    upper[i] = Infinity;
  }
}

// @wasm
function isUniform({ lower, upper }: Range): boolean {
  for (let i = 1; i < lower.length; i++) if (lower[i] !== lower[0] || upper[i] !== upper[0]) return false;
  return true;
}

function byEntry(range: Range, size: number): Range {
  if (range.lower.length === size) return range;
  return { lower: new Float64Array(size).fill(range.lower[0]), upper: new Float64Array(size).fill(range.upper[0]) };
}

function read({ lower, upper }: Range, index: number, out: [number, number]): void {
  const i = lower.length === 1 ? 0 : index;
  out[0] = lower[i];
  out[1] = upper[i];
}

function times(a: number, b: number): number {
  return a === 0 || b === 0 ? 0 : a * b;
}

function leastProduct(a: number, b: number, c: number, d: number): number {
  return Math.min(times(a, c), times(a, d), times(b, c), times(b, d));
}

function multiply(a: Interval, b: Interval): Interval {
  return [leastProduct(a[0], a[1], b[0], b[1]), -leastProduct(-a[1], -a[0], b[0], b[1])];
}

function reciprocal(a: Interval): Interval {
  return a[0] >= 0 ? [1 / a[1], 1 / Math.abs(a[0])] : a[1] <= 0 ? [-1 / Math.abs(a[1]), 1 / a[0]] : ANYTHING;
}

function magnitude(a: Interval): Interval {
  return [Math.max(0, a[0], -a[1]), Math.max(-a[0], a[1])];
}

const truth = (): Interval => [0, 1];
const wave = (): Interval => [-1, 1];

const RULES: Partial<Record<FunctionName | 'norm', (...operands: Interval[]) => Interval>> = {
  add: (a, b) => [a[0] + b[0], a[1] + b[1]],
  subtract: (a, b) => [a[0] - b[1], a[1] - b[0]],
  negate: (a) => [-a[1], -a[0]],
  multiply,
  reciprocal,
  divide: (a, b) => multiply(a, reciprocal(b)),
  square(a) {
    const size = magnitude(a);
    return [size[0] * size[0], size[1] * size[1]];
  },
  pow(a, b) {
    const corners = a.flatMap((base) => b.map((exponent) => base ** exponent));
    return a[0] >= 0 ? [Math.min(...corners), Math.max(...corners)] : ANYTHING;
  },
  cosh: (a) => [Math.cosh(magnitude(a)[0]), Math.cosh(magnitude(a)[1])],
  abs: magnitude,
  norm: (a) => [Math.sqrt(Math.max(0, a[0])), Math.sqrt(a[1])],
  max: (a, b) => [Math.max(a[0], b[0]), Math.max(a[1], b[1])],
  min: (a, b) => [Math.min(a[0], b[0]), Math.min(a[1], b[1])],
  select: (_, a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])],
  sin: wave,
  cos: wave,
  less: truth,
  lessEqual: truth,
  equal: truth,
};

import { evaluateFunction, FUNCTIONS, type FunctionName } from '../graph/functions.js';
import type { ElementwiseNode, Graph, NodeId } from '../graph/graph.js';
import { interpret } from '../graph/interpret.js';
import { ScalarAlgebra, type Expression } from '../graph/scalar.js';
import type { Fault } from '../core/differentiable.js';
import { Wiring } from '../graph/wiring.js';

/** By order of derivative. */
const SUBJECTS = ['', 'the derivative of ', 'the second derivative of '];

/** One entry of one node. */
interface Entry {
  readonly id: NodeId;
  readonly index: number;
}

/** An entry that another one reads, and the derivative by it. */
interface Read extends Entry {
  readonly slope: number;
}

/** Names the operation behind a value that is not finite or, failing that, a first or a second derivative. */
export function findFault(graph: Graph, variables: Float64Array, parameters: Float64Array): Fault | undefined {
  const search = new FaultSearch(graph, interpret(graph, variables, parameters).values);
  return search.find(0) ?? search.find(1) ?? search.find(2);
}

function valueOf({ kind, value, args }: Expression, inputs: readonly number[]): number {
  if (kind === 'number') return value;
  if (kind === 'input') return inputs[value];
  const values = args.map((argument) => valueOf(argument, inputs));
  if (kind === 'chain') return values.includes(0) ? 0 : values[0] * values[1];
  const arrays = values.map((argument) => Float64Array.of(argument));
  return evaluateFunction(kind, arrays, 1)[0];
}

interface Partials {
  readonly first: Expression[];
  readonly second: Expression[][];
}

const partialsByName = new Map<FunctionName, Partials>();

function partialsOf(name: FunctionName): Partials {
  if (!partialsByName.has(name)) {
    const algebra = new ScalarAlgebra();
    const inputs = FUNCTIONS[name].partials.map((_, index) => algebra.input(index, true));
    const first = algebra.differentiate(algebra.apply(name, ...inputs), inputs);
    partialsByName.set(name, { first, second: first.map((partial) => algebra.differentiate(partial, inputs)) });
  }
  return partialsByName.get(name)!;
}

function formatNumber(value: number): string {
  return String(Number(value.toPrecision(6)));
}

class FaultSearch {
  private readonly wiring: Wiring;
  /** By node and entry: whether its first derivative can be other than 0. */
  private readonly moves: boolean[][] = [];

  constructor(
    private readonly graph: Graph,
    private readonly values: readonly Float64Array[],
  ) {
    this.wiring = new Wiring(graph);
  }

  /** Carries each fault of this order forwards from its origin, and reports the first to reach an output. */
  find(order: number): Fault | undefined {
    const origins: (Entry | undefined)[][] = [];
    this.graph.nodes.forEach((node, id) => {
      origins[id] = [];
      this.moves[id] = [];
      if (order > 0 && !this.wiring.varying[id]) return;
      for (let index = 0; index < node.size; index++) {
        if (order === 0 && Number.isFinite(this.values[id][index])) continue;
        const entry = { id, index };
        const reads = this.reads(entry, order > 0 || (node.kind === 'elementwise' && node.name === 'select'));
        const carriers = reads.filter((read) => read.slope !== 0);
        const source = carriers.find((read) => origins[read.id][read.index]);
        this.moves[id][index] = node.kind === 'variable' || carriers.some((read) => this.moves[read.id][read.index]);
        if (source) origins[id][index] = origins[source.id][source.index];
        else if (this.isOrigin(entry, reads, order)) origins[id][index] = entry;
      }
    });

    let row = -1;
    for (const id of [this.graph.objective, ...this.graph.constraints]) {
      for (let index = 0; index < this.wiring.sizes[id]; index++, row++) {
        const origin = origins[id][index];
        if (origin) return { row, cause: SUBJECTS[order] + this.describe(origin) };
      }
    }
    return undefined;
  }

  private isOrigin({ id, index }: Entry, reads: readonly Read[], order: number): boolean {
    if (order === 0) return true;
    const moves = reads.map((read) => this.moves[read.id][read.index]);
    if (order === 1) return reads.some((read, k) => moves[k] && !Number.isFinite(read.slope));
    const node = this.graph.nodes[id];
    if (node.kind !== 'elementwise') return false;
    const args = this.argumentsOf(node, index);
    return partialsOf(node.name).second.some(
      (row, j) => moves[j] && row.some((partial, k) => moves[k] && !Number.isFinite(valueOf(partial, args))),
    );
  }

  /** Without `withSlopes`, every slope is given as 1: in values, zero does not win over NaN. */
  private reads({ id, index }: Entry, withSlopes: boolean): Read[] {
    const { wiring, values } = this;
    const node = this.graph.nodes[id];
    const reads: Read[] = [];
    const add = (input: NodeId, entry: number, slope: number): void => {
      reads.push({ id: input, index: entry, slope: withSlopes ? slope : 1 });
    };
    const addIndexed = (position: number, slope: number): void => {
      const edge = wiring.edgeAt(id, position);
      add(wiring.inputs[edge], position - wiring.offsets[edge], slope);
    };

    if (node.kind === 'gather') addIndexed(node.indices[index], 1);
    if (node.kind === 'linear') {
      for (let k = node.starts[index]; k < node.starts[index + 1]; k++) addIndexed(node.indices[k], node.weights[k]);
    }
    if (node.kind === 'elementwise') {
      const args = this.argumentsOf(node, index);
      const { first } = partialsOf(node.name);
      node.inputs.forEach((input, k) => add(input, wiring.broadcast(input, index), valueOf(first[k], args)));
    }
    if (node.kind === 'product') {
      const { rows, inner, columns } = node;
      const [left, right] = node.inputs;
      const row = Math.floor(index / columns);
      for (let k = 0; k < inner; k++) {
        const a = row * inner + k;
        const b = (Math.floor(row / rows) * inner + k) * columns + (index % columns);
        add(left, a, values[right][b]);
        add(right, b, values[left][a]);
      }
    }
    if (node.kind === 'lookup') add(node.inputs[1], index, 0);
    if (node.kind === 'matrix' && index % (node.size / node.batch) === 0) {
      for (const input of node.inputs) {
        const each = wiring.sizes[input] / node.batch;
        for (let k = 0, first = (index / (node.size / node.batch)) * each; k < each; k++) add(input, first + k, 1);
      }
    } else if (node.kind === 'matrix') {
      // Every entry of a result shares the fate of its first, so the matrix is read only once.
      add(id, index - (index % (node.size / node.batch)), 1);
    }
    return reads;
  }

  private argumentsOf(node: ElementwiseNode, index: number): number[] {
    return node.inputs.map((input) => this.values[input][this.wiring.broadcast(input, index)]);
  }

  private describe({ id, index }: Entry): string {
    const node = this.graph.nodes[id];
    const value = formatNumber(this.values[id][index]);
    if (node.kind === 'elementwise')
      return `${node.name}(${this.argumentsOf(node, index).map(formatNumber).join(', ')})`;
    if (node.kind === 'matrix') {
      const fault = node.name === 'solve' || node.name === 'inverse' ? 'singular' : 'not positive definite';
      return `${node.name === 'solve' ? 'linearSolve' : node.name} of a matrix that is ${fault}`;
    }
    if (node.kind === 'product') return `a matrix product that comes to ${value}`;
    return node.kind === 'linear' ? `a sum that comes to ${value}` : `a ${node.kind} that is ${value}`;
  }
}

import { ModelError } from '../../core/errors.js';
import type { Graph, LinearNode, LookupNode, MatrixNode, Node, ProductNode } from '../../graph/graph.js';
import { gatherFromParts } from '../../graph/indices.js';
import { evaluateNode } from '../../graph/interpret.js';
import { applyFunction } from './functions.js';
import { isNumber, Terms, type Term } from './terms.js';

/** Each costs some 200 bytes while the file is made, and Node's heap is 2 to 4 GB. */
const MAX_SCALAR_OPERATIONS = 10_000_000;

export interface ScalarProblem {
  /** Arguments come before their users. */
  readonly terms: readonly Term[];
  readonly objective: Term;
  readonly rows: readonly Term[];
}

/** Spells the graph out entry by entry, with the parameters as numbers. */
export function scalarize(graph: Graph, parameters: Float64Array): ScalarProblem {
  checkSize(graph);
  const terms = new Terms();
  const entries: Term[][] = [];
  for (const node of graph.nodes) {
    const inputs = 'inputs' in node ? node.inputs.map((id) => entries[id]) : [];
    entries.push(Array.from({ length: node.size }, entryMaker(terms, node, inputs, parameters)));
  }
  const rows = graph.constraints.flatMap((id) => entries[id]);
  return { terms: terms.all, objective: entries[graph.objective][0], rows };
}

function checkSize({ nodes }: Graph): void {
  let operations = 0;
  for (const node of nodes) {
    if (node.kind === 'product') operations += node.size * node.inner;
    else operations += node.kind === 'linear' ? node.indices.length : node.size;
  }
  if (operations <= MAX_SCALAR_OPERATIONS) return;
  throw new ModelError(
    `writeNl: the format has no tensors, and this problem takes ${operations} scalar operations. ` +
      `The limit is ${MAX_SCALAR_OPERATIONS}: write a smaller instance`,
  );
}

type EntryMaker = (_: unknown, i: number) => Term;

function entryMaker(terms: Terms, node: Node, inputs: readonly Term[][], parameters: Float64Array): EntryMaker {
  switch (node.kind) {
    case 'variable':
      return (_, i) => terms.variable(node.offset + i);
    case 'parameter':
      return (_, i) => terms.number(parameters[node.offset + i]);
    case 'constant':
      return (_, i) => terms.number(node.values[i]);
    case 'gather': {
      const picked = gatherFromParts(inputs, node.indices, [] as Term[]);
      return (_, i) => picked[i];
    }
    case 'linear': {
      const picked = gatherFromParts(inputs, node.indices, [] as Term[]);
      return (_, i) => linearEntry(terms, node, picked, i);
    }
    case 'elementwise':
      return (_, i) => applyFunction(terms, node.name, broadcastEntries(inputs, i));
    case 'product':
      return (_, i) => productEntry(terms, node, inputs, i);
    case 'matrix':
    case 'lookup': {
      if (!inputs.every((input) => input.every(isNumber))) throw noOperator(node);
      const values = evaluateNode(
        node,
        inputs.map((input) => Float64Array.from(input, ({ value }) => value)),
      );
      return (_, i) => terms.number(values[i]);
    }
  }
}

function noOperator({ kind, name }: MatrixNode | LookupNode): ModelError {
  const called = kind === 'lookup' ? 'an interpolant' : name === 'solve' ? 'linearSolve' : name;
  const remedy =
    kind === 'lookup'
      ? 'Fit a formula to the table'
      : 'Make its result a variable, and state what defines it as constraints';
  return new ModelError(
    `writeNl: the format has no operator for ${called} of the variables. ${remedy}, or store the problem with toJSON`,
  );
}

function broadcastEntries(inputs: readonly Term[][], i: number): Term[] {
  return inputs.map((input) => input[input.length === 1 ? 0 : i]);
}

function linearEntry(terms: Terms, { starts, weights }: LinearNode, picked: Term[], i: number): Term {
  return terms.sum(picked.slice(starts[i], starts[i + 1]), Array.from(weights.subarray(starts[i], starts[i + 1])));
}

function productEntry(terms: Terms, node: ProductNode, [left, right]: readonly Term[][], i: number): Term {
  const { rows, inner, columns } = node;
  const row = Math.floor(i / columns);
  const firstOfColumn = Math.floor(row / rows) * inner * columns + (i % columns);
  const args: Term[] = [];
  const weights: number[] = [];
  for (let k = 0; k < inner; k++) {
    const [a, b] = [left[row * inner + k], right[firstOfColumn + k * columns]];
    const [weight, arg] = isNumber(a) ? [a.value, b] : isNumber(b) ? [b.value, a] : [1, terms.multiply(a, b)];
    if (weight === 0) continue;
    args.push(arg);
    weights.push(weight);
  }
  return terms.sum(args, weights);
}

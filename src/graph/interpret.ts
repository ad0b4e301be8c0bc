import { evaluateFunction } from './functions.js';
import type { Graph, LinearNode, Node, ProductNode } from './graph.js';
import { gatherFromParts, joinVectors } from './indices.js';
import { lookupRoutine, matrixRoutine, type Routine } from './routines.js';

function evaluateLinear({ size, starts, indices, weights }: LinearNode, inputs: readonly Float64Array[]): Float64Array {
  const terms = gatherFromParts(inputs, indices, new Float64Array(indices.length));
  const out = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    for (let k = starts[i]; k < starts[i + 1]; k++) out[i] += weights[k] * terms[k];
  }
  return out;
}

function evaluateProduct(node: ProductNode, left: Float64Array, right: Float64Array): Float64Array {
  const { batch, rows, inner, columns } = node;
  const out = new Float64Array(node.size);
  for (let i = 0; i < batch * rows; i++) {
    for (let k = 0; k < inner; k++) {
      const factor = left[i * inner + k];
      const rightRow = (Math.floor(i / rows) * inner + k) * columns;
      for (let j = 0; j < columns; j++) out[i * columns + j] += factor * right[rightRow + j];
    }
  }
  return out;
}

function runRoutine(routine: Routine, size: number, [first, second = first]: readonly Float64Array[]): Float64Array {
  const out = new Float64Array(size);
  routine.run(first, second, out, { first: 0, second: 0, result: 0 }, new Float64Array(routine.scratchSize));
  return out;
}

/** The value of a node that has inputs, given their values in order. */
export function evaluateNode(node: Node, inputValues: readonly Float64Array[]): Float64Array {
  switch (node.kind) {
    case 'gather':
      return gatherFromParts(inputValues, node.indices, new Float64Array(node.size));
    case 'linear':
      return evaluateLinear(node, inputValues);
    case 'elementwise':
      return evaluateFunction(node.name, inputValues, node.size);
    case 'product':
      return evaluateProduct(node, inputValues[0], inputValues[1]);
    case 'matrix':
      return runRoutine(matrixRoutine(node), node.size, inputValues);
    case 'lookup':
      return runRoutine(lookupRoutine(node, inputValues[0].length), node.size, inputValues);
    default:
      throw new Error(`A ${node.kind} node is not computed from inputs.`);
  }
}

export interface Interpretation {
  /** By node. */
  readonly values: readonly Float64Array[];
  readonly objective: number;
  readonly rows: Float64Array;
}

/** Evaluates every node in the plainest way. Slow: for messages and as a reference. `edit` may change a computed node. */
export function interpret(
  graph: Graph,
  variables: Float64Array,
  parameters: Float64Array,
  edit?: (id: number, values: Float64Array) => void,
): Interpretation {
  const values: Float64Array[] = [];
  const valueOf = (id: number): Float64Array => values[id];
  for (const node of graph.nodes) {
    if ('inputs' in node) values.push(evaluateNode(node, node.inputs.map(valueOf)));
    else if (node.kind === 'constant') values.push(node.values);
    else values.push((node.kind === 'variable' ? variables : parameters).slice(node.offset, node.offset + node.size));
    if ('inputs' in node) edit?.(values.length - 1, values[values.length - 1]);
  }
  return { values, objective: values[graph.objective][0], rows: joinVectors(graph.constraints.map(valueOf)) };
}

import type { ElementwiseNode, Graph, Node } from './graph.js';

const CONSTANT = 0;
const AFFINE = 1;
const CURVED = 2;

/** One degree for a whole node, or one for each entry. A node of one entry has the first form, so that it broadcasts. */
type Degrees = number | Uint8Array;

/** For each row, 1 if its form shows it to be affine in the variables, whatever the parameters. */
export function findAffineRows({ nodes, constraints }: Graph): Uint8Array {
  const degrees: Degrees[] = [];
  if (constraints.length > 0) for (const node of nodes) degrees.push(degreesOf(node, nodes, degrees));
  const rows = joinDegrees(constraints, nodes, degrees);
  // @wasm
  for (let i = 0; i < rows.length; i++) rows[i] = rows[i] === CURVED ? 0 : 1;
  return rows;
}

function degreesOf(node: Node, nodes: readonly Node[], degrees: readonly Degrees[]): Degrees {
  if (!('inputs' in node)) return node.kind === 'variable' ? AFFINE : CONSTANT;
  const operands = node.inputs.map((id) => degrees[id]);
  if (operands.every((degree) => degree === CONSTANT)) return CONSTANT;
  if (node.kind === 'elementwise') return elementwiseDegrees(node, operands);
  if (node.kind === 'product') return operands.includes(CONSTANT) && operands.includes(AFFINE) ? AFFINE : CURVED;
  if (node.kind !== 'gather' && node.kind !== 'linear') return CURVED;
  if (operands.every((degree) => degree === operands[0]) && typeof operands[0] === 'number') return operands[0];

  const [source, out] = [joinDegrees(node.inputs, nodes, degrees), new Uint8Array(node.size)];
  if (node.kind === 'gather') gatherDegrees(source, node.indices, out);
  else highestDegrees(source, node.starts, node.indices, out);
  return node.size === 1 ? out[0] : out;
}

function elementwiseDegrees({ name, size }: ElementwiseNode, [a, b]: readonly Degrees[]): Degrees {
  if (name === 'negate' || ((name === 'multiply' || name === 'divide') && b === CONSTANT)) return a;
  if (name === 'multiply' && a === CONSTANT) return b;
  if (name !== 'add' && name !== 'subtract') return CURVED;
  if (a === CURVED || b === CURVED) return CURVED;
  if (typeof a === 'number' && typeof b === 'number') return Math.max(a, b);
  const [first, second] = [a, b].map((side) => byEntry(side, size));
  const out = new Uint8Array(size);
  // @wasm
  for (let i = 0; i < size; i++) out[i] = Math.max(first[i], second[i]);
  return out;
}

function byEntry(degrees: Degrees, size: number): Uint8Array {
  return typeof degrees === 'number' ? new Uint8Array(size).fill(degrees) : degrees;
}

function joinDegrees(ids: readonly number[], nodes: readonly Node[], degrees: readonly Degrees[]): Uint8Array {
  const out = new Uint8Array(ids.reduce((total, id) => total + nodes[id].size, 0));
  let offset = 0;
  for (const id of ids) {
    const part = degrees[id];
    if (typeof part === 'number') out.fill(part, offset, offset + nodes[id].size);
    else out.set(part, offset);
    offset += nodes[id].size;
  }
  return out;
}

// @wasm
function gatherDegrees(source: Uint8Array, indices: Int32Array, out: Uint8Array): void {
  for (let i = 0; i < out.length; i++) out[i] = source[indices[i]];
}

// @wasm indices.length
function highestDegrees(source: Uint8Array, starts: Int32Array, indices: Int32Array, out: Uint8Array): void {
  for (let i = 0; i < out.length; i++) {
    for (let k = starts[i]; k < starts[i + 1]; k++) if (source[indices[k]] > out[i]) out[i] = source[indices[k]];
  }
}

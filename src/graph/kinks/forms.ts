import type { Node, NodeId } from '../graph.js';
import { uniformValue } from '../simplify.js';

/** A node with a kink that extra variables can take away. A norm's operand is its sum of squares. */
export interface KinkForm {
  readonly kind: 'abs' | 'max' | 'min' | 'norm';
  readonly operands: readonly NodeId[];
}

interface Multiple {
  readonly base: NodeId;
  readonly sign: number;
}

export function kinkFormOf(node: Node): KinkForm | undefined {
  if (node.kind !== 'elementwise') return undefined;
  const { name, inputs } = node;
  if (name === 'abs' || name === 'max' || name === 'min') return { kind: name, operands: inputs };
  return name === 'rootOfSquares' ? { kind: 'norm', operands: inputs } : undefined;
}

/** Whether it is a norm that a constant keeps away from 0, as in √(u² + 1). */
export function isRounded(nodes: readonly Node[], { kind, operands }: KinkForm): boolean {
  const sum = nodes[operands[0]];
  if (kind !== 'norm' || sum.kind !== 'elementwise' || sum.name !== 'add') return false;
  return sum.inputs.map((id) => nodes[id]).some((term) => term.kind === 'constant' && !term.values.includes(0));
}

/** The operand of a kink that lies where that operand is 0, and whose value there is 0. */
export function hingeOf(nodes: readonly Node[], { kind, operands }: KinkForm): NodeId | undefined {
  if (kind === 'abs' || kind === 'norm') return operands[0];
  const zero = operands.findIndex((id) => isZero(nodes[id]));
  return zero < 0 ? undefined : operands[1 - zero];
}

/** For a node that negates an input, or multiplies or divides it by a constant: that input, and the first factor's sign. */
export function scalingOf(nodes: readonly Node[], node: Node): Multiple | undefined {
  if (node.kind !== 'elementwise') return undefined;
  const { name, inputs } = node;
  if (name === 'negate') return { base: inputs[0], sign: -1 };
  if (name !== 'multiply' && name !== 'divide') return undefined;
  const position = name === 'multiply' && nodes[inputs[0]].kind === 'constant' ? 0 : 1;
  const factor = nodes[inputs[position]];
  return factor.kind === 'constant' ? { base: inputs[1 - position], sign: factor.values[0] < 0 ? -1 : 1 } : undefined;
}

/** Follows `scalingOf` as far as it goes. */
export function stripScaling(nodes: readonly Node[], id: NodeId): Multiple {
  let [base, sign] = [id, 1];
  for (let step = scalingOf(nodes, nodes[base]); step; step = scalingOf(nodes, nodes[base])) {
    [base, sign] = [step.base, sign * step.sign];
  }
  return { base, sign };
}

function isZero(node: Node): boolean {
  return uniformValue(node) === 0;
}

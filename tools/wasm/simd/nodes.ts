// Values in two rounds of a loop at once. Each is a pair of reals, or a mask with all bits set in a lane that is true.
import { COMPARISONS, constant, type Expression, isOneOf, type TypedArray, type Variable } from '../ir.js';

/** The entries at the loop's counter plus an offset that is the same in every round. */
export interface Place {
  readonly array: TypedArray;
  readonly offset: Expression;
}

export type Node = { readonly operands: readonly Node[]; readonly isMask?: boolean } & (
  | { readonly kind: 'uniform'; readonly expression: Expression }
  | { readonly kind: 'counter'; readonly offset: Expression }
  | { readonly kind: 'carried'; readonly variable: Variable }
  | { readonly kind: 'load'; readonly place: Place }
  | { readonly kind: 'apply'; readonly operator: PairOperator }
);

export const ON_PAIRS = ['+', '-', '*', '/', 'negate', 'abs', 'sqrt', 'min', 'max', ...COMPARISONS] as const;
export type PairOperator = (typeof ON_PAIRS)[number] | 'and' | 'or' | 'andNot' | 'select';

export function uniform(expression: Expression): Node {
  return { kind: 'uniform', expression, operands: [] };
}

export const [NEVER, ALWAYS] = [0, 1].map((value): Node => ({ ...uniform(constant(value)), isMask: true }));

export function apply(operator: PairOperator, ...operands: Node[]): Node {
  return { kind: 'apply', operator, operands, isMask: isOneOf(COMPARISONS, operator) };
}

function onMasks(operator: PairOperator, ...operands: Node[]): Node {
  return { kind: 'apply', operator, operands, isMask: true };
}

export function and(a: Node, b: Node): Node {
  return a === ALWAYS || b === NEVER ? b : b === ALWAYS || a === NEVER ? a : onMasks('and', a, b);
}

export function or(a: Node, b: Node): Node {
  return a === NEVER || b === ALWAYS ? b : b === NEVER || a === ALWAYS ? a : onMasks('or', a, b);
}

export function andNot(a: Node, b: Node): Node {
  return b === NEVER || a === NEVER ? a : b === ALWAYS ? NEVER : onMasks('andNot', a, b);
}

export function truthOf(node: Node): Node {
  if (node.isMask) return node;
  if (node.kind !== 'uniform') return apply('>', apply('abs', node), uniform(constant(0)));
  return node.expression.kind === 'constant' ? (node.expression.value ? ALWAYS : NEVER) : { ...node, isMask: true };
}

export function realOf(node: Node): Node {
  if (node === NEVER || node === ALWAYS) return { ...node, isMask: false };
  return node.isMask ? apply('and', node, uniform(constant(1))) : node;
}

export function select(test: Node, yes: Node, no: Node): Node {
  if (test === ALWAYS || yes === no) return yes;
  if (test === NEVER) return no;
  if (!isBoolean(yes) || !isBoolean(no)) return apply('select', realOf(yes), realOf(no), test);
  const [a, b] = [truthOf(yes), truthOf(no)];
  if (a === test || a === ALWAYS) return or(test, b);
  return b === test || b === NEVER ? and(test, a) : or(and(test, a), andNot(b, test));
}

function isBoolean(node: Node): boolean {
  if (node.isMask || node.kind !== 'uniform') return node.isMask === true;
  const { expression } = node;
  if (expression.kind === 'constant') return Object.is(expression.value, 0) || expression.value === 1;
  if (expression.kind === 'get') return expression.variable.isBoolean === true;
  return expression.kind === 'operation' && isOneOf(COMPARISONS, expression.operator);
}

/** The roots and all that they are made of, each after its operands. */
export function inOrder(roots: readonly Node[]): Set<Node> {
  const found = new Set<Node>();
  function visit(node: Node): void {
    if (found.has(node)) return;
    node.operands.forEach(visit);
    found.add(node);
  }
  roots.forEach(visit);
  return found;
}

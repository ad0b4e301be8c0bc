import type { FunctionName } from './functions.js';
import { type Node, type NodeId, operandsOf } from './graph.js';
import type { NodeWriter } from './node-writer.js';
import { isSame } from './same.js';

/** Up to this exponent a power takes at most six multiplications, which is far quicker than `Math.pow`. */
export const MAX_EXPANDED_POWER = 16;

type Rule = (graph: NodeWriter, inputs: readonly NodeId[]) => NodeId | undefined;

/** No rule drops an operand that could be NaN: 0·x stays, so a model is undefined wherever it was written so. */
const rules: Partial<Record<FunctionName, Rule>> = {
  add(graph, [a, b]) {
    if (scalarValue(graph, a) === 0) return b;
    return scalarValue(graph, b) === 0 ? a : undefined;
  },
  subtract(graph, [a, b]) {
    if (scalarValue(graph, a) === 0) return graph.apply('negate', b);
    return scalarValue(graph, b) === 0 ? a : undefined;
  },
  multiply: (graph, [a, b]) =>
    a === b ? graph.apply('square', a) : (timesUnit(graph, a, b) ?? timesUnit(graph, b, a) ?? squareKink(graph, a, b)),
  divide: (graph, [a, b]) => timesUnit(graph, a, b),
  negate: (graph, [x]) => operandOf(graph, 'negate', x),
  square(graph, [x]) {
    const signed = operandOf(graph, 'abs', x) ?? operandOf(graph, 'negate', x);
    if (signed !== undefined) return graph.apply('square', signed);
    return operandOf(graph, 'rootOfSquares', x) ?? squareKink(graph, x, x);
  },
  sqrt: (graph, [x]) => (graph.isSumOfSquares(x) ? graph.apply('rootOfSquares', x) : undefined),
  pow(graph, [base, exponent]) {
    const value = scalarValue(graph, exponent);
    return value === undefined ? undefined : expandPower(graph, base, value);
  },
  select(graph, [condition, whenTrue, whenFalse]) {
    const value = scalarValue(graph, condition);
    if (value === undefined) return undefined;
    return value === 0 ? whenFalse : whenTrue;
  },
};

/** A simpler node for the function of these inputs, if there is one. It may have size 1, to be broadcast. */
export function simplifyElementwise(
  graph: NodeWriter,
  name: FunctionName,
  inputs: readonly NodeId[],
): NodeId | undefined {
  return rules[name]?.(graph, inputs);
}

/** Such a node is never negative, and has no slope where it is zero. Looks one level down only. */
export function isSumOfSquares(graph: NodeWriter, node: Node): boolean {
  switch (node.kind) {
    case 'constant':
      return noneNegative(node.values);
    case 'gather':
      return areSumsOfSquares(graph, node.inputs);
    case 'linear':
      return areSumsOfSquares(graph, node.inputs) && noneNegative(node.weights);
    case 'elementwise':
      if (node.name === 'square') return true;
      return ['add', 'multiply', 'divide'].includes(node.name) && areSumsOfSquares(graph, node.inputs);
    default:
      return false;
  }
}

/** The value of a constant whose entries are all the same. */
export function uniformValue(node: Node): number | undefined {
  if (node.kind !== 'constant') return undefined;
  const { values } = node;
  for (let i = 1; i < values.length; i++) if (!Object.is(values[i], values[0])) return undefined;
  return values[0];
}

function expandPower(graph: NodeWriter, base: NodeId, exponent: number): NodeId | undefined {
  if (exponent < 0) {
    const positive = expandPower(graph, base, -exponent);
    return positive === undefined ? undefined : graph.apply('reciprocal', positive);
  }
  if (exponent === 0) return graph.scalar(1);
  if (exponent === 0.5) return graph.apply('sqrt', base);
  return Number.isInteger(exponent) && exponent <= MAX_EXPANDED_POWER
    ? powerBySquaring(graph, base, exponent)
    : undefined;
}

function powerBySquaring(graph: NodeWriter, base: NodeId, exponent: number): NodeId {
  if (exponent === 1) return base;
  const even = powerBySquaring(graph, graph.apply('square', base), exponent >> 1);
  return exponent % 2 === 0 ? even : graph.apply('multiply', even, base);
}

/** A product of two multiples of one norm or absolute value, as a multiple of its square, which is smooth. */
function squareKink(graph: NodeWriter, a: NodeId, b: NodeId): NodeId | undefined {
  const first = asScaledKink(graph, a);
  const second = first && asScaledKink(graph, b);
  if (!first || !second || !isSame((id) => graph.node(id), first.kink, second.kink)) return undefined;
  return second.scale(first.scale(graph.apply('square', first.kink)));
}

function asScaledKink(graph: NodeWriter, id: NodeId): { kink: NodeId; scale(x: NodeId): NodeId } | undefined {
  const isKink = (x: NodeId): boolean =>
    (operandOf(graph, 'rootOfSquares', x) ?? operandOf(graph, 'abs', x)) !== undefined;
  if (isKink(id)) return { kink: id, scale: (x) => x };
  const node = graph.node(id);
  if (node.kind !== 'elementwise' || (node.name !== 'multiply' && node.name !== 'divide')) return undefined;
  const [a, b] = node.name === 'multiply' && isKink(node.inputs[1]) ? node.inputs.toReversed() : node.inputs;
  return isKink(a) ? { kink: a, scale: (x) => graph.apply(node.name, x, b) } : undefined;
}

function timesUnit(graph: NodeWriter, x: NodeId, factor: NodeId): NodeId | undefined {
  const value = scalarValue(graph, factor);
  if (value === -1) return graph.apply('negate', x);
  return value === 1 ? x : undefined;
}

function scalarValue(graph: NodeWriter, id: NodeId): number | undefined {
  const node = graph.node(id);
  return node.kind === 'constant' && node.size === 1 ? node.values[0] : undefined;
}

function operandOf(graph: NodeWriter, name: FunctionName, id: NodeId): NodeId | undefined {
  return operandsOf(graph.node(id), name).at(0);
}

function areSumsOfSquares(graph: NodeWriter, ids: readonly NodeId[]): boolean {
  return ids.every((id) => graph.isSumOfSquares(id));
}

// @wasm
function noneNegative(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (!(values[i] >= 0)) return false;
  return true;
}

import type { GraphBuilder } from '../../graph/builder.js';
import type { NodeId } from '../../graph/graph.js';
import type { Lowerings, Traced } from '../lowering.js';
import { binary, map, unary } from './elementwise.js';

function floorDivide(graph: GraphBuilder, a: NodeId, b: NodeId): NodeId {
  return graph.apply('floor', graph.apply('divide', a, b));
}

export const arithmetic: Lowerings = {
  Add: binary('add'),
  AddN: (graph, terms) => Object.values<Traced>(terms).reduce((sum, term) => map(graph, 'add', sum, term)),
  Sub: binary('subtract'),
  Multiply: binary('multiply'),
  RealDiv: binary('divide', 'float32'),
  FloorDiv: binary(floorDivide, 'int32'),
  Mod: binary((graph, a, b) => graph.apply('subtract', a, graph.apply('multiply', b, floorDivide(graph, a, b)))),
  Pow(graph, { a, b }) {
    const power = map(graph, 'pow', a, b);
    return a.dtype === 'float32' ? power : map(graph, 'trunc', power);
  },
  SquaredDifference: binary((graph, a, b) => graph.apply('square', graph.apply('subtract', a, b))),
  Minimum: binary('min'),
  Maximum: binary('max'),
  Atan2: binary('atan2', 'float32'),

  Neg: unary('negate'),
  Abs: unary('abs'),
  Sign: unary('sign'),
  Floor: unary('floor'),
  Ceil: unary('ceil'),
  Round: unary('round'),
  Square: unary('square'),
  Reciprocal: unary('reciprocal', 'float32'),
  Sqrt: unary('sqrt', 'float32'),
  Rsqrt: unary((graph, x) => graph.apply('reciprocal', graph.apply('sqrt', x)), 'float32'),
  Exp: unary('exp', 'float32'),
  Expm1: unary('expm1', 'float32'),
  Log: unary('log', 'float32'),
  Log1p: unary('log1p', 'float32'),
  Sin: unary('sin', 'float32'),
  Cos: unary('cos', 'float32'),
  Tan: unary('tan', 'float32'),
  Asin: unary('asin', 'float32'),
  Acos: unary('acos', 'float32'),
  Atan: unary('atan', 'float32'),
  Sinh: unary('sinh', 'float32'),
  Cosh: unary('cosh', 'float32'),
  Tanh: unary('tanh', 'float32'),
  Asinh: unary('asinh', 'float32'),
  Acosh: unary('acosh', 'float32'),
  Atanh: unary('atanh', 'float32'),
  Erf: unary('erf', 'float32'),
};

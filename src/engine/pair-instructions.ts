import type { Expression } from '../graph/scalar.js';
import { both } from '../wasm/assembler.js';
import { type Code, Pair } from '../wasm/encoder.js';

/** The operations that take a few instructions on pairs. */
export const INSTRUCTIONS: Partial<Record<Expression['kind'], (a: Code, b: Code, c: Code) => Code>> = {
  add: (a, b) => [a, b, Pair.add],
  subtract: (a, b) => [a, b, Pair.subtract],
  multiply: (a, b) => [a, b, Pair.multiply],
  chain: (a, b) => [a, b, Pair.multiply],
  divide: (a, b) => [a, b, Pair.divide],
  negate: (a) => [a, Pair.negate],
  square: (a) => [a, a, Pair.multiply],
  reciprocal: (a) => [both(1), a, Pair.divide],
  sqrt: (a) => [a, Pair.sqrt],
  rootOfSquares: (a) => [a, Pair.sqrt],
  abs: (a) => [a, Pair.abs],
  min: (a, b) => [a, b, Pair.min],
  max: (a, b) => [a, b, Pair.max],
  less: (a, b) => [a, b, Pair.less, both(1), Pair.and],
  lessEqual: (a, b) => [a, b, Pair.lessEqual, both(1), Pair.and],
  equal: (a, b) => [a, b, Pair.equal, both(1), Pair.and],
  select: (a, b, c) => [b, c, a, both(0), Pair.notEqual, Pair.select],
};

// prettier-ignore
export type FunctionName =
  | 'add' | 'subtract' | 'multiply' | 'divide' | 'negate' | 'square' | 'reciprocal' | 'sqrt' | 'rootOfSquares' | 'pow'
  | 'exp' | 'expm1' | 'log' | 'log1p' | 'sin' | 'cos' | 'tan' | 'asin' | 'acos' | 'atan' | 'atan2'
  | 'sinh' | 'cosh' | 'tanh' | 'asinh' | 'acosh' | 'atanh' | 'sigmoid' | 'softplus' | 'erf'
  | 'abs' | 'sign' | 'floor' | 'ceil' | 'round' | 'trunc' | 'min' | 'max' | 'less' | 'lessEqual' | 'equal' | 'select';

/** An expression in a function's arguments a, b, c and its result y. In its products, zero wins over NaN and infinity. */
export type Formula = number | 'a' | 'b' | 'c' | 'y' | readonly [FunctionName, ...Formula[]];

export type Smoothness = 'smooth' | 'kinked' | 'discontinuous';

export interface ElementaryFunction {
  readonly arity: number;
  /** A JavaScript expression in the arguments a, b and c, for `generate`. */
  readonly code: string;
  /** One per argument. Higher derivatives come from differentiating these in turn. */
  readonly partials: readonly Formula[];
  readonly smoothness: Smoothness;
}

function define(smoothness: Smoothness): (code: string, ...partials: Formula[]) => ElementaryFunction {
  return (code, ...partials) => ({ arity: partials.length, code, partials, smoothness });
}

const smooth = define('smooth');
const kinked = define('kinked');
const discontinuous = define('discontinuous');

const TWO_OVER_ROOT_PI = 2 / Math.sqrt(Math.PI);
const ONE_MINUS_SQUARE: Formula = ['multiply', ['subtract', 1, 'a'], ['add', 1, 'a']];
const SQUARED_RADIUS: Formula = ['add', ['square', 'a'], ['square', 'b']];

export const FUNCTIONS: Readonly<Record<FunctionName, ElementaryFunction>> = {
  add: smooth('a + b', 1, 1),
  subtract: smooth('a - b', 1, -1),
  multiply: smooth('a * b', 'b', 'a'),
  divide: smooth('a / b', ['reciprocal', 'b'], ['negate', ['divide', 'y', 'b']]),
  negate: smooth('-a', -1),
  square: smooth('a * a', ['multiply', 2, 'a']),
  reciprocal: smooth('1 / a', ['negate', ['square', 'y']]),
  sqrt: smooth('Math.sqrt(a)', ['divide', 0.5, 'y']),
  rootOfSquares: kinked('Math.sqrt(a)', ['select', 'y', ['divide', 0.5, 'y'], 0]),
  pow: smooth('power(a, b)', ['multiply', 'b', ['pow', 'a', ['subtract', 'b', 1]]], ['multiply', 'y', ['log', 'a']]),
  exp: smooth('Math.exp(a)', 'y'),
  expm1: smooth('Math.expm1(a)', ['exp', 'a']),
  log: smooth('Math.log(a)', ['reciprocal', 'a']),
  log1p: smooth('Math.log1p(a)', ['reciprocal', ['add', 1, 'a']]),
  sin: smooth('Math.sin(a)', ['cos', 'a']),
  cos: smooth('Math.cos(a)', ['negate', ['sin', 'a']]),
  tan: smooth('Math.tan(a)', ['add', 1, ['square', 'y']]),
  asin: smooth('Math.asin(a)', ['reciprocal', ['sqrt', ONE_MINUS_SQUARE]]),
  acos: smooth('Math.acos(a)', ['divide', -1, ['sqrt', ONE_MINUS_SQUARE]]),
  atan: smooth('Math.atan(a)', ['reciprocal', ['add', 1, ['square', 'a']]]),
  atan2: smooth('Math.atan2(a, b)', ['divide', 'b', SQUARED_RADIUS], ['negate', ['divide', 'a', SQUARED_RADIUS]]),
  sinh: smooth('Math.sinh(a)', ['cosh', 'a']),
  cosh: smooth('Math.cosh(a)', ['sinh', 'a']),
  tanh: smooth('Math.tanh(a)', ['subtract', 1, ['square', 'y']]),
  asinh: smooth('Math.asinh(a)', ['reciprocal', ['sqrt', ['add', 1, ['square', 'a']]]]),
  acosh: smooth('Math.acosh(a)', ['reciprocal', ['sqrt', ['multiply', ['subtract', 'a', 1], ['add', 'a', 1]]]]),
  atanh: smooth('Math.atanh(a)', ['reciprocal', ONE_MINUS_SQUARE]),
  sigmoid: smooth('1 / (1 + Math.exp(-a))', ['multiply', 'y', ['sigmoid', ['negate', 'a']]]),
  softplus: smooth('Math.max(a, 0) + Math.log1p(Math.exp(-Math.abs(a)))', ['sigmoid', 'a']),
  erf: smooth('erf(a)', ['multiply', TWO_OVER_ROOT_PI, ['exp', ['negate', ['square', 'a']]]]),
  abs: kinked('Math.abs(a)', ['sign', 'a']),
  min: kinked('Math.min(a, b)', ['lessEqual', 'a', 'b'], ['less', 'b', 'a']),
  max: kinked('Math.max(a, b)', ['lessEqual', 'b', 'a'], ['less', 'a', 'b']),
  sign: discontinuous('Math.sign(a)', 0),
  floor: discontinuous('Math.floor(a)', 0),
  ceil: discontinuous('Math.ceil(a)', 0),
  round: discontinuous('roundHalfToEven(a)', 0),
  trunc: discontinuous('Math.trunc(a)', 0),
  less: discontinuous('a < b ? 1 : 0', 0, 0),
  lessEqual: discontinuous('a <= b ? 1 : 0', 0, 0),
  equal: discontinuous('a === b ? 1 : 0', 0, 0),
  select: discontinuous('a !== 0 ? b : c', 0, ['select', 'a', 1, 0], ['select', 'a', 0, 1]),
};

/** Small whole exponents are the common case, and `Math.pow` takes many times longer over them. */
function power(base: number, exponent: number): number {
  if (exponent === 2) return base * base;
  if (exponent === 1) return base;
  if (exponent === 3) return base * base * base;
  if (exponent === 4) return base * base * (base * base);
  return Math.pow(base, exponent);
}

function roundHalfToEven(x: number): number {
  return Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x);
}

/** From here on, the continued fraction reaches float64's resolution within `ERF_FRACTION_DEPTH` terms. */
export const ERF_SERIES_LIMIT = 2;
export const ERF_FRACTION_DEPTH = 60;

/** A series of positive terms near 0, and the continued fraction of erfc in the tails. */
function erf(x: number): number {
  const magnitude = Math.abs(x);
  const slope = TWO_OVER_ROOT_PI * Math.exp(-x * x);
  if (magnitude < ERF_SERIES_LIMIT) {
    let sum = 1;
    for (let k = 3, term = 1; term > Number.EPSILON / 4; k += 2) sum += term *= (2 * x * x) / k;
    return slope * x * sum;
  }
  let fraction = magnitude;
  for (let k = ERF_FRACTION_DEPTH; k > 0; k--) fraction = magnitude + k / 2 / fraction;
  return Math.sign(x) * (1 - slope / 2 / fraction);
}

/** The JavaScript for a function of the named identifiers. */
export function codeFor(name: FunctionName, identifiers: readonly string[]): string {
  return FUNCTIONS[name].code.replace(/\b[abc]\b/g, (letter) => identifiers['abc'.indexOf(letter)]);
}

/** The functions that a `code` may call, besides those of `Math`. */
const HELPERS = { power, roundHalfToEven, erf };

export type Scalar = (a: number, b: number, c: number) => number;

/** Each `code` that is more than a call, once more as a function. A test holds the two to the same bits. */
const FORMULAS: Partial<Record<FunctionName, Scalar>> = {
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  divide: (a, b) => a / b,
  negate: (a) => -a,
  square: (a) => a * a,
  reciprocal: (a) => 1 / a,
  sigmoid: (a) => 1 / (1 + Math.exp(-a)),
  softplus: (a) => Math.max(a, 0) + Math.log1p(Math.exp(-Math.abs(a))),
  less: (a, b) => (a < b ? 1 : 0),
  lessEqual: (a, b) => (a <= b ? 1 : 0),
  equal: (a, b) => (a === b ? 1 : 0),
  select: (a, b, c) => (a !== 0 ? b : c),
};

/** What a function's `code` computes, without generating it. Arguments beyond its arity are ignored. */
export function scalarFunction(name: FunctionName): Scalar {
  if (FORMULAS[name]) return FORMULAS[name];
  const [, isMath, callee, isBinary] = /^(Math\.)?(\w+)\(a(, b)?\)$/.exec(FUNCTIONS[name].code)!;
  const call = Reflect.get(isMath ? Math : HELPERS, callee) as (...args: number[]) => number;
  return isBinary ? (a, b): number => call(a, b) : (a): number => call(a);
}

let isGenerationAllowed: boolean | undefined;

/** A content security policy, or a flag of Node's, may forbid `generate`. Each refusal is reported, so it is asked once. */
export function canGenerate(): boolean {
  try {
    return (isGenerationAllowed ??= Boolean(new Function('')));
  } catch {
    return (isGenerationAllowed = false);
  }
}

/** Compiles a function whose body may use code from `codeFor`, and `helpers`. No text of the user's may reach it. */
export function generate<Generated>(parameters: string, body: string, helpers: object = {}): Generated {
  const scope = { ...HELPERS, ...helpers };
  const source = `'use strict'; return function (${parameters}) {\n${body}\n};`;
  return new Function(...Object.keys(scope), source)(...Object.values(scope)) as Generated;
}

type Loop = (out: Float64Array, ...inputs: Float64Array[]) => void;
const loops = new Map<FunctionName, Loop>();

function generateLoop(name: FunctionName): Loop {
  const { arity, code } = FUNCTIONS[name];
  const loads = [...'abc'.slice(0, arity)].map((v) => `const ${v} = ${v}s[${v}s.length === 1 ? 0 : i];`);
  return generate('out, as, bs, cs', `for (let i = 0; i < out.length; i++) { ${loads.join(' ')} out[i] = ${code}; }`);
}

function plainLoop(name: FunctionName): Loop {
  const apply = scalarFunction(name);
  const at = (entries: Float64Array, i: number): number => entries[entries.length === 1 ? 0 : i];
  return (out, as, bs = as, cs = as) => {
    for (let i = 0; i < out.length; i++) out[i] = apply(at(as, i), at(bs, i), at(cs, i));
  };
}

/** Applies a function entry by entry. Each input has the given size, or size 1. */
export function evaluateFunction(name: FunctionName, inputs: readonly Float64Array[], size: number): Float64Array {
  let loop = loops.get(name);
  if (!loop) loops.set(name, (loop = canGenerate() ? generateLoop(name) : plainLoop(name)));
  const out = new Float64Array(size);
  loop(out, ...inputs);
  return out;
}

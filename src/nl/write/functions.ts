import { ERF_FRACTION_DEPTH, ERF_SERIES_LIMIT, evaluateFunction, type FunctionName } from '../../graph/functions.js';
import { isNumber, type Operand, type Operator, type Term, type Terms } from './terms.js';

type Rewrite = (terms: Terms, ...args: Term[]) => Term;

/** Enough to reach float64's resolution up to `ERF_SERIES_LIMIT`. */
const ERF_SERIES_TERMS = 32;

/**
 * The functions that are linear, and those that the format lacks, in forms that neither cancel nor overflow.
 * A part that is defined in one branch only is built afresh for each use: shared, it could be evaluated outside it.
 */
const REWRITES: Record<Exclude<FunctionName, Operator>, Rewrite> & Partial<Record<FunctionName, Rewrite>> = {
  add: (t, a, b) => t.sum([a, b]),
  subtract: (t, a, b) => t.sum([a, b], [1, -1]),
  negate: (t, a) => t.scale(-1, a),
  multiply: (t, a, b) => t.multiply(a, b),
  divide: (t, a, b) => (isNumber(b) && Number.isFinite(1 / b.value) ? t.scale(1 / b.value, a) : t.call('divide', a, b)),
  square: (t, a) => t.call('pow', a, 2),
  reciprocal: (t, a) => t.call('divide', 1, a),
  rootOfSquares: (t, a) => t.call('if', t.call('equal', a, 0), 0, t.call('sqrt', a)),
  expm1: (t, a) => t.multiply(t.call('tanh', t.scale(0.5, a)), t.sum([t.call('exp', a), 1])),
  log1p: (t, a) => {
    const isSmall = t.call('less', t.call('abs', a), 0.5);
    const nearZero = smallLog1p(t, () => a);
    return t.call('if', isSmall, nearZero, t.call('log', t.sum([1, a])));
  },
  sigmoid: (t, a) => {
    const below = t.call('divide', t.call('exp', a), t.sum([1, t.call('exp', a)]));
    return bySign(t, a, below, t.call('divide', 1, t.sum([1, t.call('exp', t.scale(-1, a))])));
  },
  softplus: (t, a) => {
    const tail = (sign: number): Term => smallLog1p(t, () => t.call('exp', t.scale(sign, a)));
    return bySign(t, a, tail(1), t.sum([a, tail(-1)]));
  },
  erf: (t, a) => t.call('if', t.call('less', t.call('abs', a), ERF_SERIES_LIMIT), erfSeries(t, a), erfFraction(t, a)),
  // The format has these two, but ASL gets their Hessians wrong when an argument is a lone variable.
  min: (t, a, b) => t.call('if', t.call('lessEqual', a, b), a, b),
  max: (t, a, b) => t.call('if', t.call('lessEqual', b, a), a, b),
  sign: (t, a) => bySign(t, a, -1, t.call('if', t.call('less', 0, a), 1, 0)),
  trunc: (t, a) => bySign(t, a, t.call('ceil', a), t.call('floor', a)),
  round: (t, a) => {
    const halfUp = t.call('floor', t.sum([a, 0.5]));
    const isTie = t.call('equal', t.sum([halfUp, a], [1, -1]), 0.5);
    return t.call('if', isTie, t.scale(2, t.call('floor', t.scale(0.5, halfUp))), halfUp);
  },
  less: (t, a, b) => t.call('if', t.call('less', a, b), 1, 0),
  lessEqual: (t, a, b) => t.call('if', t.call('lessEqual', a, b), 1, 0),
  equal: (t, a, b) => t.call('if', t.call('equal', a, b), 1, 0),
  select: (t, condition, whenTrue, whenFalse) => {
    if (isNumber(condition)) return condition.value === 0 ? whenFalse : whenTrue;
    return t.call(
      'if',
      isIndicator(condition) ? condition.args[0] : t.call('notEqual', condition, 0),
      whenTrue,
      whenFalse,
    );
  },
};

/** One of the graph's functions, applied to scalars. */
export function applyFunction(terms: Terms, name: FunctionName, args: Term[]): Term {
  if (args.every(isNumber)) {
    const inputs = args.map(({ value }) => Float64Array.of(value));
    return terms.number(evaluateFunction(name, inputs, 1)[0]);
  }
  return REWRITES[name]?.(terms, ...args) ?? terms.call(name as Operator, ...args);
}

function isIndicator({ kind, args }: Term): boolean {
  return kind === 'if' && isNumber(args[1]) && args[1].value !== 0 && isNumber(args[2]) && args[2].value === 0;
}

function bySign(t: Terms, a: Term, whenNegative: Operand, otherwise: Operand): Term {
  return t.call('if', t.call('less', a, 0), whenNegative, otherwise);
}

/** log(1 + u) = 2 atanh(u / (2 + u)), which keeps the digits of a small u. */
function smallLog1p(t: Terms, u: () => Term): Term {
  return t.scale(2, t.call('atanh', t.call('divide', u(), t.sum([2, u()]))));
}

function gaussian(t: Terms, a: Term): Term {
  return t.scale(1 / Math.sqrt(Math.PI), t.call('exp', t.scale(-1, t.call('pow', a, 2))));
}

function erfSeries(t: Terms, a: Term): Term {
  const square = t.call('pow', a, 2);
  let series = t.number(1);
  for (let k = ERF_SERIES_TERMS; k > 0; k--) series = t.sum([1, t.multiply(square, series)], [1, 2 / (2 * k + 1)]);
  return t.multiply(gaussian(t, a), t.multiply(t.scale(2, a), series));
}

/** The fraction is odd in a, so it serves both tails. */
function erfFraction(t: Terms, a: Term): Term {
  let fraction = a;
  for (let k = ERF_FRACTION_DEPTH; k > 0; k--) fraction = t.sum([a, t.call('divide', k / 2, fraction)]);
  return t.sum([bySign(t, a, -1, 1), t.call('divide', gaussian(t, a), fraction)], [1, -1]);
}

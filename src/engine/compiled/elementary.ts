// exp, log and the functions made of them, without branches, so that a long loop can compute two at a time. Each is
// written once, over any arithmetic, and so has the same bits in WebAssembly and in JavaScript.
import type { FunctionName, Scalar } from '../../graph/functions.js';

type Binary<Real> = (a: Real | number, b: Real | number) => Real;

export interface Arithmetic<Real> {
  readonly add: Binary<Real>;
  readonly subtract: Binary<Real>;
  readonly multiply: Binary<Real>;
  readonly divide: Binary<Real>;
  readonly abs: (a: Real) => Real;
  /** a < b ? yes : no */
  readonly ifLess: (a: Real | number, b: Real | number, yes: Real | number, no: Real | number) => Real;
  /** 2ᵏ, for a whole k at which that is a normal number. */
  readonly powerOfTwo: (k: Real) => Real;
  /** For a positive normal number m·2ᵏ with 1 ≤ m < 2: m and k. */
  readonly mantissa: (a: Real) => Real;
  readonly exponent: (a: Real) => Real;
}

/** A sum with this is rounded to a whole number, which then stands in its last bits. */
export const ROUNDER = 1.5 * 2 ** 52;
/** ln 2 in two parts, of which the first is short enough for its multiples to be exact (Cody and Waite 1980). */
const LN2_HIGH = 0.693145751953125;
const LN2_LOW = 1.4286068203094173e-6;
/** Beyond these, exp is 0 or infinite, and tanh is 1. */
const EXP_LIMIT = 746;
const TANH_LIMIT = 20;
/** A subnormal number times 2 to this power is normal. */
const SUBNORMAL_BITS = 54;

/** Taylor's series of (2 atanh s − 2s)/s³ in s², as far as float64 can tell. */
const LOG_SERIES = Array.from({ length: 10 }, (_, k) => 2 / (2 * k + 3));

export function elementaryFunctions<Real>(
  arithmetic: Arithmetic<Real>,
): Partial<Record<FunctionName, (a: Real) => Real>> {
  const { add, subtract, multiply, divide, abs, ifLess, powerOfTwo, mantissa, exponent } = arithmetic;
  const round = (a: Real): Real => subtract(add(a, ROUNDER), ROUNDER);

  /** The even and the odd terms apart, so that their multiplications overlap. The series has an even length. */
  function polynomial(series: readonly number[], x: Real): Real {
    const square = multiply(x, x);
    let even: Real | number = series[series.length - 2];
    let odd: Real | number = series[series.length - 1];
    for (let k = series.length - 4; k >= 0; k -= 2) {
      even = add(multiply(even, square), series[k]);
      odd = add(multiply(odd, square), series[k + 1]);
    }
    return add(even, multiply(odd, x));
  }

  /** tanh r as a fraction, for r = x − ½k ln 2 within ¼ ln 2 of 0, by six terms of Lambert's continued fraction. */
  function reducedTanh(x: Real, k: Real): { odd: Real; even: Real } {
    const r = subtract(subtract(x, multiply(k, LN2_HIGH / 2)), multiply(k, LN2_LOW / 2));
    const z = multiply(r, r);
    const odd = add(r, multiply(multiply(r, z), add(4 / 33, multiply(z, 1 / 495))));
    const even = add(add(1, multiply(z, 5 / 11)), multiply(multiply(z, z), add(2 / 99, multiply(z, 1 / 10395))));
    return { odd, even };
  }

  /** 2ᵏ comes in two halves, since it may be out of range where the result is not. */
  function exp(a: Real): Real {
    const x = ifLess(a, -EXP_LIMIT, -EXP_LIMIT, ifLess(EXP_LIMIT, a, EXP_LIMIT, a));
    const k = round(multiply(x, Math.LOG2E));
    const half = round(multiply(k, 0.5));
    const { odd, even } = reducedTanh(multiply(x, 0.5), k);
    const reduced = add(1, divide(add(odd, odd), subtract(even, odd)));
    return multiply(multiply(reduced, powerOfTwo(half)), powerOfTwo(subtract(k, half)));
  }

  function tanh(a: Real): Real {
    const size = abs(a);
    const x = ifLess(TANH_LIMIT, size, TANH_LIMIT, size);
    const k = round(multiply(x, 2 * Math.LOG2E));
    const { odd, even } = reducedTanh(x, k);
    // The rule for the tanh of a sum, where that of ½k ln 2 is less/more.
    const scale = powerOfTwo(k);
    const less = subtract(scale, 1);
    const more = add(scale, 1);
    const numerator = add(multiply(less, even), multiply(more, odd));
    return divide(multiply(numerator, ifLess(a, 0, -1, 1)), add(multiply(more, even), multiply(less, odd)));
  }

  /** log a + correction. With a = (1 + f)·2ᵏ and s = f/(2 + f), log(1 + f) = 2 atanh s. */
  function log(a: Real, correction: Real | number): Real {
    const shift = ifLess(a, 2 ** -1022, SUBNORMAL_BITS, 0);
    const normal = multiply(a, powerOfTwo(shift));
    const m = mantissa(normal);
    const k = add(subtract(exponent(normal), shift), ifLess(Math.SQRT2, m, 1, 0));
    const f = subtract(ifLess(Math.SQRT2, m, multiply(m, 0.5), m), 1);
    const s = divide(f, add(2, f));
    const square = multiply(s, s);
    const shortfall = multiply(s, subtract(f, multiply(square, polynomial(LOG_SERIES, square))));
    const rest = subtract(add(multiply(k, LN2_LOW), correction), shortfall);
    const result = add(multiply(k, LN2_HIGH), add(f, rest));
    return ifLess(a, Infinity, ifLess(0, a, result, ifLess(a, 0, NaN, -Infinity)), a);
  }

  function log1p(a: Real): Real {
    const sum = add(1, a);
    return log(sum, divide(subtract(a, subtract(sum, 1)), sum));
  }

  return {
    exp,
    tanh,
    log1p,
    log: (a) => log(a, 0),
    sigmoid: (a) => divide(1, add(1, exp(multiply(a, -1)))),
    softplus: (a) => add(ifLess(a, 0, 0, a), log1p(exp(multiply(abs(a), -1)))),
  };
}

const bits = new DataView(new ArrayBuffer(Float64Array.BYTES_PER_ELEMENT));

function exponentOf(a: number): number {
  bits.setFloat64(0, a);
  return (bits.getUint16(0) >> 4) - 1023;
}

function powerOfTwo(k: number): number {
  bits.setUint32(0, (k + 1023) << 20);
  bits.setUint32(4, 0);
  return bits.getFloat64(0);
}

export const ELEMENTARY: Partial<Record<FunctionName, Scalar>> = elementaryFunctions<number>({
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  divide: (a, b) => a / b,
  abs: Math.abs,
  ifLess: (a, b, yes, no) => (a < b ? yes : no),
  powerOfTwo,
  mantissa: (a) => a / powerOfTwo(exponentOf(a)),
  exponent: exponentOf,
});

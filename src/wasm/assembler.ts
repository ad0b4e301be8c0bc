// Names and structured loops over the encoder's bytes, for routines that are written by hand.
import { type Code, encodeModule, Op, Pair, real, VOID, whole } from './encoder.js';

/** As code, a local is the instruction that reads it. */
export type Local = readonly [typeof Op.get, Code];

/** Hands out a routine's locals. */
export interface Locals {
  integer(): Local;
  real(): Local;
  pair(): Local;
}

/** More than any routine here has, so that each kind can be numbered before the others are known. */
const INTEGER_COUNT = 32;
const REAL_COUNT = 4;

/** The module of a routine that takes integers. It returns 0 unless it returns early. */
export function assemble<Name extends string>(
  parameters: readonly Name[],
  write: (parameters: Record<Name, Local>, locals: Locals) => Code,
): Uint8Array {
  const parameterCount = parameters.length;
  const local = (index: number): Local => [Op.get, whole(index)];
  let [integerCount, realCount, pairCount] = [0, 0, 0];
  const body = write(Object.fromEntries(parameters.map((name, k) => [name, local(k)])) as Record<Name, Local>, {
    integer: () => local(parameterCount + integerCount++),
    real: () => local(parameterCount + INTEGER_COUNT + realCount++),
    pair: () => local(parameterCount + INTEGER_COUNT + REAL_COUNT + pairCount++),
  });
  const counts = { parameterCount, integerCount: INTEGER_COUNT, realCount: REAL_COUNT, pairCount };
  return encodeModule({ ...counts, mathFunctions: [], body: [body, integer(0)] });
}

/** The bytes of a real, and of an integer. */
export const REAL = Float64Array.BYTES_PER_ELEMENT;
export const INTEGER = Int32Array.BYTES_PER_ELEMENT;

/** 0, 1, …, count − 1, for code that is written out so many times. */
export function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, k) => k);
}

export function integer(value: number): Code {
  return [Op.integer, whole(value)];
}

/** A pair with this number in both lanes. */
export function both(value: number): Code {
  return [real(value), Pair.splat];
}

export function set(local: Local, value: Code): Code {
  return [value, Op.set, local[1]];
}

export function plus(a: Code, b: Code): Code {
  return [a, b, Op.addIntegers];
}

export function minus(a: Code, b: Code): Code {
  return [a, b, Op.subtractIntegers];
}

export function times(a: Code, b: Code): Code {
  return [a, b, Op.multiplyIntegers];
}

export function least(a: Code, b: Code): Code {
  return [a, b, a, b, Op.isLess, Op.select];
}

export function advance(local: Local, step: Code): Code {
  return set(local, plus(local, step));
}

export function when(test: Code, ...body: Code[]): Code {
  return [test, Op.if, VOID, body, Op.end];
}

/** Runs the body and takes `step` off the counter, until that is no longer positive. It runs at least once. */
export function countDown(counter: Local, step: number, ...body: Code[]): Code {
  const test = [counter, integer(0), Op.isGreater];
  return [Op.loop, VOID, body, set(counter, minus(counter, integer(step))), test, Op.branchIf, 0, Op.end];
}

/**
 * Runs the steps in turn, and `between` after each round of them, until the test holds after a step. Without those tests
 * V8 would do all of a round's loads first, and run out of registers.
 */
export function cycleUntil(test: Code, steps: readonly Code[], between: Code): Code {
  const round = steps.map((step) => [step, test, Op.branchIf, 1]);
  return [Op.block, VOID, Op.loop, VOID, round, between, Op.branch, 0, Op.end, Op.end];
}

import type { Expression } from '../../graph/scalar.js';
import { both, integer, type Local, set } from '../../wasm/assembler.js';
import { type Code, Op, Pair, whole } from '../../wasm/encoder.js';
import { INSTRUCTIONS } from '../pair-instructions.js';
import { type Arithmetic, elementaryFunctions, ROUNDER } from './elementary.js';

/** V8 calls these without leaving WebAssembly. A call of any other would cost more than the loop gains. */
export const MATH_FUNCTIONS: readonly string[] = ['sin', 'cos', 'tan', 'asin', 'acos', 'atan'];

/** Instructions on the bits of a pair. */
const Bits = { andNot: [0xfd, 0x4f], or: [0xfd, 0x50], shiftLeft: [0xfd, 0xcb, 1], shiftRight: [0xfd, 0xcd, 1] };
const [MANTISSA_BITS, EXPONENT_BIAS] = [52, 1023];

/** Writes straight-line code on pairs of reals, each in a local of its own. */
export class PairWriter {
  count = 0;
  private statements: Code[] = [];
  private readonly elementary;

  constructor(private readonly firstLocal: number) {
    const of = (a: Local | number): Code => (typeof a === 'number' ? both(a) : a);
    const binary =
      (op: Code): Arithmetic<Local>['add'] =>
      (a, b) =>
        this.define([of(a), of(b), op]);
    this.elementary = elementaryFunctions<Local>({
      add: binary(Pair.add),
      subtract: binary(Pair.subtract),
      multiply: binary(Pair.multiply),
      divide: binary(Pair.divide),
      abs: (a) => this.define([a, Pair.abs]),
      ifLess: (a, b, yes, no) => this.define([of(yes), of(no), of(a), of(b), Pair.less, Pair.select]),
      powerOfTwo: (k) =>
        this.define([k, both(ROUNDER + EXPONENT_BIAS), Pair.add, integer(MANTISSA_BITS), Bits.shiftLeft]),
      mantissa: (a) => this.define([a, both(Infinity), Bits.andNot, both(1), Bits.or]),
      exponent: (a) => {
        const field = [a, integer(MANTISSA_BITS), Bits.shiftRight];
        return this.define([field, both(ROUNDER), Bits.or, both(ROUNDER + EXPONENT_BIAS), Pair.subtract]);
      },
    });
  }

  define(value: Code): Local {
    const local: Local = [Op.get, whole(this.firstLocal + this.count++)];
    this.statements.push(set(local, value));
    return local;
  }

  /** Undefined for a function that it cannot write. */
  apply(kind: Expression['kind'], [a, b, c]: readonly Local[]): Local | undefined {
    const instruction = INSTRUCTIONS[kind];
    if (instruction) return this.define(instruction(a, b, c));
    if (!MATH_FUNCTIONS.includes(kind)) return this.elementary[kind as keyof typeof this.elementary]?.(a);
    const inLane = (lane: number): Code => [a, Pair.extractLane, lane, Op.call, MATH_FUNCTIONS.indexOf(kind)];
    return this.define([inLane(0), Pair.splat, inLane(1), Pair.replaceLane, 1]);
  }

  /** The code written since the last call. */
  take(): Code {
    return this.statements.splice(0);
  }
}

import type { Scalar } from '../../graph/functions.js';
import type { Expression } from '../../graph/scalar.js';

/** What one loop over a kernel's slots computes for each of them. */
export interface Pass {
  /**
   * A value is written to the tape. First derivatives are written one after another from `out[q]`. Second derivatives
   * are added to `out`, at the positions listed from `targets[q]`. So are adjoints, which are the first derivatives times
   * the slot's own: from the last slot back, and only in WebAssembly.
   */
  readonly output: 'value' | 'slopes' | 'curvatures' | 'adjoints';
  readonly roots: readonly Expression[];
  /** For adjoints: the operand that each root is added to. */
  readonly rootOperands?: Int32Array;
  readonly operandCount: number;
  /** The input that stands for the slot's adjoint. */
  readonly weight: Expression;
  /** Derivatives often hold the kernel's own result, which is on the tape already. */
  readonly result?: Expression;
  /** Those that stand in for the table's. */
  readonly functions?: Partial<Record<Expression['kind'], Scalar>>;
}

/** Runs a pass over the slots from `begin` to before `end`, whose operands' slots follow one another from `operands[p]`. */
export type Loop<Result = void> = (
  tape: Float64Array,
  operands: Int32Array,
  p: number,
  begin: number,
  end: number,
  out: Float64Array,
  q: number,
  targets: Int32Array,
  adjoints: Float64Array,
) => Result;

import { dependencies, type Expression, isNumber, ScalarAlgebra } from '../../graph/scalar.js';
import { ELEMENTARY } from './elementary.js';
import type { Loop, Pass } from './pass.js';
import { scriptLoop } from './script-loop.js';
import { readShape, type Shape } from './shape.js';
import { wasmLoop } from './wasm-loop.js';

/** A shorter loop does not win back the fraction of a millisecond that it takes to make a module. */
export const LONG_KERNEL = 500;

export interface Loops {
  readonly evaluate: Loop;
  readonly linearize: Loop;
  /** Its second derivatives are multiplied by the slot's adjoint. */
  readonly differentiateTwice: Loop;
  /** Carries a long stage's adjoints back without storing its rows of D. Returns how many slots it did, from the last. */
  readonly pullBack: Loop<number> | undefined;
}

/** A pass's code is generated when it is first run. */
function shortLoop(pass: Pass): Loop {
  let script: Loop | undefined;
  return (tape, operands, p, begin, end, out, q, targets, adjoints) =>
    (script ??= scriptLoop(pass))(tape, operands, p, begin, end, out, q, targets, adjoints);
}

function longLoop(pass: Pass, spreads: string): Loop {
  const rest = shortLoop({ ...pass, functions: ELEMENTARY });
  let wasm: Loop<number> | undefined;
  return (tape, operands, p, begin, end, out, q, targets, adjoints) => {
    const done = (wasm ??= wasmLoop(pass, spreads))(tape, operands, p, begin, end, out, q, targets, adjoints);
    if (begin + done === end) return;
    const [nextOperand, nextOut] = [p + done * pass.operandCount, q + done * pass.roots.length];
    rest(tape, operands, nextOperand, begin + done, end, out, nextOut, targets, adjoints);
  };
}

/** A scalar expression with its first and second partial derivatives, and generated loops for all three. */
export class Kernel {
  readonly operandCount: number;
  /** The operands by which the first derivative is not structurally zero. */
  readonly slopeOperands: Int32Array;
  /** The same for second derivatives, as a sparse pattern with a row for each operand, and both triangles. */
  readonly curvatureStarts: Int32Array;
  readonly curvatureColumns: Int32Array;
  /** Whether the first derivatives are the same at every point. */
  readonly isLinear: boolean;
  private readonly passes: readonly Pass[];
  private readonly adjointPass: Pass;
  private readonly loops = new Map<string, Loops>();

  constructor(shape: Shape) {
    const algebra = new ScalarAlgebra();
    const { operands, held, result } = readShape(shape, algebra);
    const operandCount = (this.operandCount = operands.length);
    const weight = algebra.input(operandCount, false);

    const slopes: Expression[] = [];
    const slopeOperands: number[] = [];
    const rows = operands.map((): { column: number; weighted: Expression }[] => []);
    algebra.differentiate(result, operands).forEach((slope, row) => {
      if (!operands[row].active || isNumber(slope, 0)) return;
      slopeOperands.push(row);
      slopes.push(slope);
      if (!slope.active) return;
      algebra.differentiate(slope, operands.slice(0, row + 1)).forEach((curvature, column) => {
        if (isNumber(curvature, 0)) return;
        const weighted = algebra.apply('chain', weight, curvature);
        rows[row].push({ column, weighted });
        if (column !== row) rows[column].push({ column: row, weighted });
      });
    });
    this.slopeOperands = Int32Array.from(slopeOperands);
    this.curvatureStarts = new Int32Array(operandCount + 1);
    rows.forEach(({ length }, row) => (this.curvatureStarts[row + 1] = this.curvatureStarts[row] + length));
    this.curvatureColumns = Int32Array.from(rows.flat(), ({ column }) => column);
    const curvatures = rows.flat().map(({ weighted }) => weighted);
    const readsHeld = held.length > 0 && dependencies(slopes).some((each) => held.includes(each));
    this.isLinear = !readsHeld && slopes.every((slope) => !slope.active);
    this.passes = [
      { output: 'value', roots: [result], operandCount, weight },
      { output: 'slopes', roots: slopes, operandCount, weight, result },
      { output: 'curvatures', roots: curvatures, operandCount, weight, result },
    ];
    const terms = slopes.map((slope) => algebra.apply('chain', weight, slope));
    this.adjointPass = {
      output: 'adjoints',
      roots: terms,
      rootOperands: this.slopeOperands,
      operandCount,
      weight,
      result,
    };
  }

  /** `spreads` has each operand's `Spread` for a long stage, and is empty for a short one. */
  loopsFor(spreads: string): Loops {
    let loops = this.loops.get(spreads);
    if (!loops) {
      const [evaluate, linearize, differentiateTwice] = this.passes.map((pass) =>
        spreads ? longLoop(pass, spreads) : shortLoop(pass),
      );
      let wasm: Loop<number> | undefined;
      const pullBack: Loop<number> = (...given) => (wasm ??= wasmLoop(this.adjointPass, spreads))(...given);
      this.loops.set(
        spreads,
        (loops = { evaluate, linearize, differentiateTwice, pullBack: spreads ? pullBack : undefined }),
      );
    }
    return loops;
  }
}

/** Room for many models' kernels, whose optimised code then stays warm, in some tens of megabytes at most. */
const MAX_CACHED_KERNELS = 1024;
const cache = new Map<Shape, Kernel>();

export function kernelFor(shape: Shape): Kernel {
  const kernel = cache.get(shape) ?? new Kernel(shape);
  // A map keeps the order of insertion, so its first key is the one least recently used.
  cache.delete(shape);
  cache.set(shape, kernel);
  if (cache.size > MAX_CACHED_KERNELS) cache.delete(cache.keys().next().value!);
  return kernel;
}

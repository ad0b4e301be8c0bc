import { codeFor, generate } from '../../graph/functions.js';
import { dependencies, isNumber, ScalarAlgebra, type Expression } from '../../graph/scalar.js';
import { readShape, type Shape } from './shape.js';

/** A loop over the slots from `begin` to before `end`, whose operands' slots follow one another from `operands[p]`. */
type Loop<Rest extends unknown[]> = (
  tape: Float64Array,
  operands: Int32Array,
  p: number,
  begin: number,
  end: number,
  ...rest: Rest
) => void;

type ValueLoop = Loop<[]>;
type SlopeLoop = Loop<[out: Float64Array, q: number]>;
type CurvatureLoop = Loop<[out: Float64Array, q: number, targets: Int32Array, adjoints: Float64Array]>;

/** A scalar expression with its first and second partial derivatives, and generated loops for all three. */
export class Kernel {
  readonly operandCount: number;
  /** The operands by which the first derivative is not structurally zero. */
  readonly slopeOperands: Int32Array;
  /** The same for second derivatives, as pairs (row, column), with both triangles. */
  readonly curvatureRows: Int32Array;
  readonly curvatureColumns: Int32Array;
  /** Whether the first derivatives are the same at every point. */
  readonly isLinear: boolean;

  private readonly result: Expression;
  private readonly slopes: Expression[] = [];
  private readonly curvatures: Expression[] = [];
  private readonly weight: Expression;
  private valueLoop?: ValueLoop;
  private slopeLoop?: SlopeLoop;
  private curvatureLoop?: CurvatureLoop;

  constructor(shape: Shape) {
    const algebra = new ScalarAlgebra();
    const { operands, result } = readShape(shape, algebra);
    this.operandCount = operands.length;
    this.result = result;
    this.weight = algebra.input(operands.length, false);

    const [slopeOperands, rows, columns]: number[][] = [[], [], []];
    const addCurvature = (row: number, column: number, curvature: Expression): void => {
      rows.push(row);
      columns.push(column);
      this.curvatures.push(curvature);
    };
    algebra.differentiate(result, operands).forEach((slope, row) => {
      if (!operands[row].active || isNumber(slope, 0)) return;
      slopeOperands.push(row);
      this.slopes.push(slope);
      if (!slope.active) return;
      algebra.differentiate(slope, operands.slice(0, row + 1)).forEach((curvature, column) => {
        if (isNumber(curvature, 0)) return;
        const weighted = algebra.apply('chain', this.weight, curvature);
        addCurvature(row, column, weighted);
        if (column !== row) addCurvature(column, row, weighted);
      });
    });
    this.slopeOperands = Int32Array.from(slopeOperands);
    this.curvatureRows = Int32Array.from(rows);
    this.curvatureColumns = Int32Array.from(columns);
    this.isLinear = this.slopes.every((slope) => !slope.active);
  }

  /** Writes each slot's value to the tape. */
  get evaluate(): ValueLoop {
    return (this.valueLoop ??= this.generateLoop('', 0, [
      ...dependencies([this.result]).map((expression) => this.define(expression, false)),
      `tape[slot] = ${nameOf(this.result)};`,
    ]));
  }

  /** Writes each slot's first derivatives, one after another from `out[q]`. */
  get linearize(): SlopeLoop {
    return (this.slopeLoop ??= this.derivativeLoop(', out, q', this.slopes, (k) => `out[q + ${k}] =`));
  }

  /** Adds each slot's second derivatives times its adjoint to `out`, at the positions listed from `targets[q]`. */
  get weigh(): CurvatureLoop {
    const store = (k: number): string => `out[targets[q + ${k}]] +=`;
    return (this.curvatureLoop ??= this.derivativeLoop(', out, q, targets, adjoints', this.curvatures, store));
  }

  /**
   * Guarding every product against 0·∞ makes the code several times longer, and slow to optimise. So the products are
   * plain, and only a slot that comes out as NaN is redone by a guarded loop, generated when first needed.
   */
  private derivativeLoop<Generated>(more: string, roots: Expression[], store: (k: number) => string): Generated {
    const stores = roots.map((root, k) => `${store(k)} ${nameOf(root)};`);
    let guarded: Loop<unknown[]> | undefined;
    const redo: Loop<unknown[]> = (...args) => {
      guarded ??= this.generateLoop<Loop<unknown[]>>(more, 0, [...this.defineFromResult(roots, true), ...stores]);
      guarded(...args);
    };
    const lines = [
      ...this.defineFromResult(roots, false),
      `const sum = ${[0, ...new Set(roots.map(nameOf))].join(' + ')};`,
      `if (sum !== sum) redo(tape, operands, p, slot, slot + 1${more});`,
      `else { ${stores.join('\n')} }`,
    ];
    return this.generateLoop(more, roots.length, lines, redo);
  }

  private generateLoop<Generated>(more: string, outputCount: number, lines: string[], redo?: unknown): Generated {
    const steps = `slot++, p += ${this.operandCount}${outputCount > 0 ? `, q += ${outputCount}` : ''}`;
    const loop = `for (let slot = begin; slot < end; ${steps}) {\n${lines.join('\n')}\n}`;
    return generate(`tape, operands, p, begin, end${more}`, loop, { redo });
  }

  /** Derivatives often hold the kernel's own result, which is on the tape already. */
  private defineFromResult(roots: readonly Expression[], isGuarded: boolean): string[] {
    return dependencies(roots, this.result).map((expression) =>
      expression === this.result ? `const ${nameOf(expression)} = tape[slot];` : this.define(expression, isGuarded),
    );
  }

  private define(expression: Expression, isGuarded: boolean): string {
    const name = nameOf(expression);
    const args = expression.args.map(nameOf);
    if (expression === this.weight) return `const ${name} = adjoints[slot];`;
    switch (expression.kind) {
      case 'number':
        return `const ${name} = ${expression.value};`;
      case 'input':
        return `const ${name} = tape[operands[p + ${expression.value}]];`;
      case 'chain':
        return `const ${name} = ${isGuarded ? `${args[0]} === 0 || ${args[1]} === 0 ? 0 : ` : ''}${args.join(' * ')};`;
      default:
        return `const ${name} = ${codeFor(expression.kind, args)};`;
    }
  }
}

function nameOf(expression: Expression): string {
  return `v${expression.id}`;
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

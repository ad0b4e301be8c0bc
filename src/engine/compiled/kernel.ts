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
  readonly slopeOperands: number[] = [];
  /** The same for second derivatives, as pairs (row, column), with both triangles. */
  readonly curvatureRows: number[] = [];
  readonly curvatureColumns: number[] = [];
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

    algebra.differentiate(result, operands).forEach((slope, row) => {
      if (!operands[row].active || isNumber(slope, 0)) return;
      this.slopeOperands.push(row);
      this.slopes.push(slope);
      if (!slope.active) return;
      algebra.differentiate(slope, operands.slice(0, row + 1)).forEach((curvature, column) => {
        if (isNumber(curvature, 0)) return;
        const weighted = algebra.apply('chain', this.weight, curvature);
        this.addCurvature(row, column, weighted);
        if (column !== row) this.addCurvature(column, row, weighted);
      });
    });
    this.isLinear = this.slopes.every((slope) => !slope.active);
  }

  /** Writes each slot's value to the tape. */
  get evaluate(): ValueLoop {
    return (this.valueLoop ??= this.generateLoop('', [
      ...dependencies([this.result]).map((expression) => this.define(expression)),
      `tape[slot] = ${nameOf(this.result)};`,
    ]));
  }

  /** Writes each slot's first derivatives, one after another from `out[q]`. */
  get linearize(): SlopeLoop {
    return (this.slopeLoop ??= this.generateLoop(', out, q', [
      ...this.defineFromResult(this.slopes),
      ...this.slopes.map((slope) => `out[q++] = ${nameOf(slope)};`),
    ]));
  }

  /** Adds each slot's second derivatives times its adjoint to `out`, at the positions listed from `targets[q]`. */
  get weigh(): CurvatureLoop {
    return (this.curvatureLoop ??= this.generateLoop(', out, q, targets, adjoints', [
      ...this.defineFromResult(this.curvatures),
      ...this.curvatures.map((curvature) => `out[targets[q++]] += ${nameOf(curvature)};`),
    ]));
  }

  private addCurvature(row: number, column: number, curvature: Expression): void {
    this.curvatureRows.push(row);
    this.curvatureColumns.push(column);
    this.curvatures.push(curvature);
  }

  private generateLoop<Generated>(moreParameters: string, lines: string[]): Generated {
    const loop = `for (let slot = begin; slot < end; slot++, p += ${this.operandCount}) {\n${lines.join('\n')}\n}`;
    return generate(`tape, operands, p, begin, end${moreParameters}`, loop);
  }

  /** Derivatives often hold the kernel's own result, which is on the tape already. */
  private defineFromResult(roots: readonly Expression[]): string[] {
    return dependencies(roots, this.result).map((expression) =>
      expression === this.result ? `const ${nameOf(expression)} = tape[slot];` : this.define(expression),
    );
  }

  private define(expression: Expression): string {
    const name = nameOf(expression);
    const args = expression.args.map(nameOf);
    if (expression === this.weight) return `const ${name} = adjoints[slot];`;
    switch (expression.kind) {
      case 'number':
        return `const ${name} = ${expression.value};`;
      case 'input':
        return `const ${name} = tape[operands[p + ${expression.value}]];`;
      case 'chain':
        return `let ${name} = ${args[0]} * ${args[1]};
          if (${name} !== ${name}) ${name} = ${args[0]} === 0 || ${args[1]} === 0 ? 0 : NaN;`;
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

import { FUNCTIONS, type FunctionName } from '../../graph/functions.js';
import type { ElementwiseNode, Graph, NodeId } from '../../graph/graph.js';
import type { Expression, ScalarAlgebra } from '../../graph/scalar.js';
import type { Wiring } from '../../graph/wiring.js';
import { Role } from './fusion.js';

/**
 * A kernel's expression in postfix form, one character per token: a new operand, a function, or an earlier result
 * again. It holds no numbers and no slots, so that kernels which differ only in those share their code.
 */
export type Shape = string;

const NAMES = Object.keys(FUNCTIONS) as FunctionName[];
const FIXED_OPERAND = 0;
const VARYING_OPERAND = 1;
/** It changes with the point, but no derivative is taken by it. */
const HELD_OPERAND = 2;
const FIRST_FUNCTION = 3;
const FIRST_REPEAT = FIRST_FUNCTION + NAMES.length;
const TOKENS = new Map(NAMES.map((name, index) => [name, FIRST_FUNCTION + index]));

export class ShapeWriter {
  /** The operands of every kernel written so far, in the order of their shapes. */
  readonly operands: NodeId[] = [];
  private tokens: number[] = [];
  /** The last kernel in which a node appeared, and at which token. */
  private readonly lastKernel: Int32Array;
  private readonly position: Uint8Array;

  constructor(
    private readonly graph: Graph,
    private readonly wiring: Wiring,
    private readonly roles: Uint8Array,
    private readonly hasDerivative: Uint8Array,
  ) {
    this.lastKernel = new Int32Array(roles.length);
    this.position = new Uint8Array(roles.length);
  }

  write(kernel: NodeId): Shape {
    this.tokens = [];
    this.visit(kernel, kernel);
    return String.fromCharCode(...this.tokens);
  }

  /** Recurses no deeper than one kernel has operations. */
  private visit(id: NodeId, kernel: NodeId): void {
    const { varying, firstEdge, inputs } = this.wiring;
    const isOperation = id === kernel || this.roles[id] === Role.fused;
    // Two constants that happen to be one node must not make a shape of their own.
    if (this.lastKernel[id] === kernel && (isOperation || varying[id])) {
      this.tokens.push(FIRST_REPEAT + this.position[id]);
      return;
    }
    if (isOperation) {
      for (let edge = firstEdge[id]; edge < firstEdge[id + 1]; edge++) this.visit(inputs[edge], kernel);
      this.tokens.push(TOKENS.get((this.graph.nodes[id] as ElementwiseNode).name)!);
    } else {
      this.operands.push(id);
      const isActive = this.hasDerivative[id] && this.hasDerivative[kernel];
      this.tokens.push(isActive ? VARYING_OPERAND : varying[id] ? HELD_OPERAND : FIXED_OPERAND);
    }
    this.lastKernel[id] = kernel;
    this.position[id] = this.tokens.length - 1;
  }
}

export interface Reading {
  readonly operands: readonly Expression[];
  readonly held: readonly Expression[];
  readonly result: Expression;
}

export function readShape(shape: Shape, algebra: ScalarAlgebra): Reading {
  const held: Expression[] = [];
  const operands: Expression[] = [];
  const results: Expression[] = [];
  const stack: Expression[] = [];
  for (let position = 0; position < shape.length; position++) {
    const token = shape.charCodeAt(position);
    if (token >= FIRST_REPEAT) {
      results.push(results[token - FIRST_REPEAT]);
    } else if (token >= FIRST_FUNCTION) {
      const name = NAMES[token - FIRST_FUNCTION];
      results.push(algebra.apply(name, ...stack.splice(-FUNCTIONS[name].arity)));
    } else {
      results.push(algebra.input(operands.length, token === VARYING_OPERAND));
      operands.push(results[position]);
      if (token === HELD_OPERAND) held.push(results[position]);
    }
    stack.push(results[position]);
  }
  return { operands, held, result: stack[0] };
}

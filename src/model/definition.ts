import type { Graph } from '../graph/graph.js';
import type { Shape } from './shape.js';

/** A named tensor. Blocks lie end to end, row-major, in a flat vector. */
export interface Block {
  readonly name: string;
  readonly shape: Shape;
  /** What messages call its entries, where they have names of their own, as in an .nl file. */
  readonly entryNames?: readonly string[];
}

/** A copy of a block's name and shape, without whatever else its declaration holds. */
export function blockOf({ name, shape }: Block): { name: string; shape: number[] } {
  return { name, shape: [...shape] };
}

/** The bounds of the variables and of the rows. */
export interface Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
}

/** The bounds that follow the parameters. */
export interface BoundRules {
  /** It has no variables, and each of its constraints is the bounds of one block on one side. */
  readonly graph: Graph;
  readonly targets: readonly { readonly side: keyof Box; readonly offset: number }[];
}

/** Expressions that are only reported, as the constraints of a graph of their own. */
export interface Outputs {
  readonly blocks: readonly Block[];
  readonly graph: Graph;
}

/** A whole problem as plain data, with no callbacks and no tensors. Nothing writes to its arrays. */
export interface Definition {
  readonly graph: Graph;
  /** 1 to minimise, -1 to maximise. */
  readonly sense: 1 | -1;
  /** Whether 'optimal' also needs small unscaled residuals, as those who exchange .nl files expect. */
  readonly absolute?: boolean;

  readonly variables: readonly Block[];
  readonly start: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Each variable's typical size, or 0 where the solver is to find one. */
  readonly scale?: Float64Array;

  readonly parameters: readonly Block[];
  readonly parameterValues: Float64Array;

  readonly constraints: readonly Block[];
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  /** y to start from, as an .nl file may give it. */
  readonly startMultipliers?: Float64Array;

  /** The bounds above are what these give at the declared parameters. */
  readonly boundRules?: BoundRules;
  readonly outputs?: Outputs;
}

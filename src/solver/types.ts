import type { Device } from '../core/device.js';
import type { Differentiable } from '../core/differentiable.js';
import type { Arena } from '../wasm/arena.js';
import type { PaperSettings } from './methods/multiplier/settings.js';

export type Status =
  'optimal' | 'infeasible' | 'unbounded' | 'iteration-limit' | 'time-limit' | 'aborted' | 'stalled' | 'numerical-error';

export type Preconditioner = 'auto' | 'ldl' | 'diagonal' | 'none';

/** How a message refers to an index, for example `variable "x"[2]` and `constraint "budget"`. */
export interface Labels {
  variable(index: number): string;
  row(index: number): string;
}

/** Optimise f subject to rowLower ≤ g ≤ rowUpper and lower ≤ x ≤ upper. The bounds are read afresh by each solve. */
export interface Program {
  readonly functions: Differentiable;
  /** Where the functions' own arrays lie, and so where those that they are given are best made. */
  readonly arena: Arena;
  /** 1 to minimise, -1 to maximise. */
  readonly sense: 1 | -1;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Each variable's typical size, or 0 where none is known. */
  readonly scale?: Float64Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  /** 1 for each row that is known to be affine in x. */
  readonly isAffine?: Uint8Array;
  /** False if f is constant, so that every feasible point is a solution. */
  readonly hasObjective?: boolean;
  readonly labels: Labels;
  /** Whether 'optimal' also needs residuals that are small in the user's own units. */
  readonly absolute?: boolean;
}

/** Multipliers here and in an `Outcome` have the user's signs: ∇f + Jᵀy + z = 0. */
export interface Start {
  /** The solver moves it within the bounds. */
  readonly x: Float64Array;
  readonly y?: Float64Array;
  readonly z?: Float64Array;
  /** Whether this is an earlier solution, and so likely to be near this one. */
  readonly warm: boolean;
  /** Where a warm start shows how large each variable is. They spare the search for sizes. */
  readonly magnitudes?: Float64Array;
  readonly resume?: Resume;
}

/** Where an unfinished solve stopped, in the solver's own terms, as plain data. */
export interface Resume {
  readonly phase: string;
  readonly numbers: Record<string, number>;
  readonly vectors: Record<string, number[]>;
}

export interface IterationRecord {
  readonly iteration: number;
  readonly objective: number;
  readonly violation: number;
  readonly stationarity: number;
  readonly phase: string;
  /** c, μ and δ, and the length of the last step. */
  readonly penalty: number;
  readonly barrier: number;
  readonly shift: number;
  readonly stepLength: number;
  /** The Newton steps that this iteration took. */
  readonly newtonSteps: number;
}

export interface Settings {
  readonly tolerance: number;
  readonly maxIterations: number;
  /** The `performance.now()` at which to stop. */
  readonly deadline: number;
  readonly signal?: AbortSignal;
  readonly preconditioner: Preconditioner;
  /** Takes the large dense operations. */
  readonly device?: Device;
  /** Left out, the default method runs. */
  readonly paper?: PaperSettings;
  /** For a model whose kinks are lifted: the user's own rows at x. The lifted ones share their violations with extra rows. */
  readonly writtenRows?: (x: Float64Array) => Float64Array;
  /** The arrays are the solver's own: copy what you keep. */
  readonly onIteration?: (record: IterationRecord, x: Float64Array, y: Float64Array) => void;
}

export interface Counts {
  iterations: number;
  newtonSteps: number;
  hessianProducts: number;
  deviceProducts: number;
  factorizations: number;
  evaluations: number;
}

export interface Outcome {
  readonly status: Status;
  readonly message: string;
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly z: Float64Array;
  readonly objective: number;
  readonly rows: Float64Array;
  readonly violation: number;
  readonly stationarity: number;
  readonly history: IterationRecord[];
  readonly counts: Counts;
  readonly resume?: Resume;
}

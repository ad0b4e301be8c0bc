import type { Tensor } from '@tensorflow/tfjs';
import type { Preconditioner, Status } from '../solver/types.js';
import type { ResumeData } from './solve/resume.js';
import type { MethodOptions } from './method-types.js';

export type { Status };

export type TypedArray =
  | Float64Array
  | Float32Array
  | Int32Array
  | Int16Array
  | Int8Array
  | Uint32Array
  | Uint16Array
  | Uint8Array
  | Uint8ClampedArray;

type Arrays = number | TypedArray | readonly Arrays[];

/** A value going in: a number, nested arrays, a typed array (flat, row-major) or a tensor. */
export type Value = Arrays | Tensor;

/** A value coming out whose rank the compiler cannot know. Use it as the number or the nested arrays that it is. */
export type AnyRank = number & AnyRank[];

/** The names of a model that the compiler knows nothing about. Every model's names are assignable to it. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type AnyNames = Record<string, any>;

/** Values going in, for some of the names. */
export type ValuesByName<Names = AnyNames> = [keyof Names] extends [never]
  ? Record<string, never>
  : { readonly [Name in keyof Names]?: Value };

/** Computes a tensor from the variables and parameters, with tfjs operations. */
export type Expression<Names = AnyNames> = (inputs: { readonly [Name in keyof Names]: Tensor }) => Tensor;

/** Computes a bound from the parameters alone. */
export type BoundRule<Parameters = AnyNames> = Expression<Parameters>;

export interface VariableOptions<Shape = readonly number[], Start = Value, Lower = Value, Upper = Value> {
  /** By default the broadcast shape of the other three. */
  readonly shape?: Shape;
  /** 0 by default. It is moved within the bounds. */
  readonly start?: Start;
  readonly lower?: Lower;
  readonly upper?: Upper;
  /** Its typical size: a hint that is rarely needed, and changes the units of nothing. It broadcasts to the shape. */
  readonly scale?: Value;
}

/** The bounds broadcast to the constraint's shape. */
export type ConstraintBounds<Side = Value> =
  | { readonly equals: Side; readonly lower?: undefined; readonly upper?: undefined }
  | { readonly equals?: undefined; readonly lower?: Side; readonly upper?: Side };

/** One outer iteration. */
export interface HistoryRecord {
  iteration: number;
  objective: number;
  violation: number;
  stationarity: number;
  /** The penalty parameter c. */
  penalty: number;
  /** The Newton steps that this iteration took. */
  newtonSteps: number;
}

/** What `onIteration` receives. */
export interface Iteration<Variables = AnyNames, Constraints = AnyNames> extends HistoryRecord {
  values: Variables;
  multipliers: Constraints;
}

export interface Stats {
  iterations: number;
  newtonSteps: number;
  hessianProducts: number;
  /** How many of those had their large matrix products done by a tfjs `backend`. */
  deviceProducts: number;
  factorizations: number;
  /** How many of those ran on the `backend`. */
  deviceFactorizations: number;
  evaluations: number;
  /** The part of `seconds` that went into the `backend`'s operations, with their copying to it and back. */
  deviceSeconds: number;
  /** Wall time. Called on a model, it includes tracing and compiling. */
  seconds: number;
}

/** One number where every entry shares it, else nested arrays of the declared shape. `null` is no bound. */
export type Bound = number | null | Bound[];

export interface Bounds {
  lower: Bound;
  upper: Bound;
}

/** Plain data: it survives `JSON.stringify` and `structuredClone`, and is still a valid `warmStart` afterwards. */
export interface Solution<Variables = AnyNames, Parameters = AnyNames, Constraints = AnyNames, Outputs = AnyNames> {
  status: Status;
  /** Why the solve stopped, and what to try if that was not at an optimum. */
  message: string;
  /** Sentences on what is legal but probably not meant. Usually there are none. */
  warnings: string[];
  objective: number;
  /** With any status but `optimal`, the best point found. */
  values: Variables;
  constraints: Constraints;
  /** The model's outputs at `values`. */
  outputs: Outputs;
  /** y in ∇f + Jᵀy + z = 0, so y = −∂f* / ∂(the row's bound). */
  multipliers: Constraints;
  /** z in ∇f + Jᵀy + z = 0. */
  boundMultipliers: Variables;
  /** The bounds that this solve kept to, by name. */
  bounds: { variables: Record<string, Bounds>; constraints: Record<string, Bounds> };
  /** The largest constraint violation, unscaled. */
  violation: number;
  /** The relative first-order residual. */
  stationarity: number;
  /** The parameter values that this solve replaced. */
  parameters: Partial<Parameters>;
  history: HistoryRecord[];
  stats: Stats;
  /** Only if the solve was cut short: where it stopped, so that a `warmStart` carries on from there. */
  resume?: ResumeData;
}

export interface EvaluateOptions<Parameters = AnyNames> {
  /** Replacements for this call alone, each in its declared shape. */
  readonly parameters?: ValuesByName<Parameters>;
}

export interface SolveOptions<Variables = AnyNames, Parameters = AnyNames, Constraints = AnyNames>
  extends EvaluateOptions<Parameters>, MethodOptions {
  /** On the violation and the stationarity. 1e-8 by default. */
  readonly tolerance?: number;
  /** Outer iterations. 3000 by default. */
  readonly maxIterations?: number;
  /** Wall time. Called on a model, it includes tracing and compiling. */
  readonly maxSeconds?: number;
  readonly signal?: AbortSignal;
  readonly start?: ValuesByName<Variables>;
  readonly startMultipliers?: ValuesByName<Constraints>;
  /** An earlier solution: its point and multipliers, never its parameters. `start` and `startMultipliers` win. */
  readonly warmStart?: Pick<Solution, 'values' | 'multipliers' | 'boundMultipliers' | 'resume'>;
  /** `true` prints an iteration table to stderr; a function receives its lines. */
  readonly log?: boolean | ((line: string) => void);
  onIteration?(iteration: Iteration<Variables, Constraints>): void;
  /** `'diagonal'` and `'none'` assemble no Hessian and factorise nothing. */
  readonly preconditioner?: Preconditioner;
  /** Where large dense products and factorisations run. Values, gradients and the stopping test stay in float64. */
  readonly backend?: 'compiled' | 'tensorflow' | 'webgpu' | 'wasm' | 'cpu';
}

/** The functions and their derivatives at one point. A name left out of an argument counts as 0. */
export interface Point<Variables = AnyNames, Constraints = AnyNames, Outputs = AnyNames> {
  readonly objective: number;
  readonly gradient: Variables;
  readonly constraints: Constraints;
  readonly outputs: Outputs;
  /** The derivative of the constraints along the direction. */
  jacobianTimes(direction: ValuesByName<Variables>): Constraints;
  /** The Hessian of f + yᵀg, or of f alone without multipliers, times the direction. */
  hessianTimes(direction: ValuesByName<Variables>, multipliers?: ValuesByName<Constraints>): Variables;
}

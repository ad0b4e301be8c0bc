import type { Block } from '../model/definition.js';
import type { Graph } from '../model/foundation.js';
import { sizeOf } from '../model/shape.js';
import type { Scheme } from './types.js';

export interface Bounded extends Block {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** An unknown that varies in time, with its shape and bounds at one instant. */
export interface Series extends Bounded {
  /** Each entry's typical size, or 0 where the solver is to find one. */
  readonly scale?: Float64Array;
}

export interface State extends Series {
  /** In both, NaN leaves an entry free. */
  readonly initial?: Float64Array;
  readonly final?: Float64Array;
  readonly periodic?: boolean;
  /** Whether the first guess is the default one, which follows `initial`. */
  readonly guessesLine: boolean;
}

export interface Control extends Series {
  readonly maxRate?: Float64Array;
  readonly moveCost?: Float64Array;
  readonly previous?: Float64Array;
}

/** Data that varies in time. The shape is that of one sample, and the samples are a parameter of the program. */
export interface Signal extends Block {
  readonly samples: number;
  readonly between: 'linear' | 'hold';
}

/** A graph whose one row is this block. */
export interface Output extends Block {
  readonly graph: Graph;
}

export interface Constraint extends Bounded, Output {
  readonly kind: 'path' | 'terminal' | 'point';
  /** The price of breaking each row of a path constraint. */
  readonly soft?: Float64Array;
  /** The instants of a point, as positions on the grid. */
  readonly at?: Float64Array;
}

export interface PointCost {
  readonly at: Float64Array;
  readonly graph: Graph;
}

/** A graph of the last instant of the phase before, whose rows are the first values of these states. */
export interface Jump {
  readonly states: readonly string[];
  readonly graph: Graph;
}

/** What it takes, beyond the dynamics, to lay a phase over another grid. */
export interface Statement {
  readonly terminalCost: Graph;
  readonly constraints: readonly Constraint[];
  readonly pointCosts: readonly PointCost[];
  readonly jump?: Jump;
}

/**
 * One stretch of time with its own dynamics. Each of its graphs is of one instant, with these unknowns in this order:
 * states, controls, algebraics, signals, variables, duration, time. At a point, those that vary come stacked.
 */
export interface Phase {
  /** Left out in a problem that is not in phases. */
  readonly name?: string;
  readonly scheme: Scheme | 'discrete';
  /** The nodes' positions: their times if the duration is fixed, else their fractions of it. */
  readonly grid: Float64Array;
  /** Left out where the duration is an unknown. */
  readonly duration?: number;
  readonly states: readonly State[];
  readonly controls: readonly Control[];
  readonly algebraics: readonly Series[];
  readonly signals: readonly Signal[];
  readonly variables: readonly Block[];
  readonly parameters: readonly Block[];
  readonly equations: readonly Block[];
  /** The running cost as the objective. The rows are the rates, or the next states, and then the equations. */
  readonly flow: Graph;
  readonly outputs: readonly Output[];
  /** Version 1 of the format did not store it. */
  readonly statement?: Statement;
}

/** How a transcribed problem maps back to time. Like a `Definition`, it is plain data. */
export interface Transcription {
  readonly phases: readonly Phase[];
  /** The blocks whose first axis is time. */
  readonly timedVariables: readonly string[];
  readonly timedRows: readonly string[];
  /** For a problem in phases, a graph of the whole program whose rows are the phases' objectives. */
  readonly costs?: Graph;
}

/** The names of the blocks that the transcription adds. */
export const blockName = {
  initial: (state: string): string => `${state} (initial)`,
  dynamics: (state: string): string => `${state} (dynamics)`,
  periodic: (state: string): string => `${state} (periodic)`,
  link: (state: string): string => `${state} (link)`,
  previous: (control: string): string => `${control} (previous)`,
  rate: (control: string): string => `${control} (rate)`,
  rateStage: (control: string, stage: number): string => `${control} (rate, stage ${stage + 1})`,
  stage: (name: string, stage: number): string => `${name} (stage ${stage + 1})`,
  pathStage: (name: string, stage: number): string => `${name} (path, stage ${stage + 1})`,
  excess: (rows: string): string => `${rows} (excess)`,
  shortfall: (rows: string): string => `${rows} (shortfall)`,
};

/** The program's name for a block of one phase. Variables and parameters are shared, and keep their own. */
export function qualified(phase: Pick<Phase, 'name'>, block: string): string {
  return phase.name === undefined ? block : `${phase.name}.${block}`;
}

export function totalSize(blocks: readonly Block[]): number {
  return blocks.reduce((total, { shape }) => total + sizeOf(shape), 0);
}

/** An entry of `initial` or `final`, unless it is free. */
export function fixedAt(end: Float64Array | undefined, entry: number): number | undefined {
  return end === undefined || Number.isNaN(end[entry]) ? undefined : end[entry];
}

/** The default guess for a state: a line from `initial` to `final`, else whichever is given, else 0. */
export function lineAt({ initial, final }: Pick<State, 'initial' | 'final'>, fraction: number, entry: number): number {
  const from = fixedAt(initial, entry) ?? fixedAt(final, entry) ?? 0;
  return from + fraction * ((fixedAt(final, entry) ?? from) - from);
}

/** `initial` as the program's parameter holds it, with 0 for each free entry. */
export function withoutGaps(initial: Float64Array): Float64Array {
  return initial.includes(NaN) ? initial.map((_, entry) => fixedAt(initial, entry) ?? 0) : initial;
}

/** The place of the latest phase before `place` that has a state of this name, or −1. */
export function carriedFrom(phases: readonly Pick<Phase, 'states'>[], place: number, state: string): number {
  return phases.findLastIndex(({ states }, p) => p < place && states.some(({ name }) => name === state));
}

import { ModelError } from '../../core/errors.js';
import { quote } from '../../core/names.js';
import type { ParameterDeclaration, VariableDeclaration } from '../../model/build/declarations.js';
import { checkForMissingData } from '../../model/build/missing-data.js';
import type { Block, Definition } from '../../model/definition.js';
import { clip, GraphBuilder, type NodeId } from '../../model/foundation.js';
import { sizeOf, type Shape } from '../../model/shape.js';
import { checkShape } from '../../model/values.js';
import { joined, partsOf } from '../flat.js';
import type { Bounded, Series } from '../transcription.js';

/** Writes a first guess at a fraction of the horizon. */
export type Guess = (fraction: number, out: Float64Array) => void;

/** The numbers of a problem that its phases do not hold, by the program's name for each. */
export interface Givens {
  /** Those that are constant in time, free durations among them. */
  readonly variables: ReadonlyMap<string, Omit<VariableDeclaration, 'kind'>>;
  /** The samples of signals among them. */
  readonly parameters: ReadonlyMap<string, Omit<ParameterDeclaration, 'kind'>>;
  /** Without one, a state starts on its default line, and anything else at 0. */
  readonly guesses: ReadonlyMap<string, Guess>;
}

/** The givens of a problem that has been transcribed already. The guesses were functions, and are gone. */
export function givensOf(definition: Definition): Givens {
  const { variables, parameters } = definition;
  const [start, lower, upper] = [definition.start, definition.lower, definition.upper].map((entries) =>
    partsOf(variables, entries),
  );
  const scale = definition.scale && partsOf(variables, definition.scale);
  const values = partsOf(parameters, definition.parameterValues);
  return {
    variables: new Map(
      variables.map(({ name, shape }) => [
        name,
        {
          name,
          shape,
          start: start.get(name)!,
          lower: lower.get(name)!,
          upper: upper.get(name)!,
          scale: scale?.get(name),
        },
      ]),
    ),
    parameters: new Map(parameters.map(({ name, shape }) => [name, { name, shape, values: values.get(name)! }])),
    guesses: new Map(),
  };
}

export function tile(entries: Float64Array, count: number): Float64Array {
  const tiled = new Float64Array(count * entries.length);
  for (let k = 0; k < count; k++) tiled.set(entries, k * entries.length);
  return tiled;
}

/** A block's shape, bounds and scale at `count` instants. */
export function repeated({ name, shape, lower, upper, scale }: Series, count: number): Series {
  checkShape([count, ...shape], `${quote(name)} over the grid`);
  const bounds = { lower: tile(lower, count), upper: tile(upper, count) };
  return { name, shape: [count, ...shape], ...bounds, scale: scale && tile(scale, count) };
}

/** Rows that are all to be 0. */
export function zeroRows(name: string, shape: Shape): Bounded {
  return { name, shape, lower: new Float64Array(sizeOf(shape)), upper: new Float64Array(sizeOf(shape)) };
}

/** What is not imposed keeps its place and loses its bounds, so that its block keeps its shape. */
export function release({ lower, upper }: Bounded, entry: number): void {
  lower[entry] = -Infinity;
  upper[entry] = Infinity;
}

/** Collects the blocks of a transcribed problem. A timed block has time as its first axis. */
export class Assembly {
  readonly graph = new GraphBuilder();
  readonly timedVariables: string[] = [];
  readonly timedRows: string[] = [];
  readonly #variables: (Series & { start: Float64Array })[] = [];
  readonly #parameters: (Block & { values: Float64Array })[] = [];
  readonly #rows: (Bounded & { node: NodeId })[] = [];
  readonly #given = new Map<string, NodeId>();

  constructor(readonly givens: Givens) {}

  variable(block: Series, guess: Float64Array, timed: boolean): NodeId {
    const start = guess.map((entry, i) => clip(entry, block.lower[i], block.upper[i]));
    this.#variables.push({ ...block, start });
    if (timed) this.timedVariables.push(block.name);
    return this.graph.variable(start.length);
  }

  parameter(block: Block, values: Float64Array): NodeId {
    this.#parameters.push({ ...block, values });
    return this.graph.parameter(values.length);
  }

  /** A given variable or parameter. It is added once, however many phases ask for it. */
  given(name: string): NodeId {
    if (!this.#given.has(name)) {
      const parameter = this.givens.parameters.get(name);
      const variable = this.givens.variables.get(name)!;
      const node = parameter
        ? this.parameter(parameter, parameter.values)
        : this.variable(variable, variable.start, false);
      this.#given.set(name, node);
    }
    return this.#given.get(name)!;
  }

  rows(block: Bounded, node: NodeId, timed: boolean): void {
    this.#rows.push({ ...block, node });
    if (timed) this.timedRows.push(block.name);
  }

  finish(objective: NodeId): Definition {
    const [variables, parameters, rows] = [this.#variables, this.#parameters, this.#rows];
    checkDistinct([...variables, ...parameters]);
    checkDistinct(rows);
    const rowNodes = rows.map(({ node }) => node);
    const isScaled = variables.some(({ scale }) => scale);
    const definition: Definition = {
      graph: this.graph.finish(objective, rowNodes),
      sense: 1,
      variables: variables.map(bare),
      start: joined(variables.map(({ start }) => start)),
      lower: joined(variables.map(({ lower }) => lower)),
      upper: joined(variables.map(({ upper }) => upper)),
      scale: isScaled
        ? joined(variables.map(({ scale, start }) => scale ?? new Float64Array(start.length)))
        : undefined,
      parameters: parameters.map(bare),
      parameterValues: joined(parameters.map(({ values }) => values)),
      constraints: rows.map(bare),
      rowLower: joined(rows.map(({ lower }) => lower)),
      rowUpper: joined(rows.map(({ upper }) => upper)),
    };
    checkForMissingData(definition);
    return definition;
  }
}

/** A block's name and shape, and nothing else. */
export function bare({ name, shape }: Block): Block {
  return { name, shape };
}

function checkDistinct(blocks: readonly Block[]): void {
  const seen = new Set<string>();
  for (const { name } of blocks) {
    if (seen.has(name)) throw new ModelError(`the transcription needs the name ${quote(name)}, so choose another`);
    seen.add(name);
  }
}

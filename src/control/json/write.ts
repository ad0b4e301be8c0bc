import { blockOf } from '../../model/definition.js';
import type { BlockJSON } from '../../model/json/blocks.js';
import { writeDefinition, type DefinitionJSON } from '../../model/json/definition.js';
import { VERSION } from '../../model/json/format.js';
import { writeGraph, type GraphJSON } from '../../model/json/graph.js';
import { writeFloats, type FloatJSON } from '../../model/json/numbers.js';
import { isEven } from '../grid.js';
import type { Transcribed } from '../transcribe/transcribe.js';
import type { Bounded, Constraint, Control, Phase, Series, Signal, State, Statement } from '../transcription.js';

interface BoundedJSON extends BlockJSON {
  lower: FloatJSON[];
  upper: FloatJSON[];
}

interface SeriesJSON extends BoundedJSON {
  scale?: FloatJSON[];
}

interface StateJSON extends SeriesJSON {
  initial?: (FloatJSON | null)[];
  final?: (FloatJSON | null)[];
  periodic?: boolean;
  guessesLine: boolean;
}

interface ControlJSON extends SeriesJSON {
  maxRate?: FloatJSON[];
  moveCost?: FloatJSON[];
  previous?: FloatJSON[];
}

interface ConstraintJSON extends BoundedJSON {
  kind: Constraint['kind'];
  graph: GraphJSON;
  soft?: FloatJSON[];
  at?: FloatJSON[];
}

interface StatementJSON {
  terminalCost: GraphJSON;
  constraints: ConstraintJSON[];
  pointCosts: { at: FloatJSON[]; graph: GraphJSON }[];
  jump?: { states: string[]; graph: GraphJSON };
}

interface PhaseJSON {
  name?: string;
  scheme: Phase['scheme'];
  intervals: number;
  grid?: FloatJSON[];
  duration?: number;
  states: StateJSON[];
  controls: ControlJSON[];
  algebraics: SeriesJSON[];
  signals: (BlockJSON & Pick<Signal, 'samples' | 'between'>)[];
  variables: BlockJSON[];
  parameters: BlockJSON[];
  equations: BlockJSON[];
  flow: GraphJSON;
  outputs: (BlockJSON & { graph: GraphJSON })[];
  statement?: StatementJSON;
}

/** A whole control problem as data that `JSON.stringify` keeps exactly. docs/reference/stored-problems.md describes it. */
export interface ControlProblemJSON extends DefinitionJSON {
  format: 'saddlepoint-control';
  version: number;
  /** The first phase, and the whole program's timed blocks. */
  transcription: PhaseJSON & { timedVariables: string[]; timedRows: string[]; laterPhases?: PhaseJSON[] };
}

export function writeControlProblem({ definition, transcription }: Transcribed): ControlProblemJSON {
  const [first, ...laterPhases] = transcription.phases.map(writePhase);
  return {
    format: 'saddlepoint-control',
    version: VERSION,
    ...writeDefinition(definition),
    transcription: {
      ...first,
      timedVariables: [...transcription.timedVariables],
      timedRows: [...transcription.timedRows],
      ...(laterPhases.length > 0 && { laterPhases }),
    },
  };
}

function writePhase(phase: Phase): PhaseJSON {
  const { name, scheme, grid, duration, statement } = phase;
  return {
    ...(name !== undefined && { name }),
    scheme,
    intervals: grid.length - 1,
    ...(!isEven(grid) && { grid: writeFloats(grid) }),
    ...(duration !== undefined && { duration }),
    states: phase.states.map(writeState),
    controls: phase.controls.map(writeControl),
    algebraics: phase.algebraics.map(writeSeries),
    signals: phase.signals.map((signal) => ({
      ...blockOf(signal),
      samples: signal.samples,
      between: signal.between,
    })),
    variables: phase.variables.map(blockOf),
    parameters: phase.parameters.map(blockOf),
    equations: phase.equations.map(blockOf),
    flow: writeGraph(phase.flow),
    outputs: phase.outputs.map((output) => ({ ...blockOf(output), graph: writeGraph(output.graph) })),
    ...(statement && { statement: writeStatement(statement) }),
  };
}

/** Those of the fields that are there. */
function writeOptional<Field extends string>(
  source: Partial<Record<Field, Float64Array>>,
  ...fields: Field[]
): Partial<Record<Field, FloatJSON[]>> {
  const present = fields.filter((field) => source[field]);
  return Object.fromEntries(present.map((field) => [field, writeFloats(source[field]!)])) as Record<Field, FloatJSON[]>;
}

function writeBounded(block: Bounded): BoundedJSON {
  return { ...blockOf(block), lower: writeFloats(block.lower), upper: writeFloats(block.upper) };
}

function writeSeries(series: Series): SeriesJSON {
  return { ...writeBounded(series), ...writeOptional(series, 'scale') };
}

function writeState(state: State): StateJSON {
  const { initial, final, periodic, guessesLine } = state;
  const writeEnd = (end: Float64Array): (FloatJSON | null)[] =>
    writeFloats(end).map((entry) => (entry === 'NaN' ? null : entry));
  return {
    ...writeSeries(state),
    ...(initial && { initial: writeEnd(initial) }),
    ...(final && { final: writeEnd(final) }),
    ...(periodic && { periodic }),
    guessesLine,
  };
}

function writeControl(control: Control): ControlJSON {
  return { ...writeSeries(control), ...writeOptional(control, 'maxRate', 'moveCost', 'previous') };
}

function writeStatement({ terminalCost, constraints, pointCosts, jump }: Statement): StatementJSON {
  return {
    terminalCost: writeGraph(terminalCost),
    constraints: constraints.map((constraint) => ({
      kind: constraint.kind,
      ...writeBounded(constraint),
      ...writeOptional(constraint, 'soft', 'at'),
      graph: writeGraph(constraint.graph),
    })),
    pointCosts: pointCosts.map(({ at, graph }) => ({ at: writeFloats(at), graph: writeGraph(graph) })),
    ...(jump && { jump: { states: [...jump.states], graph: writeGraph(jump.graph) } }),
  };
}

import type { NodeId } from '../../model/foundation.js';
import { clip } from '../../model/foundation.js';
import { sizeOf } from '../../model/shape.js';
import { positionIn } from '../grid.js';
import { controlStages, innerStages, ownStages, tableauOf } from '../schemes.js';
import {
  blockName,
  fixedAt,
  lineAt,
  qualified,
  type Bounded,
  type Phase,
  type Series,
  type State,
} from '../transcription.js';
import { release, repeated, type Assembly } from './assembly.js';
import { pick, type Site } from './timeline.js';

type Varying = Pick<Site, 'states' | 'controls' | 'algebraics'>;

export interface Unknowns {
  /** At every node. A held control repeats its last value. */
  readonly nodes: Varying;
  /** For each stage that is not a node, the kinds of unknown that it has of its own. */
  readonly stages: ReadonlyMap<number, Partial<Varying>>;
}

/** Adds the blocks of a phase's states, controls and algebraics, with their bounds and first guesses. */
export function layUnknowns(assembly: Assembly, phase: Phase): Unknowns {
  const { grid } = phase;
  const intervals = grid.length - 1;
  const tableau = tableauOf(phase);

  function add(series: Series & Partial<State>, block: Series, c: number): NodeId {
    const size = sizeOf(series.shape);
    const guess = assembly.givens.guesses.get(qualified(phase, series.name));
    const start = new Float64Array(block.lower.length);
    for (let k = 0; k < block.shape[0]; k++) {
      const fraction = positionIn(grid, k, c) / grid[intervals];
      if (guess) guess(fraction, start.subarray(k * size, (k + 1) * size));
      else for (let i = 0; i < size; i++) start[k * size + i] = lineAt(series, fraction, i);
    }
    for (let i = 0; i < start.length; i++) {
      start[i] = clip(start[i], series.lower[i % size], series.upper[i % size]);
    }
    if (c === 0) for (let i = 0; i < size; i++) start[i] = fixedAt(series.initial, i) ?? start[i];
    return assembly.variable({ ...block, name: qualified(phase, block.name) }, start, true);
  }

  function atNodes(series: Series, count: number): NodeId {
    const node = add(series, repeated(series, count), 0);
    return pick(assembly.graph, node, count, intervals + 1, (k) => Math.min(k, count - 1));
  }

  function atStage(series: Series & Partial<State>, stage: number): NodeId {
    const block = { ...repeated(series, intervals), name: blockName.stage(series.name, stage) };
    if (series.initial) boundFirstStage(series, series.initial, block);
    return add(series, block, tableau.c[stage]);
  }

  const nodes = {
    states: phase.states.map((state) => add(state, nodeBounds(state, intervals), 0)),
    controls: phase.controls.map((control) => atNodes(control, tableau.holdsControl ? intervals : intervals + 1)),
    algebraics: phase.algebraics.map((algebraic) => atNodes(algebraic, intervals + 1)),
  };
  const stages = ownStages(phase).map((stage): [number, Partial<Varying>] => {
    const add = (all: readonly Series[]): NodeId[] => all.map((series) => atStage(series, stage));
    return [
      stage,
      {
        states: innerStages(tableau).includes(stage) ? add(phase.states) : undefined,
        controls: controlStages(tableau).includes(stage) ? add(phase.controls) : undefined,
        algebraics: add(phase.algebraics),
      },
    ];
  });
  return { nodes, stages: new Map(stages) };
}

function nodeBounds(state: State, intervals: number): Series {
  const block = repeated(state, intervals + 1);
  const size = sizeOf(state.shape);
  for (let i = 0; i < size; i++) {
    if (fixedAt(state.initial, i) !== undefined) release(block, i);
    const final = fixedAt(state.final, i);
    if (final !== undefined) block.lower[intervals * size + i] = block.upper[intervals * size + i] = final;
  }
  return block;
}

/** Writes the bounds of a stage in the first interval. A state that starts beyond one has that interval to get back. */
export function boundFirstStage(
  { lower, upper }: Bounded,
  initial: Float64Array,
  stage: Pick<Bounded, 'lower' | 'upper'>,
): void {
  initial.forEach((value, i) => {
    stage.lower[i] = value < lower[i] ? -Infinity : lower[i];
    stage.upper[i] = value > upper[i] ? Infinity : upper[i];
  });
}

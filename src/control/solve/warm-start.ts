import { ModelError } from '../../core/errors.js';
import { quote } from '../../core/names.js';
import { invalid, isRecord } from '../../model/checks.js';
import type { Block } from '../../model/definition.js';
import type { AnyNames, SolveOptions } from '../../model/types.js';
import { nest, readInto } from '../../model/values.js';
import { evenGrid, SAME_INSTANT } from '../grid.js';
import type { Drawn } from '../result/curves.js';
import { innerStages, tableauOf } from '../schemes.js';
import type { Transcribed } from '../transcribe/transcribe.js';
import { blockName, fixedAt, qualified, type Phase, type State } from '../transcription.js';
import type { Replaced } from './initial.js';
import { resampled, type Blocks, type Timed } from './resample.js';

/** A phase, with the names that each warm start would otherwise work out again. */
interface Named {
  readonly phase: Phase;
  readonly timed: Timed;
  /** The blocks that tell a scheme's stages apart: whether this one has each. */
  readonly stageBlocks: readonly { readonly name: string; readonly isPresent: boolean }[];
  readonly states: readonly { state: State; subject: string; initialRows: string; dynamicsRows: string }[];
}

/** Turns an earlier result into a warm start of the program. */
export class WarmStartReader {
  readonly #phases: readonly Named[];
  readonly #variables: ReadonlySet<string>;
  readonly #constraints: ReadonlySet<string>;

  constructor(program: Transcribed) {
    const { definition, transcription } = program;
    this.#variables = new Set(definition.variables.map(({ name }) => name));
    this.#constraints = new Set(definition.constraints.map(({ name }) => name));
    this.#phases = transcription.phases.map((phase) => ({
      phase,
      timed: timedBlocks(program, phase),
      stageBlocks: [0, 1].map((stage) => ({
        name: blockName.stage(phase.states[0].name, stage),
        isPresent: innerStages(tableauOf(phase)).includes(stage),
      })),
      states: phase.states.map((state) => ({
        state,
        subject: `warmStart: state ${quote(state.name)}`,
        initialRows: blockName.initial(state.name),
        dynamicsRows: blockName.dynamics(state.name),
      })),
    }));
  }

  /** It starts `shift` of its intervals later. Each phase begins at its initial state, or at what replaces that. */
  read(warmStart: unknown, shift: number, initials: Replaced['initials']): SolveOptions['warmStart'] {
    const first = this.#phases[0].phase;
    const inPhases = first.name !== undefined;
    if (inPhases && shift !== 0)
      throw new ModelError('option "shift" cannot be used with phases, which share no one interval');
    if (warmStart === undefined) return void checkShift(shift, first.grid.length - 1);
    if (!isRecord(warmStart) || !isRecord(warmStart.solution) || inPhases !== isRecord(warmStart.phases)) {
      const expected = inPhases
        ? 'an earlier result of these phases'
        : 'an earlier trajectory, or one phase of a result';
      throw invalid('option "warmStart"', expected, warmStart);
    }

    const { resume } = warmStart.solution as AnyNames;
    const parts = this.#phases.map((named) => {
      const { phase, timed } = named;
      const earlier = readEarlier(inPhases ? (warmStart.phases as AnyNames)[phase.name!] : warmStart, phase);
      checkShift(shift, earlier.time.length - 1);
      const blocks = fitsAsItIs(earlier, named, shift)
        ? moved(earlier.solution, timed, phase.grid.length - 1, shift)
        : resampled(earlier, phase, timed, shift);
      // The point at which an unfinished solve stopped is of use only with its values just as they were.
      if (shift > 0 || !resume) restart(blocks, named, initials, earlier, shift);
      return blocks;
    });
    return {
      values: this.#collect(parts, 'values', this.#variables),
      multipliers: this.#collect(parts, 'multipliers', this.#constraints),
      boundMultipliers: this.#collect(parts, 'boundMultipliers', this.#variables),
      resume,
    };
  }

  /** The phases' blocks under the program's names, without any that it does not have. */
  #collect(parts: readonly Blocks[], field: keyof Blocks, names: ReadonlySet<string>): AnyNames {
    const blocks = parts[0][field];
    if (this.#phases[0].phase.name === undefined && Object.keys(blocks).every(names.has, names)) return blocks;
    const entries = this.#phases.flatMap(({ phase }, p) =>
      Object.entries(parts[p][field]).map(([name, value]): [string, unknown] => [
        names.has(qualified(phase, name)) ? qualified(phase, name) : name,
        value,
      ]),
    );
    return Object.fromEntries(entries.filter(([name]) => names.has(name)));
  }
}

function checkShift(shift: number, intervals: number): void {
  if (Number.isInteger(shift) && shift >= 0 && shift <= intervals) return;
  throw invalid('option "shift"', `a whole number of intervals from 0 to ${intervals}`, shift);
}

/** Without its `time`, a trajectory is taken to be on this grid if it has as many nodes, and else on an even one. */
function readEarlier(given: unknown, phase: Phase): Drawn {
  const subject = phase.name === undefined ? 'option "warmStart"' : `warmStart: phase ${quote(phase.name)}`;
  const solution = isRecord(given) && given.solution;
  if (!isRecord(solution) || ![solution.values, solution.multipliers, solution.boundMultipliers].every(isRecord)) {
    throw invalid(subject, 'an earlier trajectory', given);
  }
  const earlier = given as unknown as Drawn;
  const { values } = earlier.solution;
  const nodes: number = earlier.time?.length ?? values[phase.states[0].name]?.length;
  for (const { name } of phase.states) {
    if (Array.isArray(values[name]) && values[name].length === nodes && nodes > 1) continue;
    throw new ModelError(
      `${subject} has no state ${quote(name)} at each of its nodes. Give a trajectory with the same states`,
    );
  }
  if (earlier.time === undefined) {
    return {
      solution: earlier.solution,
      time: [...(nodes === phase.grid.length ? phase.grid : evenGrid(nodes - 1, 1))],
    };
  }
  const { time } = earlier;
  if (Array.isArray(time) && isIncreasing(time)) return earlier;
  throw invalid(`${subject}: time`, 'an increasing list of numbers', time);
}

function isIncreasing(time: readonly number[]): boolean {
  for (let k = 0; k < time.length; k++) if (!Number.isFinite(time[k]) || (k > 0 && time[k] < time[k - 1])) return false;
  return true;
}

/** The phase's blocks that have time as their first axis, under their plain names. */
function timedBlocks({ definition, transcription }: Transcribed, phase: Phase): Timed {
  const prefix = qualified(phase, '');
  const own = (blocks: readonly Block[], timed: readonly string[]): Block[] =>
    blocks
      .filter(({ name }) => name.startsWith(prefix) && timed.includes(name))
      .map(({ name, shape }) => ({ name: name.slice(prefix.length), shape }));
  return {
    variables: own(definition.variables, transcription.timedVariables),
    rows: own(definition.constraints, transcription.timedRows),
  };
}

/** Whether the blocks are this scheme's, and each node lands on one of this grid. */
function fitsAsItIs({ time, solution: { values } }: Drawn, { phase, stageBlocks }: Named, shift: number): boolean {
  const { grid, controls } = phase;
  const controlCount = grid.length - Number(tableauOf(phase).holdsControl);
  return (
    time.length === grid.length &&
    landsOn(grid, time, shift) &&
    stageBlocks.every(({ name, isPresent }) => isPresent === Object.hasOwn(values, name)) &&
    controls.every(({ name }) => !values[name] || values[name].length === controlCount)
  );
}

function landsOn(grid: Float64Array, time: readonly number[], shift: number): boolean {
  const intervals = grid.length - 1;
  const span = time[intervals] - time[0];
  for (let k = 0; k + shift <= intervals; k++) {
    const gap = time[k + shift] - time[shift] - (span * grid[k]) / grid[intervals];
    if (!(Math.abs(gap) <= SAME_INSTANT * span)) return false;
  }
  return true;
}

/** The plan and its multipliers `shift` intervals later, with the end held to fill the horizon. */
function moved(solution: Blocks, timed: Timed, intervals: number, shift: number): Blocks {
  return {
    values: movedSeries(solution.values, timed.variables, shift, undefined),
    multipliers: movedSeries(solution.multipliers, timed.rows, shift, intervals),
    boundMultipliers: movedSeries(solution.boundMultipliers, timed.variables, shift, intervals),
  };
}

/** Multipliers at the last node belong to the end conditions, so they stay there. For them, give its number. */
function movedSeries(given: AnyNames, blocks: readonly Block[], shift: number, lastNode: number | undefined): AnyNames {
  const moved = { ...given };
  for (const { name, shape } of blocks) {
    const series: unknown = moved[name];
    if (!Array.isArray(series)) continue;
    // Without controls to tell them apart, two schemes can have the same states and yet other rows.
    if (series.length !== shape[0] && lastNode !== undefined) delete moved[name];
    else {
      const end = lastNode ?? series.length;
      const later = (moved[name] = series.slice(shift, end));
      while (later.length < series.length) later.push(series.at(Math.max(end - 1, later.length)));
    }
  }
  return moved;
}

/** Puts the initial state at the first node. After a shift, the row that led to that node lends it a multiplier. */
function restart(blocks: Blocks, named: Named, initials: Replaced['initials'], earlier: Drawn, shift: number): void {
  for (const { state, subject, initialRows, dynamicsRows } of named.states) {
    const { name, shape } = state;
    let first = initials.get(state) ?? state.initial;
    if (!first) continue;
    if (first.includes(NaN)) {
      const planned = new Float64Array(first.length);
      readInto(planned, shape, blocks.values[name].at(0), subject, 'exact');
      first = planned.map((value, i) => fixedAt(first, i) ?? value);
    }
    blocks.values[name][0] = nest(first, 0, shape);
    if (shift > 0) blocks.multipliers[initialRows] = earlier.solution.multipliers[dynamicsRows]?.[shift - 1];
  }
}

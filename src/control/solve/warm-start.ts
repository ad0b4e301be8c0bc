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
import { blockName, fixedAt, qualified, type Phase, type Transcription } from '../transcription.js';
import { resampled, type Blocks, type Timed } from './resample.js';

/** A program's blocks, and for each phase those that run along it. */
interface Names {
  readonly timed: readonly Timed[];
  readonly variables: ReadonlySet<string>;
  readonly constraints: ReadonlySet<string>;
}

const knownNames = new WeakMap<Transcription, Names>();

/**
 * An earlier result as a warm start of the program, `shift` of its intervals later. Each phase begins at this solve's
 * own initial state.
 */
export function transcribeWarmStart(
  program: Transcribed,
  phases: readonly Phase[],
  warmStart: unknown,
  shift: number,
): SolveOptions['warmStart'] {
  const inPhases = phases[0].name !== undefined;
  if (inPhases && shift !== 0)
    throw new ModelError('option "shift" cannot be used with phases, which share no one interval');
  if (warmStart === undefined) return void checkShift(shift, phases[0].grid.length - 1);
  if (!isRecord(warmStart) || !isRecord(warmStart.solution) || inPhases !== isRecord(warmStart.phases)) {
    const expected = inPhases ? 'an earlier result of these phases' : 'an earlier trajectory, or one phase of a result';
    throw invalid('option "warmStart"', expected, warmStart);
  }

  const { timed, variables, constraints } = namesOf(program);
  const parts = phases.map((phase, p) => {
    const earlier = readEarlier(inPhases ? (warmStart.phases as AnyNames)[phase.name!] : warmStart, phase);
    checkShift(shift, earlier.time.length - 1);
    const blocks = fitsAsItIs(earlier, phase, shift)
      ? moved(earlier.solution, timed[p], phase.grid.length - 1, shift)
      : resampled(earlier, phase, timed[p], shift);
    // The point at which an unfinished solve stopped is of use only with its values just as they were.
    if (shift > 0 || !(warmStart.solution as AnyNames).resume) restart(blocks, phase, earlier, shift);
    return blocks;
  });

  function collect(field: keyof Blocks, names: ReadonlySet<string>): AnyNames {
    if (!inPhases && Object.keys(parts[0][field]).every((name) => names.has(name))) return parts[0][field];
    const entries = phases.flatMap((phase, p) =>
      Object.entries(parts[p][field]).map(([name, value]): [string, unknown] => [
        names.has(qualified(phase, name)) ? qualified(phase, name) : name,
        value,
      ]),
    );
    return Object.fromEntries(entries.filter(([name]) => names.has(name)));
  }
  return {
    values: collect('values', variables),
    multipliers: collect('multipliers', constraints),
    boundMultipliers: collect('boundMultipliers', variables),
    resume: (warmStart.solution as AnyNames).resume,
  };
}

function namesOf(program: Transcribed): Names {
  const { definition, transcription } = program;
  if (!knownNames.has(transcription)) {
    knownNames.set(transcription, {
      timed: transcription.phases.map((phase) => timedBlocks(program, phase)),
      variables: new Set(definition.variables.map(({ name }) => name)),
      constraints: new Set(definition.constraints.map(({ name }) => name)),
    });
  }
  return knownNames.get(transcription)!;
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
  if (Array.isArray(time) && time.every((t, k) => Number.isFinite(t) && !(t < time[k - 1]))) return earlier;
  throw invalid(`${subject}: time`, 'an increasing list of numbers', time);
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
function fitsAsItIs({ time, solution: { values } }: Drawn, phase: Phase, shift: number): boolean {
  const { grid, states, controls } = phase;
  const intervals = grid.length - 1;
  const tableau = tableauOf(phase);
  const stages = innerStages(tableau);
  const span = time[time.length - 1] - time[0];
  const lands = (position: number, k: number): boolean =>
    k + shift > intervals ||
    Math.abs(time[k + shift] - time[shift] - (span * position) / grid[intervals]) <= SAME_INSTANT * span;
  return (
    time.length === grid.length &&
    grid.every(lands) &&
    [0, 1].every((stage) => stages.includes(stage) === Object.hasOwn(values, blockName.stage(states[0].name, stage))) &&
    controls.every(({ name }) => !values[name] || values[name].length === intervals + Number(!tableau.holdsControl))
  );
}

/** The plan and its multipliers `shift` intervals later, with the end held to fill the horizon. */
function moved(solution: Blocks, timed: Timed, intervals: number, shift: number): Blocks {
  /** Multipliers at the last node belong to the end conditions, so they stay there. */
  function move(given: AnyNames, blocks: readonly Block[], areMultipliers: boolean): AnyNames {
    const moved = { ...given };
    for (const { name, shape } of blocks) {
      const series: unknown = moved[name];
      if (!Array.isArray(series)) continue;
      const last = areMultipliers ? intervals - 1 : series.length - 1;
      // Without controls to tell them apart, two schemes can have the same states and yet other rows.
      if (series.length !== shape[0] && areMultipliers) delete moved[name];
      else {
        const later = (moved[name] = series.slice(shift, last + 1));
        while (later.length < series.length) later.push(series.at(Math.max(last, later.length)));
      }
    }
    return moved;
  }
  return {
    values: move(solution.values, timed.variables, false),
    multipliers: move(solution.multipliers, timed.rows, true),
    boundMultipliers: move(solution.boundMultipliers, timed.variables, true),
  };
}

/** Puts the initial state at the first node. After a shift, the row that led to that node lends it a multiplier. */
function restart({ values, multipliers }: Blocks, phase: Phase, earlier: Drawn, shift: number): void {
  for (const { name, shape, initial } of phase.states) {
    if (!initial) continue;
    const first = new Float64Array(initial.length);
    readInto(first, shape, values[name].at(0), `warmStart: state ${quote(name)}`, 'exact');
    values[name][0] = nest(
      first.map((value, i) => fixedAt(initial, i) ?? value),
      0,
      shape,
    );
    if (shift > 0)
      multipliers[blockName.initial(name)] = earlier.solution.multipliers[blockName.dynamics(name)]?.[shift - 1];
  }
}

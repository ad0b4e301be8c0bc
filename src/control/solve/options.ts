import { ModelError } from '../../core/errors.js';
import { quote } from '../../core/names.js';
import { checkKeys, isRecord } from '../../model/checks.js';
import { sizeOf } from '../../model/shape.js';
import { positive } from '../../model/solve/method-options.js';
import { OPTION_NAMES } from '../../model/solve/options.js';
import type { AnyNames, SolveOptions } from '../../model/types.js';
import { positionIn } from '../grid.js';
import { innerStages, tableauOf } from '../schemes.js';
import type { Transcribed } from '../transcribe/transcribe.js';
import { blockName, lineAt, qualified, type Phase, type State } from '../transcription.js';
import type { ControlSolveOptions } from '../types.js';
import { InitialReader } from './initial.js';
import { WarmStartReader } from './warm-start.js';

const CONTROL_OPTIONS = ['initial', 'shift', 'refine', ...OPTION_NAMES];
const TRANSCRIBED = ['initial', 'shift', 'refine', 'warmStart'];

/** Turns the options of one solve on a grid into those of the transcribed problem that say the same. */
export class OptionReader {
  readonly #phases: readonly Phase[];
  readonly #initial: InitialReader;
  readonly #warmStart: WarmStartReader;

  constructor(program: Transcribed) {
    this.#phases = program.transcription.phases;
    this.#initial = new InitialReader(this.#phases);
    this.#warmStart = new WarmStartReader(program);
  }

  read(options: ControlSolveOptions = {}): SolveOptions {
    checkKeys(options, CONTROL_OPTIONS, 'solve', 'option');
    const phases = this.#phases;
    const { initial, warmStart, shift = 0, refine } = options;
    if (refine !== undefined) checkRefinable(phases, refine);
    const { initials, parameters } = this.#initial.read(initial);
    const plain: AnyNames = { parameters, warmStart: this.#warmStart.read(warmStart, shift, initials) };
    for (const name of Object.keys(options)) if (!TRANSCRIBED.includes(name)) plain[name] = (options as AnyNames)[name];
    plain.parameters = overlay(parameters, withSignalsByPhase(phases, options.parameters));
    if (plain.warmStart) return plain;
    const lines = phases.flatMap((phase) =>
      phase.states.flatMap((state) =>
        initials.has(state) ? linesOf(phase, { ...state, initial: initials.get(state) }) : [],
      ),
    );
    plain.start = overlay(Object.fromEntries(lines), options.start);
    return plain;
  }
}

function checkRefinable(phases: readonly Phase[], refine: unknown): void {
  positive(refine, 'option "refine"');
  const refusal = (reason: string): ModelError => new ModelError(`option "refine" cannot be used ${reason}`);
  for (const { statement, scheme, controls } of phases) {
    if (!statement) {
      throw refusal(
        'on a problem stored in version 1, which holds only its one grid. Compile the model, and store it again',
      );
    }
    if (scheme === 'discrete') throw refusal('with next: in discrete time the grid is the model. Leave it out');
    for (const { name, moveCost, previous } of controls) {
      if (!moveCost && !previous) continue;
      const option = moveCost ? 'moveCost' : 'previous';
      throw refusal(
        `with the ${option} of control ${quote(name)}, whose meaning depends on the grid. Add intervals instead`,
      );
    }
  }
}

/** Anything but an object is passed on, for the solve to refuse in its own words. */
function overlay(ours: AnyNames, given: AnyNames | undefined): AnyNames {
  return given === undefined ? ours : isRecord(given) ? { ...ours, ...given } : given;
}

/** Each phase has its own samples of a signal, and the signal's plain name stands for them all. */
function withSignalsByPhase(phases: readonly Phase[], given: AnyNames | undefined): AnyNames | undefined {
  if (phases[0].name === undefined || !isRecord(given)) return given;
  return Object.fromEntries(
    Object.entries(given).flatMap(([name, value]) => {
      const holders = phases.filter(({ signals }) => signals.some((signal) => signal.name === name));
      const isShared = phases.some(({ parameters }) => parameters.some((parameter) => parameter.name === name));
      const blocks = holders.map((phase) => qualified(phase, name)).filter((block) => !Object.hasOwn(given, block));
      return [...(isShared || holders.length === 0 ? [name] : []), ...blocks].map((block) => [block, value]);
    }),
  );
}

/** The default guess, drawn again from a new initial state. */
function linesOf(phase: Phase, state: State): [string, Float64Array][] {
  if (!state.guessesLine) return [];
  const { grid } = phase;
  const intervals = grid.length - 1;
  const tableau = tableauOf(phase);
  const size = sizeOf(state.shape);
  const line = (name: string, c: number, count: number): [string, Float64Array] => [
    qualified(phase, name),
    Float64Array.from({ length: count * size }, (_, i) =>
      lineAt(state, positionIn(grid, Math.floor(i / size), c) / grid[intervals], i % size),
    ),
  ];
  return [
    line(state.name, 0, intervals + 1),
    ...innerStages(tableau).map((stage) => line(blockName.stage(state.name, stage), tableau.c[stage], intervals)),
  ];
}

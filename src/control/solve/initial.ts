import { ModelError } from '../../core/errors.js';
import { quote, unknownName } from '../../core/names.js';
import { invalid, isRecord } from '../../model/checks.js';
import { setByName } from '../../model/layout.js';
import { formatIndex } from '../../model/shape.js';
import type { AnyNames } from '../../model/types.js';
import { isTensor, readData, spread } from '../../model/values.js';
import { readEndValue } from '../end-value.js';
import { blockName, fixedAt, qualified, withoutGaps, type Control, type Phase, type State } from '../transcription.js';

/** What a solve's `initial` changes. */
export interface Replaced {
  readonly initials: Map<State, Float64Array>;
  /** The same, and each control's `previous`, as parameters of the program. */
  readonly parameters: AnyNames;
}

/** What a name in `initial` stands for, with the program's parameter for it and its subject in a message. */
type Target = { readonly parameter: string; readonly subject: string } & (
  { readonly state: State; readonly control?: undefined } | { readonly state?: undefined; readonly control: Control }
);

/** Reads the option `initial`. A control loop does so at every step, so the names are worked out once. */
export class InitialReader {
  /** A name alone is that of the first phase that has it. */
  readonly #targets: ReadonlyMap<string, Target>;
  readonly #targetsByPhase: ReadonlyMap<string | undefined, ReadonlyMap<string, Target>>;

  constructor(phases: readonly Phase[]) {
    const entries = phases.map(targetsOf);
    const all = entries.flat();
    this.#targets = new Map([...all, ...all.toReversed()]);
    this.#targetsByPhase = new Map(phases.map(({ name }, p) => [name, new Map(entries[p])]));
  }

  read(given: unknown): Replaced {
    const replaced: Replaced = { initials: new Map(), parameters: {} };
    if (given !== undefined) this.#readAll(given, this.#targets, replaced);
    return replaced;
  }

  #readAll(given: unknown, targets: ReadonlyMap<string, Target>, replaced: Replaced): void {
    if (!isRecord(given)) throw invalid('option "initial"', 'an object keyed by state name', given);
    for (const name of Object.keys(given)) {
      const value = given[name];
      const ofPhase = targets === this.#targets ? this.#targetsByPhase.get(name) : undefined;
      if (ofPhase && isRecord(value) && !isTensor(value)) {
        this.#readAll(value, ofPhase, replaced);
        continue;
      }
      const target = targets.get(name);
      if (!target) {
        const known = [...targets].filter(([, { state, control }]) => state ?? control.previous);
        throw unknownName('initial', 'state', name, [...new Map(known).keys()]);
      }
      if (value === undefined) continue;
      const { state, control, parameter, subject } = target;
      const entries = state ? readInitial(state, value, subject) : readPrevious(control, value, subject);
      if (state) replaced.initials.set(state, entries);
      setByName(replaced.parameters, parameter, withoutGaps(entries));
    }
  }
}

function targetsOf(phase: Phase): [string, Target][] {
  const ofStates = phase.states.map((state): [string, Target] => {
    const parameter = qualified(phase, blockName.initial(state.name));
    return [state.name, { state, parameter, subject: `initial: state ${quote(state.name)}` }];
  });
  const ofControls = phase.controls.map((control): [string, Target] => {
    const parameter = qualified(phase, blockName.previous(control.name));
    return [control.name, { control, parameter, subject: `initial: control ${quote(control.name)}` }];
  });
  return [...ofStates, ...ofControls];
}

/** Which entries are fixed decides the program's rows, so a solve can change their values but not which they are. */
function readInitial({ shape, initial: declared }: State, value: unknown, subject: string): Float64Array {
  const initial = spread(readEndValue(value, subject), shape, subject);
  for (let i = 0; i < initial.length; i++) {
    const isFree = fixedAt(declared, i) === undefined;
    if (isFree === Number.isNaN(initial[i])) continue;
    const label = declared ? subject + formatIndex(i, shape) : subject;
    throw new ModelError(
      isFree
        ? `${label} is free at time 0: declare it with an initial value to replace, or give null for it`
        : `${label} is null, but was declared with a value: give a number, or declare it with null to leave it free`,
    );
  }
  if (declared) return initial;
  throw new ModelError(`${subject} is free at time 0: leave it out, or declare it with an initial value to replace`);
}

function readPrevious({ shape, previous }: Control, value: unknown, subject: string): Float64Array {
  if (!previous) throw new ModelError(`${subject} has no previous value to replace: declare it with one`);
  return spread(readData(value, subject), shape, subject);
}

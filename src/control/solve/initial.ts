import { ModelError } from '../../core/errors.js';
import { quote, unknownName } from '../../core/names.js';
import { invalid, isRecord } from '../../model/checks.js';
import type { Block } from '../../model/definition.js';
import { setByName } from '../../model/layout.js';
import { formatIndex } from '../../model/shape.js';
import type { AnyNames } from '../../model/types.js';
import { isTensor, nest, readData } from '../../model/values.js';
import { readEndValue, spread } from '../end-value.js';
import { blockName, fixedAt, qualified, withoutGaps, type Phase, type State } from '../transcription.js';

/** What a solve's `initial` changes. */
export interface Replaced {
  /** The phases, in which each state that was replaced is a new object. */
  readonly phases: readonly Phase[];
  /** The same, and each control's `previous`, as parameters of the program. */
  readonly parameters: AnyNames;
}

export function replaceInitial(declared: readonly Phase[], given: unknown): Replaced {
  if (!isRecord(given)) throw invalid('option "initial"', 'an object keyed by state name', given);
  const phases = [...declared];
  const parameters: AnyNames = {};

  /** `places` are those of the phases that may hold the name. */
  function replace(name: string, value: unknown, places: readonly number[]): void {
    const isNamed = (block: Block): boolean => block.name === name;
    const place = places.find((p) => phases[p].states.some(isNamed) || phases[p].controls.some(isNamed));
    if (place === undefined) {
      const known = places.flatMap((p) => [
        ...phases[p].states,
        ...phases[p].controls.filter(({ previous }) => previous),
      ]);
      throw unknownName('initial', 'state', name, [...new Set(known.map((block) => block.name))]);
    }
    if (value === undefined) return;
    const phase = phases[place];
    const state = phase.states.find(isNamed);
    if (state) {
      const initial = readInitial(state, value);
      phases[place] = {
        ...phase,
        states: phase.states.map((other) => (other === state ? { ...state, initial } : other)),
      };
      setByName(parameters, qualified(phase, blockName.initial(name)), nest(withoutGaps(initial), 0, state.shape));
      return;
    }
    const { shape, previous } = phase.controls.find(isNamed)!;
    const subject = `initial: control ${quote(name)}`;
    if (!previous) throw new ModelError(`${subject} has no previous value to replace: declare it with one`);
    setByName(
      parameters,
      qualified(phase, blockName.previous(name)),
      nest(spread(readData(value, subject), shape, subject), 0, shape),
    );
  }

  for (const name of Object.keys(given)) {
    const value = given[name];
    const place = isRecord(value) && !isTensor(value) ? phases.findIndex((phase) => phase.name === name) : -1;
    if (place < 0) replace(name, value, [...phases.keys()]);
    else for (const [inner, entry] of Object.entries(value as object)) replace(inner, entry, [place]);
  }
  return { phases, parameters };
}

/** Which entries are fixed decides the program's rows, so a solve can change their values but not which they are. */
function readInitial({ name, shape, initial: declared }: State, value: unknown): Float64Array {
  const subject = `initial: state ${quote(name)}`;
  const initial = spread(readEndValue(value, subject), shape, subject);
  initial.forEach((entry, i) => {
    const isFree = fixedAt(declared, i) === undefined;
    if (isFree === Number.isNaN(entry)) return;
    const label = declared ? subject + formatIndex(i, shape) : subject;
    throw new ModelError(
      isFree
        ? `${label} is free at time 0: declare it with an initial value to replace, or give null for it`
        : `${label} is null, but was declared with a value: give a number, or declare it with null to leave it free`,
    );
  });
  if (declared) return initial;
  throw new ModelError(`${subject} is free at time 0: leave it out, or declare it with an initial value to replace`);
}

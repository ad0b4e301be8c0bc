import { ModelError } from '../../core/errors.js';
import { quote, unknownName } from '../../core/names.js';
import { invalid, isRecord } from '../../model/checks.js';
import { formatShape, sameShape } from '../../model/shape.js';
import { carriedFrom, type Jump, type Phase } from '../transcription.js';
import { Builder } from './builder.js';
import { Compilable } from './compilable.js';
import { checkCallback, type Declarations, type Mapping } from './declarations.js';
import { Instant } from './instant.js';
import type { AnyModel, PhasedModel } from './model.js';
import { tracePhase } from './trace-phase.js';

class PhasesBuilder extends Compilable {
  readonly #declared: ReadonlyMap<string, Declarations>;
  readonly #jumps: ReadonlyMap<string, Mapping>;

  constructor(declared: ReadonlyMap<string, Declarations>, jumps: ReadonlyMap<string, Mapping>) {
    super();
    this.#declared = declared;
    this.#jumps = jumps;
  }

  jump(phase: string, states: Mapping): PhasesBuilder {
    const names = [...this.#declared.keys()];
    if (typeof phase !== 'string') throw invalid("jump: the phase's name, the first argument,", 'a string', phase);
    if (!names.includes(phase)) throw unknownName('jump', 'phase', phase, names);
    if (phase === names[0]) {
      throw new ModelError(`jump: no phase comes before ${quote(phase)}. Name the phase that the jump leads into`);
    }
    if (this.#jumps.has(phase)) {
      throw new ModelError(`jump: ${quote(phase)} already has one. Return every state that changes from one callback`);
    }
    checkCallback(states, `the jump into ${quote(phase)}`);
    return new PhasesBuilder(this.#declared, new Map(this.#jumps).set(phase, states));
  }

  protected trace(): { phases: Phase[]; declarations: Declarations[] } {
    const phases: Phase[] = [];
    for (const [name, declared] of this.#declared) {
      try {
        const phase = tracePhase(declared);
        const mapping = this.#jumps.get(name);
        const jump = mapping && traceJump(phases.at(-1)!, phase, mapping);
        phases.push({ name, ...phase, statement: { ...phase.statement!, jump } });
        checkCarriedShapes(phases);
      } catch (cause) {
        throw cause instanceof ModelError ? new ModelError(`phase ${quote(name)}: ${cause.message}`, { cause }) : cause;
      }
    }
    return { phases, declarations: [...this.#declared.values()] };
  }
}

function traceJump(before: Phase, phase: Phase, mapping: Mapping): Jump {
  const instant = new Instant(before);
  const values = instant.ofStates('jump', 'first value', phase.states, mapping);
  const fixed = phase.states.find(({ name, initial }) => values.has(name) && initial && !initial.includes(NaN));
  if (fixed) {
    throw new ModelError(
      `state ${quote(fixed.name)} gets its first value from both initial and jump: drop one of them`,
    );
  }
  return { states: [...values.keys()], graph: instant.graph([...values.values()]) };
}

/** Of the last of the phases. */
function checkCarriedShapes(phases: readonly Phase[]): void {
  const place = phases.length - 1;
  for (const { name, shape } of phases[place].states) {
    const source: Phase | undefined = phases[carriedFrom(phases, place, name)];
    const earlier = source?.states.find((state) => state.name === name);
    if (!earlier || sameShape(earlier.shape, shape)) continue;
    throw new ModelError(
      `state ${quote(name)} has shape ${formatShape(shape)}, but shape ${formatShape(earlier.shape)} in phase ` +
        `${quote(source.name!)}. Make the shapes agree, or rename one and give its first value with jump`,
    );
  }
}

/** One problem from several `optimalControl` models, which follow one another in the order given. */
export function phases<Models extends Record<keyof Models, AnyModel>>(models: Models): PhasedModel<Models> {
  const example = 'given an object of optimalControl models, such as { boost, coast }';
  if (!isRecord(models)) throw invalid('phases', example, models);
  if (Object.keys(models).length === 0) throw new ModelError(`phases must be ${example}, but that one holds none`);
  const declared = Object.entries(models).map(([name, model]): [string, Declarations] => {
    const declarations = Builder.declarationsOf(model);
    if (declarations) return [name, declarations];
    throw invalid(`phase ${quote(name)}`, 'a model from optimalControl that has not been compiled', model);
  });
  return new PhasesBuilder(new Map(declared), new Map()) as unknown as PhasedModel<Models>;
}

import { ModelError } from '../../core/errors.js';
import { quote, unknownName } from '../../core/names.js';
import { checkKeys, invalid, isRecord } from '../../model/checks.js';
import type { Block } from '../../model/definition.js';
import { Layout } from '../../model/layout.js';
import { formatIndex } from '../../model/shape.js';
import type { CompiledModel } from '../../model/solve/compiled-model.js';
import { positive } from '../../model/solve/method-options.js';
import { readInto, spread } from '../../model/values.js';
import { readEndValue } from '../end-value.js';
import { joined, partsOf } from '../flat.js';
import { fixedAt, type Phase, type State } from '../transcription.js';
import type { SimulateOptions } from '../types.js';
import { Flow } from './flow.js';

/** One simulation, as its options set it up. The flow holds the initial state, and a guess of the algebraics. */
export interface Run {
  readonly flow: Flow;
  /** Writes `flow.control` for a time. */
  readonly steer: (time: number) => void;
  readonly duration: number;
}

export function readRun(model: CompiledModel, phase: Phase, options: SimulateOptions = {}): Run {
  checkKeys(options, ['controls', 'initial', 'values', 'parameters', 'duration'], 'simulate', 'option');
  const { initial = {}, controls = {}, values = {} } = options;
  const { definition } = model;
  const starts = partsOf(definition.variables, definition.start);
  const variables = joined(phase.variables.map(({ name }) => starts.get(name)!));
  new Layout('variable', phase.variables).read(values, variables, 'simulate: values');
  const parameters = partsOf(definition.parameters, model.parameterValues(options.parameters));

  const asked = options.duration === undefined ? undefined : positive(options.duration, 'simulate: duration');
  const horizon = phase.duration ?? asked ?? starts.get('duration')![0];
  const flow = new Flow(phase, { variables, parameters, duration: horizon, start: 0 });
  checkNames(initial, phase.states, 'initial', 'state');
  flow.state.set(joined(phase.states.map((state) => firstValue(state, own(initial, state.name)))));
  flow.algebraic.set(joined(phase.algebraics.map(({ name, lower }) => starts.get(name)!.subarray(0, lower.length))));
  return { flow, steer: steering(flow, controls), duration: asked ?? horizon };
}

function own(given: object, name: string): unknown {
  return Object.hasOwn(given, name) ? (given as Record<string, unknown>)[name] : undefined;
}

function checkNames(given: unknown, blocks: readonly Block[], option: string, noun: string): void {
  if (!isRecord(given)) throw invalid(`simulate: ${option}`, `an object keyed by ${noun} name`, given);
  const names = blocks.map(({ name }) => name);
  const stranger = Object.keys(given).find((name) => !names.includes(name));
  if (stranger !== undefined) throw unknownName(`simulate: ${option}`, noun, stranger, names);
}

function firstValue({ name, shape, initial }: State, given: unknown): Float64Array {
  const subject = `simulate: initial: state ${quote(name)}`;
  const entries = spread(readEndValue(given ?? null, subject), shape, subject);
  return entries.map((_, i) => {
    const value = fixedAt(entries, i) ?? fixedAt(initial, i);
    if (value !== undefined) return value;
    throw new ModelError(
      `simulate: state ${quote(name)}${formatIndex(i, shape)} is free at time 0: give it in initial`,
    );
  });
}

function steering(flow: Flow, controls: object): (time: number) => void {
  const { phase } = flow;
  checkNames(controls, phase.controls, 'controls', 'control');
  const parts = partsOf(phase.controls, flow.control);
  const writers = phase.controls.map(({ name, shape }) => {
    const [given, out] = [own(controls, name), parts.get(name)!];
    const subject = `simulate: control ${quote(name)}`;
    if (given === undefined)
      throw new ModelError(`${subject} is missing: give a value or a function of time in controls`);
    if (typeof given === 'function')
      return (time: number): void => readInto(out, shape, given(time), subject, 'broadcast');
    const constant = new Float64Array(out.length);
    readInto(constant, shape, given, subject, 'broadcast');
    return (): void => out.set(constant);
  });
  return (time) => {
    for (const write of writers) write(time);
  };
}

import type { Block } from '../../model/definition.js';
import type { CompiledModel } from '../../model/solve/compiled-model.js';
import type { Solution } from '../../model/types.js';
import { COARSE, type Accuracy } from '../accuracy.js';
import { byName, partsOf, Recording } from '../flat.js';
import { timesOf } from '../grid.js';
import { OutputRecording } from '../integrate/outputs.js';
import type { Phase } from '../transcription.js';
import type { Trajectory } from '../types.js';
import { costatesOf } from './costates.js';
import { globalError, localErrors, type LocalErrors } from './error.js';
import { type LazyFields, withLazyFields } from './lazy-fields.js';
import { boundsOf, pathsOf } from './paths.js';
import { durationOf, Plan } from './plan.js';
import { slopesOf } from './slopes.js';
import { warningsAbout } from './warnings.js';

/** What all the phases of one answer share. */
export interface Source {
  readonly model: CompiledModel;
  readonly timedRows: readonly string[];
  readonly solution: Solution;
  /** The program's, as this solve had them. */
  readonly parameters: () => Float64Array;
  readonly accuracy: Accuracy;
}

export function once<Value>(compute: () => Value): () => Value {
  let held: { value: Value } | undefined;
  return () => (held ??= { value: compute() }).value;
}

/** A phase's trajectory, and what `refine` needs to know beyond it. */
export interface Told {
  readonly trajectory: Trajectory;
  readonly local: () => LocalErrors;
  /** The warnings that are about this phase alone. */
  readonly warnings: () => string[];
}

/**
 * One phase of a solution, told over time. What takes more of the dynamics is computed when it is first read: an
 * integration can cost more than a warm solve, and a control loop seldom reads it.
 */
export function tell(phase: Phase, solution: Solution, start: number, source: Source): Told {
  const { model, timedRows, accuracy } = source;
  const intervals = phase.grid.length - 1;
  const { states, controls, algebraics, variables } = phase;
  const { status, message, objective, values } = solution;
  const duration = durationOf(phase, solution);
  const plan = once(() => new Plan(phase, solution, partsOf(model.definition.parameters, source.parameters()), start));

  function atNodes({ name }: Block): unknown[] {
    const series = values[name] as unknown[];
    return series.length > intervals ? series.slice() : series.concat([series[intervals - 1]]);
  }

  const error = once(() => globalError(plan(), accuracy.tolerance));
  const local = once(() => localErrors(plan(), accuracy.tolerance, accuracy.refine ?? COARSE));
  const slopes = once(() => slopesOf(plan()));
  const ownWarnings = once(() => warningsAbout(plan(), local()));
  const warnings = once(() => [...solution.warnings, ...ownWarnings()]);
  const costates = once(() => costatesOf(plan(), model, source.solution));
  const isPlain = phase.signals.length + phase.outputs.length === 0;
  const { signals, outputs } = isPlain ? { signals: {}, outputs: {} } : signalsAndOutputs(plan());

  const times = timesOf(phase, duration);
  const time: number[] = [];
  for (let k = 0; k <= intervals; k++) time.push(start + times[k]);
  const bounds: Trajectory['bounds'] = { states: byName(states, boundsOf), controls: byName(controls, boundsOf) };
  if (algebraics.length > 0) bounds.algebraics = byName(algebraics, boundsOf);

  const eager: Omit<Trajectory, keyof LazyFields> = {
    status,
    message,
    objective,
    duration,
    scheme: phase.scheme,
    time,
    states: byName(states, atNodes),
    controls: byName(controls, atNodes),
    algebraics: byName(algebraics, atNodes),
    signals,
    outputs,
    paths: pathsOf(phase, solution, timedRows, plan),
    values: byName(variables, ({ name }): unknown => values[name]),
    bounds,
    solution,
  };
  const [localError, localErrorList] = [(): number => local().largest, (): number[] => local().errors];
  const trajectory = withLazyFields(eager, {
    warnings,
    costates,
    error,
    localError,
    localErrors: localErrorList,
    slopes,
  });
  return { trajectory, local, warnings: ownWarnings };
}

function signalsAndOutputs(plan: Plan): Pick<Trajectory, 'signals' | 'outputs'> {
  const { phase, flow } = plan;
  const signals = new Recording(phase.signals);
  const outputs = new OutputRecording(flow);
  plan.visitNodes(() => {
    signals.add(flow.signal);
    outputs.add();
  });
  const values = signals.byName();
  return {
    signals: byName(phase.signals, ({ name, between }) => ({ values: values[name], between })),
    outputs: outputs.byName(),
  };
}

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
  readonly accuracy: Accuracy;
}

/**
 * One phase of a solution, told over time. What takes more of the dynamics is computed when it is first read: an
 * integration can cost more than a warm solve, and a control loop seldom reads it.
 */
export class PhaseResult implements LazyFields {
  readonly trajectory: Trajectory;
  #plan?: Plan;
  #local?: LocalErrors;
  readonly #known: { -readonly [Name in keyof LazyFields]?: LazyFields[Name] } = {};

  constructor(
    private readonly phase: Phase,
    private readonly solution: Solution,
    private readonly start: number,
    private readonly source: Source,
  ) {
    const { states, controls, algebraics, variables } = phase;
    const { status, message, objective, values } = solution;
    const duration = durationOf(phase, solution);
    const time = timesFrom(start, timesOf(phase, duration));
    const isPlain = phase.signals.length + phase.outputs.length === 0;
    const { signals, outputs } = isPlain ? { signals: {}, outputs: {} } : signalsAndOutputs(this.plan);
    const bounds: Trajectory['bounds'] = { states: byName(states, boundsOf), controls: byName(controls, boundsOf) };
    if (algebraics.length > 0) bounds.algebraics = byName(algebraics, boundsOf);
    function atNodes({ name }: Block): unknown[] {
      const series = (values[name] as unknown[]).slice();
      if (series.length < time.length) series.push(series.at(-1));
      return series;
    }

    const eager = {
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
      paths: pathsOf(phase, solution, source.timedRows, this),
      values: byName(variables, ({ name }): unknown => values[name]),
      bounds,
      solution,
    };
    this.trajectory = withLazyFields(eager, this);
  }

  get plan(): Plan {
    const { model, solution } = this.source;
    return (this.#plan ??= new Plan(
      this.phase,
      this.solution,
      partsOf(model.definition.parameters, model.parameterValues(solution.parameters)),
      this.start,
    ));
  }

  get local(): LocalErrors {
    const { tolerance, refine = COARSE } = this.source.accuracy;
    return (this.#local ??= localErrors(this.plan, tolerance, refine));
  }

  /** The warnings that are about this phase alone. */
  get ownWarnings(): string[] {
    return warningsAbout(this.plan, this.local);
  }

  get warnings(): string[] {
    return (this.#known.warnings ??= [...this.solution.warnings, ...this.ownWarnings]);
  }

  get costates(): Trajectory['costates'] {
    return (this.#known.costates ??= costatesOf(this.plan, this.source.model, this.source.solution));
  }

  set costates(costates: Trajectory['costates']) {
    this.#known.costates = costates;
  }

  get error(): Trajectory['error'] {
    return (this.#known.error ??= globalError(this.plan, this.source.accuracy.tolerance));
  }

  get localError(): number {
    return this.local.largest;
  }

  get localErrors(): number[] {
    return this.local.errors;
  }

  get slopes(): Trajectory['slopes'] {
    return (this.#known.slopes ??= slopesOf(this.plan));
  }
}

function timesFrom(start: number, times: Float64Array): number[] {
  const shifted = new Array<number>(times.length);
  for (let k = 0; k < times.length; k++) shifted[k] = start + times[k];
  return shifted;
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

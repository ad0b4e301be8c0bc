import { quote } from '../../core/names.js';
import { interpret } from '../../model/foundation.js';
import type { CompiledModel } from '../../model/solve/compiled-model.js';
import type { AnyNames, Solution } from '../../model/types.js';
import type { Accuracy } from '../accuracy.js';
import { qualified, type Phase, type Transcription } from '../transcription.js';
import type { PhasedTrajectory, Trajectory } from '../types.js';
import { PhaseResult } from './trajectory.js';

export type Result = Trajectory | PhasedTrajectory;

export interface Answer {
  readonly result: Result;
  readonly phases: readonly PhaseResult[];
}

/** A solution of the transcribed problem, told over time. */
export function answerOf(
  transcription: Transcription,
  model: CompiledModel,
  solution: Solution,
  accuracy: Accuracy,
): Answer {
  const { phases, timedRows, costs } = transcription;
  const source = { model, timedRows, solution, accuracy };
  if (!costs) {
    const only = new PhaseResult(phases[0], solution, 0, source);
    return { result: only.trajectory, phases: [only] };
  }

  const x = model.variables.read(solution.values, new Float64Array(costs.variableCount), 'values');
  const objectives = interpret(costs, x, model.parameterValues(solution.parameters)).rows;
  let duration = 0;
  const parts = phases.map((phase, p) => {
    const part = new PhaseResult(phase, partOf(solution, phase, objectives[p] + 0), duration, source);
    duration += part.trajectory.duration;
    return part;
  });
  let warnings: string[] | undefined;
  const result: PhasedTrajectory = {
    status: solution.status,
    message: solution.message,
    get warnings(): string[] {
      return (warnings ??= [
        ...solution.warnings,
        ...parts.flatMap(({ ownWarnings }, p) => ownWarnings.map((text) => `Phase ${quote(phases[p].name!)}: ${text}`)),
      ]);
    },
    objective: solution.objective,
    duration,
    phases: Object.fromEntries(phases.map(({ name }, p) => [name, parts[p].trajectory])),
    solution,
  };
  return { result, phases: parts };
}

/** The solution as one phase sees it: its own blocks under their plain names, and what it shares. */
function partOf(solution: Solution, phase: Phase, objective: number): Solution {
  const prefix = qualified(phase, '');
  const shared = new Set([...phase.variables, ...phase.parameters].map(({ name }) => name));
  const own = (blocks: AnyNames): AnyNames =>
    Object.fromEntries(
      Object.entries(blocks).flatMap(([name, value]) => {
        if (shared.has(name)) return [[name, value]];
        return name.startsWith(prefix) ? [[name.slice(prefix.length), value]] : [];
      }),
    );
  const { status, message, warnings, violation, stationarity, history, stats, bounds } = solution;
  return {
    ...{ status, message, warnings, objective, violation, stationarity, history, stats },
    values: own(solution.values),
    constraints: own(solution.constraints),
    outputs: {},
    multipliers: own(solution.multipliers),
    boundMultipliers: own(solution.boundMultipliers),
    bounds: { variables: own(bounds.variables), constraints: own(bounds.constraints) },
    parameters: own(solution.parameters),
  };
}

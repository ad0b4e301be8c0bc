import { ModelError } from '../../core/errors.js';
import { invalid, isRecord } from '../checks.js';
import type { CompiledModel } from '../solve/compiled-model.js';
import { differentiatorOf } from './differentiator.js';
import type { Answer } from './settled.js';
import type { Layout } from '../layout.js';
import type { AnyNames, Solution } from '../types.js';

/** The derivatives of a solution's fields along a direction in the parameters. */
export interface Sensitivity<Variables = AnyNames, Constraints = AnyNames> {
  objective: number;
  values: Variables;
  constraints: Constraints;
  multipliers: Constraints;
  boundMultipliers: Variables;
}

export function sensitivity(model: CompiledModel, solution: unknown, direction: unknown): Sensitivity {
  const { variables, parameters, constraints } = model;
  const answer = readAnswer(model, solution, 'sensitivity');
  const tangent = parameters.vectorOf(direction, 'direction');
  const change = differentiatorOf(model, answer).forward(answer, Object.keys(direction as object), tangent);
  return {
    objective: change.objective + 0,
    values: variables.write(change.x),
    constraints: constraints.write(change.rows),
    multipliers: constraints.write(change.y),
    boundMultipliers: variables.write(change.z),
  };
}

/** Refuses anything but an optimal solution with this model's names and shapes. */
export function readAnswer(model: CompiledModel, given: unknown, subject: string): Answer {
  if (!isRecord(given) || typeof given.status !== 'string') {
    throw invalid(`${subject}: the first argument`, 'a solution of this problem', given);
  }
  const solution = given as unknown as Solution;
  if (solution.status !== 'optimal') {
    throw new ModelError(
      `${subject} needs an optimal solution, but the solve ended ${solution.status}: ${solution.message}`,
    );
  }
  return {
    x: readWhole(model.variables, solution.values, 'solution.values'),
    y: readWhole(model.constraints, solution.multipliers, 'solution.multipliers'),
    z: readWhole(model.variables, solution.boundMultipliers, 'solution.boundMultipliers'),
    parameters: model.parameterValues(solution.parameters),
  };
}

function readWhole(layout: Layout, byName: unknown, subject: string): Float64Array {
  const entries = layout.read(byName, new Float64Array(layout.size).fill(NaN), subject, 'exact');
  const missing = entries.findIndex(Number.isNaN);
  if (missing >= 0) throw new ModelError(`${subject} lacks ${layout.label(missing)}: is it from another problem?`);
  return entries;
}

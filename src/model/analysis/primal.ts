import { runSync } from '../../core/task.js';
import { CompiledModel } from '../solve/compiled-model.js';
import { solve } from '../solve/solve.js';
import type { AnyNames, Solution, SolveOptions } from '../types.js';

/** The primal functional p at one shift u. It is plain data, and a valid `warmStart`. */
export interface Primal<Variables = AnyNames, Constraints = AnyNames> extends Pick<
  Solution<Variables, AnyNames, Constraints>,
  'status' | 'message' | 'values' | 'multipliers' | 'boundMultipliers'
> {
  /** p(u) if the status is `optimal`, else the objective at the best point found. */
  value: number;
  /** ∇p(u) = −y. */
  gradient: Constraints;
}

export function primal(model: CompiledModel, shift: unknown = {}, options?: SolveOptions): Primal {
  const { definition, constraints, code } = model;
  const u = constraints.vectorOf(shift, 'shift');
  const box = model.boundsAt(model.parameterValues(options?.parameters));
  const [rowLower, rowUpper] = [box.rowLower, box.rowUpper].map((side) => side.map((bound, i) => bound + u[i]));
  const bounds = { lower: box.lower, upper: box.upper, rowLower, rowUpper, boundRules: undefined };
  const shifted = new CompiledModel({ ...definition, ...bounds, outputs: undefined }, code, model.labels);

  const solution = runSync(solve(shifted, options, performance.now()));
  const { status, message, objective, values, multipliers, boundMultipliers } = solution;
  const y = constraints.vectorOf(multipliers, 'multipliers');
  const gradient = constraints.write(y.map((entry) => -entry));
  return { status, message, value: objective, gradient, values, multipliers, boundMultipliers };
}

import type { CompiledModel } from '../model/solve/compiled-model.js';
import type { Solution } from '../model/types.js';
import { solutionOf, type Result } from './target.js';
import type { MultiStartResult } from './types.js';

/** Two solves of one flat minimum can end this far apart, relative to an entry's size. */
const SAME_POINT = 1e-3;
/** In tolerances. `optimal` lets each objective be biased by 100 of them. */
const SAME_OBJECTIVE = 1000;

export function rank(model: CompiledModel, results: Result[], tolerance: number): MultiStartResult<Result> {
  const { sense, lower, upper } = model.definition;
  const cost = ({ objective }: Solution): number => (Number.isNaN(objective) ? Infinity : sense * objective);
  const excess = ({ violation, objective }: Solution): number => {
    if (Number.isNaN(violation) || Number.isNaN(objective)) return Infinity;
    return violation <= tolerance ? 0 : violation;
  };
  const solved = results.map((result) => ({ result, solution: solutionOf(result) }));

  const optima = solved
    .filter(({ solution }) => solution.status === 'optimal')
    .sort((a, b) => cost(a.solution) - cost(b.solution))
    .map(({ result, solution }) => ({
      result,
      objective: solution.objective,
      x: model.variables.vectorOf(solution.values, 'values'),
    }));
  type Optimum = (typeof optima)[number];

  function isSame(a: Optimum, b: Optimum): boolean {
    if (Math.abs(a.objective - b.objective) > SAME_OBJECTIVE * tolerance * Math.max(1, Math.abs(a.objective))) {
      return false;
    }
    return a.x.every((entry, i) => {
      const size = Math.max(Math.abs(entry), Math.min(1, upper[i] - lower[i]));
      return Math.abs(entry - b.x[i]) <= SAME_POINT * size;
    });
  }

  const distinct: Optimum[] = [];
  for (const optimum of optima) if (!distinct.some((kept) => isSame(kept, optimum))) distinct.push(optimum);
  const minima = distinct.map(({ result }) => result);

  const [nearest] = solved.toSorted(
    (a, b) => excess(a.solution) - excess(b.solution) || cost(a.solution) - cost(b.solution),
  );
  return { best: minima[0] ?? nearest.result, minima, results };
}

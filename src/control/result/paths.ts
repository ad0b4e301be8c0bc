import { setByName } from '../../model/layout.js';
import { copyOfBounds, findBounds } from '../../model/solve/bounds.js';
import type { Bound, Bounds, Solution } from '../../model/types.js';
import type { Nested } from '../../model/values.js';
import { OutputRecording } from '../integrate/outputs.js';
import type { Bounded, Constraint, Phase } from '../transcription.js';
import type { PathRows } from '../types.js';
import type { Plan } from './plan.js';

const knownBounds = new WeakMap<Bounded, Bounds>();

export function boundsOf(block: Bounded): Bounds {
  let bounds = knownBounds.get(block);
  if (!bounds) knownBounds.set(block, (bounds = findBounds(block.shape, block.lower, block.upper)));
  return copyOfBounds(bounds);
}

/** Each path constraint's rows at the nodes, as they were written. `timedRows` are the program's. */
export function pathsOf(
  phase: Phase,
  solution: Solution,
  timedRows: readonly string[],
  result: { readonly plan: Plan },
): Record<string, PathRows> {
  if (!phase.statement) return storedPaths(solution, phase.grid.length - 1, timedRows);
  const paths: Record<string, PathRows> = {};
  for (const path of phase.statement.constraints) {
    if (path.kind !== 'path') continue;
    const values = path.soft ? atNodes(result.plan, path) : solution.constraints[path.name].slice();
    setByName(paths, path.name, { values, ...boundsOf(path), soft: path.soft !== undefined });
  }
  return paths;
}

/** The program's rows of a soft constraint hold its slacks too, so it is evaluated afresh. */
function atNodes(plan: Plan, path: Constraint): Nested[] {
  const rows = new OutputRecording(plan.flow, [path]);
  plan.visitNodes(() => rows.add());
  return rows.byName()[path.name];
}

/** Version 1 did not store the constraints, but its path rows are just those with a value at every node. */
function storedPaths(solution: Solution, intervals: number, timedRows: readonly string[]): Record<string, PathRows> {
  const atSecondNode = (bound: Bound): Bound => (Array.isArray(bound) ? bound[1] : bound);
  const names = timedRows.filter((name) => solution.constraints[name].length > intervals);
  return Object.fromEntries(
    names.map((name) => {
      const { lower, upper } = solution.bounds.constraints[name];
      const values = solution.constraints[name].slice();
      return [name, { values, lower: atSecondNode(lower), upper: atSecondNode(upper), soft: false }];
    }),
  );
}

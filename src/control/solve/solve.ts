import type { Task } from '../../core/task.js';
import { writeToStderr } from '../../model/solve/log.js';
import type { Result } from '../result/result.js';
import type { ControlSolveOptions } from '../types.js';
import { withCollocatedStart } from './collocated-start.js';
import type { Program } from './program.js';
import { refine } from './refine.js';

/** One solve of a control problem, on as many grids as it takes. Its clock runs from `startedAt`. */
export function* solveControl(
  program: Program,
  options: ControlSolveOptions | undefined,
  startedAt: number,
  canWait: boolean,
): Task<Result> {
  const log = options?.log;
  const note = log === true ? writeToStderr : log || ((): void => {});
  const hasStart = options?.warmStart || options?.start;
  const started = hasStart ? options : yield* withCollocatedStart(program, options, startedAt, canWait, note);
  const result =
    started?.refine === undefined
      ? (yield* program.solve(started, startedAt, canWait)).result
      : yield* refine(program, { ...started, refine: started.refine }, startedAt, canWait, note);
  // The solution's own warnings come first, and the log has shown them already.
  if (log) for (const warning of result.warnings.slice(result.solution.warnings.length)) note(`warning: ${warning}`);
  return result;
}

import type { Task } from '../../core/task.js';
import type { Start } from '../types.js';
import type { LeastViolation } from './least-violation.js';
import { FIRST_PENALTY, type MultiplierMethod } from './multiplier/method.js';
import type { ProjectedNewton } from './multiplier/projected-newton.js';
import { BY_NAME, type PaperSettings } from './multiplier/settings.js';
import type { Parts } from './parts.js';
import { restore } from './resume.js';

/** The methods that minimise L itself. */
export interface PenaltyMethods {
  readonly inner: ProjectedNewton;
  readonly loop: MultiplierMethod;
  readonly leastViolation: LeastViolation;
}

/** Runs one of the paper's four methods, on the unscaled functions. */
export function* solveByName(
  { state, starter, monitor, newton }: Parts,
  { inner, loop, leastViolation }: PenaltyMethods,
  start: Start,
  settings: PaperSettings,
): Task<void> {
  monitor.phase = settings.method;
  if (!starter.place(start, false)) return monitor.refuseStart();
  loop.begin({ ...settings, ...BY_NAME }, FIRST_PENALTY);
  inner.visit();
  monitor.observe();
  if (start.resume?.phase === `named ${settings.method}`) {
    restore(start.resume, state, { loop });
    loop.followSchedule();
  } else if (start.warm) yield* loop.certify(true);

  if ((yield* loop.run()) === 'conflict' && starter.place(starter.here(), false)) {
    const conflict = yield* leastViolation.run(() => false);
    monitor.record(state.point, newton.shift, inner.length);
    if (conflict) leastViolation.submit(conflict);
  }
  if (!(monitor.isInterrupted() && monitor.shouldStop())) monitor.giveUp(loop.stall);
}

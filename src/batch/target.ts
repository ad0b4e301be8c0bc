import { ControlProblem } from '../control/problem.js';
import type { ControlSolveOptions, PhasedTrajectory, Trajectory } from '../control/types.js';
import { ModelError } from '../core/errors.js';
import { invalid, isRecord } from '../model/checks.js';
import type { CompiledModel } from '../model/solve/compiled-model.js';
import { readSettings } from '../model/solve/options.js';
import { Problem } from '../model/problem.js';
import { readStart } from '../model/solve/start.js';
import type { AnyNames, Solution, SolveOptions } from '../model/types.js';
import type { Start } from '../model/solve/start.js';
import { parseExactly, stringifyExactly } from './exact-json.js';
import type { Job, JobResult } from './job.js';

export type Target = Problem | ControlProblem;
export type Result = Solution | Trajectory | PhasedTrajectory;

/** A compiled problem, from one or from a model. */
export function targetOf(given: unknown, subject: string): Target {
  const compile = (given as { compile?: () => unknown } | undefined)?.compile;
  const target = typeof compile === 'function' ? compile.call(given) : given;
  if (target instanceof Problem || target instanceof ControlProblem) return target;
  throw invalid(`${subject}: the first argument`, 'a model, a Problem or a control problem', given);
}

export function modelOf(target: Target): CompiledModel {
  return (target instanceof ControlProblem ? target.problem : target).compiled;
}

export function solutionOf(result: Result): Solution {
  return 'solution' in result ? result.solution : result;
}

/** Throws whatever a solve with these options would, or they cannot be sent. Returns where that solve would start. */
export function checkJob(target: Target, options: AnyNames): Start {
  if (!isRecord(options)) throw invalid('its options', 'an object such as { parameters: … }', options);
  checkPortable(options);
  const plain: SolveOptions = target instanceof ControlProblem ? target.program.options.read(options) : options;
  readSettings(plain, 0);
  const model = modelOf(target);
  model.parameterValues(plain.parameters);
  return readStart(model, plain);
}

function checkPortable({ signal, log, onIteration, penalty, innerStop, backend = 'compiled' }: AnyNames): void {
  if (signal !== undefined || log) {
    throw new ModelError(`option "${log ? 'log' : 'signal'}" belongs to the whole batch: give it in the last argument`);
  }
  if (onIteration !== undefined) {
    throw new ModelError('option "onIteration" cannot be sent to a worker: use onProgress, or read each history');
  }
  for (const [name, schedule] of Object.entries({
    penalty,
    gamma: innerStop?.gamma,
    gammaPrime: innerStop?.gammaPrime,
  })) {
    if (typeof schedule !== 'function') continue;
    throw new ModelError(`option "${name}" is a function, which cannot be sent to a worker: give it as numbers`);
  }
  if (backend !== 'compiled') throw invalid('option "backend"', '"compiled", since workers do not load tfjs', backend);
}

export function jobOf(target: Target, options: AnyNames, index: number): Job {
  try {
    checkJob(target, options);
  } catch (cause) {
    throw cause instanceof ModelError ? new ModelError(`job ${index}: ${cause.message}`, { cause }) : cause;
  }
  return {
    options: stringifyExactly({ ...options, warmStart: options.warmStart && warmStartPartOf(options.warmStart) }),
  };
}

/** What a warm start reads. The rest is bulk, and a trajectory's `error` would be computed only to be ignored. */
function warmStartPartOf(earlier: AnyNames): AnyNames {
  const { solution, phases, time, scheme, slopes, values, multipliers, boundMultipliers, resume } = earlier;
  if (!solution) return { values, multipliers, boundMultipliers, resume };
  const parts = phases && Object.entries(phases as AnyNames).map(([name, phase]) => [name, warmStartPartOf(phase)]);
  return { solution: warmStartPartOf(solution), phases: parts && Object.fromEntries(parts), time, scheme, slopes };
}

export function resultOf(target: Target, job: Job, reply: JobResult): Result {
  if ('solved' in reply) return parseExactly(reply.solved) as Result;
  const result = unstarted(target, job);
  const verdict = {
    status: 'numerical-error',
    message: `The worker failed (${reply.error}), so this is the start; solve it alone to see the cause.`,
  } as const;
  const parts = [result, ...('phases' in result ? Object.values(result.phases) : [])];
  for (const part of parts) Object.assign(solutionOf(Object.assign(part, verdict)), verdict);
  return result;
}

/** The job's start as an `aborted` result. With no preconditioner, nothing is factorised to get it. */
export function unstarted(target: Target, job: Job): Result {
  const options = parseExactly(job.options) as SolveOptions & ControlSolveOptions;
  return target.solveSync({ ...options, preconditioner: 'none', signal: AbortSignal.abort() });
}

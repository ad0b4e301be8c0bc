import { ControlProblem } from '../control/problem.js';
import { Problem } from '../model/problem.js';
import { parseExactly, stringifyExactly } from './exact-json.js';
import { isRaised, type StopFlag } from './stop-flag.js';

export type ProblemData = ReturnType<Problem['toJSON']> | ReturnType<ControlProblem['toJSON']>;

/** One solve's options, as exact JSON. */
export interface Job {
  readonly options: string;
}

/** A solution or a trajectory as exact JSON, or why there is none. */
export type JobResult = { readonly solved: string } | { readonly error: string };

/** Runs jobs somewhere. It reports each result once, in any order, and resolves early once `signal` aborts. */
export type Runner = (
  data: ProblemData,
  jobs: readonly Job[],
  context: {
    signal?: AbortSignal;
    onResult(index: number, result: JobResult): void;
    warn(message: string): void;
  },
) => Promise<void>;

/** Compiles a problem once, and returns what solves its jobs. That never throws: a failure is a result. */
export function loadProblem(data: ProblemData): (job: Job, stop?: StopFlag) => JobResult {
  const problem = 'transcription' in data ? ControlProblem.fromJSON(data) : Problem.fromJSON(data);
  return (job, stop) => {
    // A solve reads nothing else of its signal.
    const signal = stop && {
      get aborted(): boolean {
        return isRaised(stop);
      },
    };
    try {
      const options = { ...(parseExactly(job.options) as object), signal: signal as AbortSignal | undefined };
      return { solved: stringifyExactly(problem.solveSync(options)) };
    } catch (error) {
      return failedResult(error);
    }
  };
}

export function failedResult(error: unknown): JobResult {
  return { error: error instanceof Error ? error.message : String(error) };
}

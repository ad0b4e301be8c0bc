import { loadProblem, type Job, type JobResult, type ProblemData } from '../job.js';
import { isRaised, type StopFlag } from '../stop-flag.js';

/** In shared memory, so that sending it with every task copies nothing. */
export interface SharedProblem {
  readonly digest: string;
  readonly json: SharedArrayBuffer;
}

export interface ThreadJob {
  readonly problem: SharedProblem;
  readonly job: Job;
  readonly stop: StopFlag;
}

/** Enough for a few batches at once. A compiled problem can be large. */
const CACHE_SIZE = 4;

/** The least recently used comes first. */
const solvers = new Map<string, ReturnType<typeof loadProblem>>();

export default function solveJob({ problem: { digest, json }, job, stop }: ThreadJob): JobResult {
  if (isRaised(stop)) return { error: 'the job was stopped before it began' };
  const solve = solvers.get(digest) ?? loadProblem(JSON.parse(Buffer.from(json).toString()) as ProblemData);
  solvers.delete(digest);
  solvers.set(digest, solve);
  if (solvers.size > CACHE_SIZE) solvers.delete([...solvers.keys()][0]);
  return solve(job, stop);
}

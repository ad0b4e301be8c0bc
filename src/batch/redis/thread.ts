import { loadProblem, type Job, type JobResult, type ProblemData } from '../job.js';

/** In shared memory, so that sending it with every task copies nothing. */
export interface SharedProblem {
  readonly digest: string;
  readonly json: SharedArrayBuffer;
}

export interface Task {
  readonly problem: SharedProblem;
  readonly job: Job;
}

/** Enough for a few batches at once. A compiled problem can be large. */
const CACHE_SIZE = 4;

/** The least recently used comes first. */
const solvers = new Map<string, (job: Job) => JobResult>();

export default function solveTask({ problem: { digest, json }, job }: Task): JobResult {
  const solve = solvers.get(digest) ?? loadProblem(JSON.parse(Buffer.from(json).toString()) as ProblemData);
  solvers.delete(digest);
  solvers.set(digest, solve);
  if (solvers.size > CACHE_SIZE) solvers.delete([...solvers.keys()][0]);
  return solve(job);
}

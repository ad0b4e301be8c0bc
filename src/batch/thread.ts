import { workerData } from 'piscina';
import { loadProblem, type Job, type JobResult } from './job.js';
import type { ThreadData } from './threads.js';

const { data, stop } = workerData as ThreadData;
const solve = loadProblem(data);

export default function run(job: Job): JobResult {
  return solve(job, stop);
}

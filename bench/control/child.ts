// One job in a new process, so that no problem warms the code of another.
import type { Trajectory } from 'saddlepoint/control';
import { seededRandom } from '../../examples/support/random.js';
import { timed } from '../support/measure.js';
import { PROBLEMS, type ProblemName } from './models.js';

/** At every step, each state is pushed by up to this much from where the plan expected it. */
const DISTURBANCE = 0.05;

/** A series of solves, as control_peer.py reports one too. */
export interface Series {
  readonly solved: number;
  readonly objectives: number[];
  readonly steps: number[];
  readonly seconds: number[];
  readonly compileSeconds: number;
  /** In a closed loop, each step's measured state. */
  readonly states: number[][];
}

const [job, name, count] = process.argv.slice(2);
const [build, intervals] = PROBLEMS[name as ProblemName];
const [problem, compileSeconds] = timed(() => build(intervals).compile());

const noise = seededRandom(1).signed;
const series = { solved: 0, objectives: [], steps: [], seconds: [], compileSeconds, states: [] } as Series;
let [solved, plan] = [0, undefined as Trajectory | undefined];
for (let k = 0; k < Number(count); k++) {
  const x =
    job === 'loop' && (plan?.states.x[1] as number[] | undefined)?.map((value) => value + DISTURBANCE * noise());
  const options = x ? { initial: { x }, warmStart: plan, shift: 1 } : {};
  const [result, seconds] = timed(() => problem.solveSync(options));
  plan = result as Trajectory;
  solved += Number(plan.status === 'optimal');
  series.objectives.push(plan.objective);
  series.steps.push(plan.solution.stats.newtonSteps);
  series.seconds.push(seconds);
  series.states.push(x || (plan.states.x[0] as number[]));
}
console.log(JSON.stringify({ ...series, solved }));

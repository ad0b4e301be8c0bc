// Times on the problems that both saddlepoint and Ipopt solve.
import { runIpopt } from '../support/ipopt.js';
import { geometricMean } from '../support/measure.js';
import { runPeerWithin, type PeerSolution } from '../support/peers.js';
import { figure, type Row } from '../support/table.js';
import { solvesFor, type Comparison, type Job } from './attempt.js';
import { SolverProcess } from './solver-process.js';

const [SMALL, LARGE] = [100, 1000];
/** NLopt has no second derivatives, and dense rows, so it gets only the small problems. */
const NLOPT = { maxSeconds: 0.2, violation: 1e-6, excess: 1e-4 };

type Peer = 'Ipopt' | 'NLopt';

/** In seconds: of the first solve in a new process, and the least of several solves. */
interface PeerTimes {
  readonly newProcess: number;
  readonly least: number;
}

export interface Timings {
  readonly variables: number;
  readonly saddlepoint: { readonly newProcess?: number; readonly first: number; readonly least: number };
  readonly Ipopt: PeerTimes;
  readonly NLopt?: PeerTimes;
}

function timesOf({ seconds, warm_seconds = seconds }: PeerSolution): PeerTimes {
  return { newProcess: seconds, least: warm_seconds };
}

/** NLopt gives no multipliers to judge, so it counts where it is feasible at the objective that we reached. */
function timeNlopt({ problem, patienceSeconds }: Job, optimum: number): PeerTimes | undefined {
  const run = (solves: number): PeerSolution =>
    runPeerWithin(patienceSeconds, 'nlopt_nl', problem, '--limit', `${NLOPT.maxSeconds}`, '--repeat', `${solves}`);
  try {
    const { status, objective, max_violation, seconds } = run(1);
    const excess = Math.abs((objective ?? NaN) - optimum) / Math.max(1, Math.abs(optimum));
    const isSolved = status === 'converged' && (max_violation ?? NaN) <= NLOPT.violation && excess <= NLOPT.excess;
    return isSolved ? timesOf(run(solvesFor(seconds))) : undefined;
  } catch {
    return undefined;
  }
}

async function timeInNewProcess(job: Job): Promise<number | undefined> {
  const solver = new SolverProcess();
  const { seconds } = await solver.attempt(job);
  solver.stop();
  return seconds;
}

/** Ipopt is timed at its default settings, which are its faster ones. Undefined unless both solvers say optimal. */
export async function timeAll(job: Job, comparison: Comparison, inNewProcess: boolean): Promise<Timings | undefined> {
  const { status, seconds, leastSeconds, variables = 0, objective } = comparison.saddlepoint;
  const ipopt = runIpopt(job.problem, job.maxSeconds, solvesFor(comparison.Ipopt.seconds!));
  if (status !== 'optimal' || ipopt.status !== 'optimal') return undefined;
  const newProcess = inNewProcess ? await timeInNewProcess(job) : undefined;
  return {
    variables,
    saddlepoint: { newProcess, first: seconds!, least: leastSeconds! },
    Ipopt: timesOf(ipopt),
    NLopt: variables <= SMALL ? timeNlopt(job, objective!) : undefined,
  };
}

/** A peer compiles nothing, so its like of our first solve in a running process is its least time. */
export function meanSpeeds(timings: readonly Timings[], peer: Peer): Record<'again' | 'first' | 'newProcess', number> {
  const mean = (theirs: keyof PeerTimes, ours: keyof Timings['saddlepoint']): number =>
    geometricMean(timings.map((each) => each[peer]![theirs] / (each.saddlepoint[ours] ?? NaN)).filter(Number.isFinite));
  return { again: mean('least', 'least'), first: mean('least', 'first'), newProcess: mean('newProcess', 'newProcess') };
}

export function speedRows(timings: readonly Timings[]): Row[] {
  const groups = [
    ['All', 'Ipopt', timings],
    [`Over ${LARGE.toLocaleString('en')} variables`, 'Ipopt', timings.filter(({ variables }) => variables > LARGE)],
    [`Up to ${SMALL} variables`, 'Ipopt', timings.filter(({ variables }) => variables <= SMALL)],
    ['Those that NLopt solves too', 'NLopt', timings.filter(({ NLopt }) => NLopt)],
  ] as const;
  return groups.map(([problems, peer, group]) => {
    const { again, first, newProcess } = meanSpeeds(group, peer);
    return {
      Problems: problems,
      Count: group.length,
      Peer: peer,
      'Speed, solving again': figure(again),
      'Speed, first solve': figure(first),
      'Speed, new process': figure(newProcess),
      'Slower at the first solve': group.filter((each) => each.saddlepoint.first > each[peer]!.least).length,
    };
  });
}

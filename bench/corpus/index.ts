// Every .nl file under a folder, solved by saddlepoint and by Ipopt, and judged by nl_check.
import { SingleBar } from 'cli-progress';
import type { Findings, Part, Settings } from '../support/part.js';
import { locatePeer, versionOf } from '../support/peers.js';
import { figure } from '../support/table.js';
import { attemptWithIpopt, isWrong, jobFor, judge, SOLVERS, type Comparison } from './attempt.js';
import { corpusFiles, missingCorpus } from './files.js';
import { profileSvg } from './profile.js';
import { SolverProcess } from './solver-process.js';
import { meanSpeeds, speedRows, timeAll, type Timings } from './speed.js';
import { isSolvedByBoth, totalsOf, totalsRow, unsolvedList } from './tables.js';

/** A new process takes most of a second to load, so only one problem in this many gets one. */
const ONE_IN_NEW_PROCESS = 10;
const PROGRESS_MS = 20_000;

type Timed = Comparison & { readonly timings?: Timings };

async function compareAll(settings: Settings): Promise<Timed[]> {
  const files = corpusFiles(settings);
  const solver = new SolverProcess();
  const bar = new SingleBar({ format: '{value}/{total} {name}', noTTYOutput: true, notTTYSchedule: PROGRESS_MS });
  const comparisons: Timed[] = [];
  bar.start(files.length, 0, { name: '' });
  for (const [k, { name, path }] of files.entries()) {
    bar.update(k, { name });
    const job = jobFor(path, settings.maxSeconds);
    const saddlepoint = judge(job, await solver.attempt({ ...job, isRepeated: true }));
    const Ipopt = judge(job, attemptWithIpopt(job));
    const comparison = { name, maximize: saddlepoint.maximize ?? false, saddlepoint, Ipopt };
    const timings = isSolvedByBoth(comparison)
      ? await timeAll(job, comparison, k % ONE_IN_NEW_PROCESS === 0)
      : undefined;
    comparisons.push({ ...comparison, timings });
  }
  bar.stop();
  solver.stop();
  return comparisons;
}

/** The profile sets our first solve, which compiles, against the best time that Ipopt showed. */
function withIpoptsLeastTime({ timings, Ipopt, ...comparison }: Timed): Comparison {
  return { ...comparison, Ipopt: { ...Ipopt, seconds: Math.min(Ipopt.seconds!, timings?.Ipopt.least ?? Infinity) } };
}

async function run(settings: Settings): Promise<Findings> {
  // A missing peer must stop the run here, and not count as its failure on every problem.
  for (const peer of ['ipopt_nl', 'nlopt_nl', 'nl_check']) locatePeer(peer);
  const comparisons = await compareAll(settings);
  const [ours, ipopt] = SOLVERS.map((solver) => totalsOf(comparisons, solver, settings.maxSeconds));
  const timings = comparisons.flatMap((comparison) => comparison.timings ?? []);
  const speeds = meanSpeeds(timings, 'Ipopt');
  const headline = (Work: string, speed: number) => ({
    Work,
    Peer: 'Ipopt',
    saddlepoint: `${figure(speed)} times its speed`,
  });
  return {
    blocks: {
      'corpus size': `There are ${comparisons.length} problems, and each solver gets ${settings.maxSeconds} s for each.`,
      'corpus solved': [totalsRow('saddlepoint', ours), totalsRow('Ipopt', ipopt)],
      'corpus unsolved': unsolvedList(comparisons),
      'corpus speed': speedRows(timings),
    },
    headlines: [
      {
        Work: 'Public test problems, on which we tuned',
        Peer: 'Ipopt',
        saddlepoint: `Solves ${ours.solved} of ${comparisons.length}, to its ${ipopt.solved}`,
      },
      headline('Those, solved again once compiled', speeds.again),
      headline('Those, at the first solve', speeds.first),
      headline('Those, each in a new process', speeds.newProcess),
    ],
    pictures: { 'profile.svg': profileSvg(comparisons.map(withIpoptsLeastTime)) },
    details: comparisons,
    peers: [versionOf('ipopt_nl'), versionOf('nlopt_nl')],
    wrong: comparisons
      .filter(({ saddlepoint }) => isWrong(saddlepoint))
      .map(({ name, saddlepoint }) => `${name} ended ${saddlepoint.status}, and is not solved`),
  };
}

export const corpus: Part = { missing: missingCorpus, run };

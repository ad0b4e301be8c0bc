// Solves at each size on one backend, and prints a `Report`.
import { ModelError, type SolveOptions, type Stats } from 'saddlepoint';
import { drawSamples, fairLogistic } from '../../examples/models/logistic.js';
import { countCalls, type Counts } from './count.js';

export interface Size {
  readonly samples: number;
  readonly features: number;
}

export interface Run extends Counts, Stats {
  readonly status: string;
  readonly objective: number;
}

/** The runs end early if one is slow. A backend that cannot be set up here has none, and the reason. */
export interface Report {
  readonly runs: Run[];
  readonly unavailable?: string;
}

/** The fastest of these is kept, so that no backend pays for compiling its shaders or for cold code. */
const ROUNDS = 3;
/** A size is not solved again once it has taken this long. */
const ENOUGH_SECONDS = 3;

async function measure(options: SolveOptions, sizes: readonly Size[]): Promise<Report> {
  try {
    await fairLogistic(drawSamples(40, 4)).solve(options);
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    return { runs: [], unavailable: error.message };
  }
  const counts = countCalls(options.backend ?? 'compiled');
  const runs: Run[] = [];
  for (const { samples, features } of sizes) {
    const problem = fairLogistic(drawSamples(samples, features)).compile();
    const rounds: Run[] = [];
    for (let spent = 0; rounds.length < ROUNDS && spent < ENOUGH_SECONDS;) {
      Object.assign(counts, { kernels: 0, reads: 0 });
      const { status, objective, stats } = await problem.solve(options);
      rounds.push({ status, objective, ...stats, ...counts });
      spent += stats.seconds;
    }
    const [fastest] = rounds.sort((a, b) => a.seconds - b.seconds);
    runs.push(fastest);
    if (fastest.status === 'time-limit') break;
  }
  return { runs };
}

const [options, sizes] = process.argv.slice(2);
console.log(JSON.stringify(await measure(JSON.parse(options) as SolveOptions, JSON.parse(sizes) as Size[])));

// Solves one file after another for SolverProcess. As for the peers, the clock leaves out reading the file.
import { readFileSync, writeFileSync } from 'node:fs';
import { ModelError, Problem } from 'saddlepoint';
// The source's reader shares no cache with the built package, whose compiling therefore all falls within the clock.
import { readNl } from '../../src/nl/index.js';
import { writeSol } from '../../src/nl/sol.js';
import { timed } from '../support/measure.js';
import { solvesFor, type Attempt, type Job } from './attempt.js';

/** The functions at whose kinks the judge, which knows no subgradients, rejects a true optimum. */
const KINKED = ['abs', 'min', 'max', 'select', 'rootOfSquares'];

function attempt({ problem: file, sol, maxSeconds, isRepeated }: Job): Attempt {
  const { definition } = readNl(readFileSync(file)).compiled;
  const [problem, compiling] = timed(() => Problem.fromDefinition(definition));
  const [solution, solving] = timed(() => problem.solveSync({ maxSeconds }));
  const { status, message, stats } = solution;
  writeFileSync(sol, writeSol(solution, status, { options: [] }));

  const seconds = compiling + solving;
  const repeats = isRepeated && status === 'optimal' ? solvesFor(seconds) - 1 : 0;
  const again = Array.from({ length: repeats }, () => timed(() => problem.solveSync({ maxSeconds }))[1]);
  return {
    status,
    message,
    steps: stats.newtonSteps,
    seconds,
    leastSeconds: Math.min(solving, ...again),
    variables: definition.start.length,
    maximize: definition.sense < 0,
    hasKinks: definition.graph.nodes.some((node) => node.kind === 'elementwise' && KINKED.includes(node.name)),
  };
}

process.on('message', (job: Job) => {
  try {
    process.send!(attempt(job));
  } catch (error) {
    process.send!({ status: error instanceof ModelError ? 'refused' : 'crashed', message: String(error) });
  }
});

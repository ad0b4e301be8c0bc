// Solves one file after another for SolverProcess. As for Ipopt, the clock leaves out reading the file.
import { readFileSync, writeFileSync } from 'node:fs';
import { ModelError } from 'saddlepoint';
import { readNl } from 'saddlepoint/nl';
import { writeSol } from '../../src/nl/sol.js';
import type { Attempt, Job } from './attempt.js';

function attempt({ problem, sol, maxSeconds }: Job): Attempt {
  try {
    const solution = readNl(readFileSync(problem)).solveSync({ maxSeconds });
    const { status, message, stats } = solution;
    writeFileSync(sol, writeSol(solution, status, { options: [] }));
    return { status, message, steps: stats.newtonSteps, seconds: stats.seconds };
  } catch (error) {
    return { status: error instanceof ModelError ? 'refused' : 'crashed', message: String(error) };
  }
}

process.on('message', (job: Job) => process.send!(attempt(job)));

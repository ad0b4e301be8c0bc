// The five methods on a folder's Hock–Schittkowski problems, judged by nl_check, and on Van der Pol's control problem.
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ModelError, type Method, type Problem } from 'saddlepoint';
import { readNl, writeNl } from 'saddlepoint/nl';
import { vanDerPol } from '../examples/models/van-der-pol.js';
import { writeSol } from '../src/nl/sol.js';
import { judge, type Result } from './corpus/attempt.js';
import { median } from './support/measure.js';
import { printTable, type Row } from './support/report.js';
import { scratchFolder } from './support/scratch.js';

const METHODS: readonly Method[] = ['auto', 'penalty', 'multiplier', 'newton', 'quasi-newton'];
const SMALL_SECONDS = 1;
const CONTROL_SECONDS = 10;
const INTERVALS = 1000;
/** The fastest is kept, so that no method pays for the ordering or for cold code. */
const ROUNDS = 5;

interface Run extends Result {
  readonly iterations: number;
  readonly steps: number;
  readonly seconds: number;
}

const scratch = scratchFolder();

function run(file: string, problem: Problem, method: Method, maxSeconds: number): Run {
  // The penalty method needs c near 1/tolerance, and float64 does not carry that to 1e-8.
  const options = { method, maxSeconds, tolerance: method === 'penalty' ? 1e-6 : 1e-8 };
  const solution = problem.solveSync(options);
  const { status, stats } = solution;
  const repeats = status === 'time-limit' ? 0 : ROUNDS - 1;
  const times = Array.from({ length: repeats }, () => problem.solveSync(options).stats.seconds);
  const sol = join(scratch, 'answer.sol');
  writeFileSync(sol, writeSol(solution, status, { options: [] }));
  const result = judge({ problem: file, sol, maxSeconds, patienceSeconds: 60 }, { status });
  return {
    ...result,
    iterations: stats.iterations,
    steps: stats.newtonSteps,
    seconds: Math.min(stats.seconds, ...times),
  };
}

/** One run for each method, or none if the file is refused. */
function runAll(file: string, maxSeconds: number): Run[] {
  try {
    const problem = readNl(readFileSync(file));
    return METHODS.map((method) => run(file, problem, method, maxSeconds));
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    console.error(`Skipping ${file}: ${error.message}`);
    return [];
  }
}

function summarize(table: readonly Run[][]): Row[] {
  const common = table.filter((runs) => runs.every(({ solved }) => solved));
  console.log(`${table.length} problems; the medians are over the ${common.length} that every method solves\n`);
  return METHODS.map((method, k) => ({
    Method: method,
    Solved: table.filter((runs) => runs[k].solved).length,
    'Optimal, but not solved': table.filter((runs) => runs[k].status === 'optimal' && !runs[k].solved).length,
    Iterations: median(common.map((runs) => runs[k].iterations)),
    'Newton steps': median(common.map((runs) => runs[k].steps)),
    'Time / auto': median(common.map((runs) => runs[k].seconds / runs[0].seconds)).toFixed(1),
  }));
}

function compareOnControl(): Row[] {
  const file = join(scratch, 'van-der-pol.nl');
  writeFileSync(file, writeNl(vanDerPol(INTERVALS).compile()));
  return runAll(file, CONTROL_SECONDS).map(({ status, solved, objective, iterations, steps, seconds }, k, [auto]) => ({
    Method: METHODS[k],
    Status: status,
    Solved: solved ? 'yes' : 'no',
    Objective: objective?.toFixed(6) ?? '',
    Iterations: iterations,
    'Newton steps': steps,
    'Time / auto': (seconds / auto.seconds).toFixed(1),
  }));
}

function problemsIn(folder: string | undefined): string[] {
  if (!folder || !existsSync(folder) || !statSync(folder).isDirectory()) return [];
  const names = readdirSync(folder).filter((name) => /^hs.*\.nl$/.test(name));
  return names.map((name) => join(folder, name));
}

const files = problemsIn(process.argv[2]);
if (files.length === 0) {
  console.error('usage: npm run bench:methods FOLDER, which holds Hock–Schittkowski problems as hs*.nl');
  process.exit(2);
}
printTable(summarize(files.map((file) => runAll(file, SMALL_SECONDS)).filter((runs) => runs.length > 0)));
console.log(`\nVan der Pol on ${INTERVALS.toLocaleString('en')} intervals\n`);
printTable(compareOnControl());

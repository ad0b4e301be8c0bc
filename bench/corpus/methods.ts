// The five methods on a folder's Hock–Schittkowski problems, judged by nl_check, and on Van der Pol's control problem.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ModelError, type Method, type Problem } from 'saddlepoint';
import { readNl, writeNl } from 'saddlepoint/nl';
import { vanDerPol } from '../../examples/models/van-der-pol.js';
import { writeSol } from '../../src/nl/sol.js';
import { median } from '../support/measure.js';
import type { Findings, Part, Settings } from '../support/part.js';
import { scratchFolder } from '../support/scratch.js';
import { figure, type Row } from '../support/table.js';
import { isWrong, jobFor, judge, type Result } from './attempt.js';
import { corpusFiles, missingCorpus } from './files.js';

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

function runMethod(file: string, problem: Problem, method: Method, maxSeconds: number): Run {
  // The penalty method needs c near 1/tolerance, and float64 does not carry that to 1e-8.
  const options = { method, maxSeconds, tolerance: method === 'penalty' ? 1e-6 : 1e-8 };
  const solution = problem.solveSync(options);
  const { status, stats } = solution;
  const repeats = status === 'time-limit' ? 0 : ROUNDS - 1;
  const times = Array.from({ length: repeats }, () => problem.solveSync(options).stats.seconds);
  const job = jobFor(file, maxSeconds);
  writeFileSync(job.sol, writeSol(solution, status, { options: [] }));
  const result = judge(job, { status });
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
    return METHODS.map((method) => runMethod(file, problem, method, maxSeconds));
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    console.error(`Skipping ${file}: ${error.message}`);
    return [];
  }
}

function summarize(table: readonly Run[][]): Row[] {
  const common = table.filter((runs) => runs.every(({ solved }) => solved));
  return METHODS.map((method, k) => ({
    Method: `\`${method}\``,
    Solved: `${table.filter((runs) => runs[k].solved).length} of ${table.length}`,
    Iterations: median(common.map((runs) => runs[k].iterations)),
    'Newton steps': median(common.map((runs) => runs[k].steps)),
    'Time, over the default’s': figure(median(common.map((runs) => runs[k].seconds / runs[0].seconds))),
  }));
}

function compareOnControl(): Row[] {
  const file = join(scratchFolder(), 'van-der-pol.nl');
  writeFileSync(file, writeNl(vanDerPol(INTERVALS).compile()));
  return runAll(file, CONTROL_SECONDS).map(({ status, solved, objective, iterations, steps, seconds }, k, [auto]) => ({
    Method: `\`${METHODS[k]}\``,
    Status: `\`${status}\``,
    Solved: solved ? 'yes' : 'no',
    Objective: objective?.toFixed(6) ?? '',
    Iterations: iterations,
    'Newton steps': steps,
    'Time, over the default’s': figure(seconds / auto.seconds),
  }));
}

function run(settings: Settings): Findings {
  const files = corpusFiles(settings, ({ name }) => /^hs\d+$/.test(basename(name)));
  const table = files.map(({ path }) => runAll(path, SMALL_SECONDS));
  return {
    blocks: {
      'methods small': summarize(table.filter((runs) => runs.length > 0)),
      'methods control': compareOnControl(),
    },
    peers: [],
    wrong: table.flatMap((runs, i) =>
      runs.flatMap((each, k) =>
        isWrong(each) ? `${files[i].name} ended optimal under ${METHODS[k]}, and is not solved` : [],
      ),
    ),
  };
}

export const methods: Part = { missing: missingCorpus, run };

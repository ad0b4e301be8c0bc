import { basename, resolve } from 'node:path';
import { version } from '../../package.json';
import { ModelError } from '../core/errors.js';
import type { Solution, SolveOptions } from '../model/types.js';
import { parseNl, type NlFile } from '../nl/read/index.js';
import { writeSol } from '../nl/sol.js';
import { checkWritable, findProblem, readBytes, writeAtomically } from './files.js';
import { readNames } from './names.js';

export interface Flags extends SolveOptions {
  readonly json?: boolean;
  readonly sol?: string;
  readonly report?: string;
}

/** How a call tells of its solve. */
export interface Output {
  /** Called once the file is read. It may return an observer of the iterations. */
  begin?(file: NlFile): SolveOptions['onIteration'];
  /** The lines to print, unless JSON is asked for. */
  outcome(solution: Solution, file: NlFile): string[];
  /** The text of the .sol file. */
  sol(solution: Solution, file: NlFile): string;
}

const PLAIN: Output = {
  outcome: outcomeLines,
  sol: (solution, file) => writeSol(solution, outcomeLines(solution).join('\n'), file),
};

/** Reads, solves, prints the outcome and writes the files that the flags ask for. */
export async function solveFile(
  name: string,
  { json, sol, report, maxSeconds = Infinity, ...options }: Flags,
  output: Output = PLAIN,
): Promise<Solution> {
  const path = findProblem(name);
  if (sol !== undefined) checkWritable(sol, path);
  if (report !== undefined) checkWritable(report, path);
  if (sol !== undefined && report !== undefined && resolve(sol) === resolve(report))
    throw new ModelError(`cannot write ${report}: it is also the .sol file`);
  const file = readNlFile(path);

  const solution = await untilInterrupted((signal) => {
    const onIteration = output.begin?.(file);
    const secondsLeft = Math.max(0, maxSeconds - process.uptime());
    return file.problem.solve({ ...options, maxSeconds: secondsLeft, signal, onIteration });
  });

  print(json ? [JSON.stringify(solution)] : output.outcome(solution, file));
  if (sol !== undefined) writeAtomically(sol, output.sol(solution, file));
  if (report !== undefined) {
    const { htmlReport } = await import('../report/index.js');
    writeAtomically(report, htmlReport(solution, { title: basename(path) }));
  }
  return solution;
}

export function print(lines: readonly string[], stream: NodeJS.WriteStream = process.stdout): void {
  if (lines.length > 0) stream.write(`${lines.join('\n')}\n`);
}

function readNlFile(path: string): NlFile {
  const bytes = readBytes(path);
  const warn = (message: string): void => print([`warning: ${message}`], process.stderr);
  try {
    return parseNl(bytes, (header) => readNames(path, header, warn));
  } catch (error) {
    throw error instanceof ModelError ? new ModelError(`${path}: ${error.message}`) : error;
  }
}

/** The first Ctrl-C aborts the solve, which then returns its best point. A second ends the process. */
async function untilInterrupted(solve: (signal: AbortSignal) => Promise<Solution>): Promise<Solution> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  process.once('SIGINT', abort);
  try {
    return await solve(controller.signal);
  } finally {
    process.off('SIGINT', abort);
  }
}

export function headline({ status }: Solution): string {
  return `saddlepoint ${version}: ${status}`;
}

export function outcomeLines(solution: Solution): string[] {
  const { message, warnings, objective, violation, stationarity, stats } = solution;
  return [
    headline(solution),
    message,
    `objective     ${Number(objective.toPrecision(12))}`,
    `violation     ${violation.toExponential(2)}`,
    `stationarity  ${stationarity.toExponential(2)}`,
    `Newton steps  ${stats.newtonSteps}`,
    `seconds       ${stats.seconds.toFixed(3)}`,
    ...warnings.map((warning) => `warning: ${warning}`),
  ];
}

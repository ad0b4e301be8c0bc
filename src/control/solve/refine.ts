import { ModelError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { CompiledModel } from '../../model/solve/compiled-model.js';
import { FAILED } from '../accuracy.js';
import { SAME_INSTANT } from '../grid.js';
import type { Answer, Result } from '../result/result.js';
import { rounded } from '../result/warnings.js';
import { givensOf } from '../transcribe/assembly.js';
import { transcribe } from '../transcribe/transcribe.js';
import type { Phase } from '../transcription.js';
import type { ControlSolveOptions, Scheme } from '../types.js';
import { nextGrid } from './mesh.js';
import { Program } from './program.js';

/** A boundary layer a thousandth of an interval wide takes four rounds to come into view, and its error stays till then. */
const PATIENCE = 5;
/** A round has made progress if it brings the error under this share of the best so far. */
const PROGRESS = 0.8;
/** Three rounds that cut every interval and gain nothing would pass this factor on the best grid's intervals. */
const MOST_IDLE_GROWTH = 100;
/** More than this in all takes minutes a round, and says that the scheme's order is too low for the target. */
const MOST_INTERVALS = 100_000;

interface Round {
  readonly phases: readonly Phase[];
  readonly answer: Answer;
  readonly error: number;
}

/** Solves, and then again on finer grids, until `localError` is under the target. If it cannot be, there is a warning. */
export function* refine(
  declared: Program,
  options: ControlSolveOptions & { refine: number },
  startedAt: number,
  canWait: boolean,
  note: (line: string) => void,
): Task<Result> {
  const target = options.refine;
  const first = yield* declared.solve(options, startedAt, canWait);
  if (first.result.status !== 'optimal') {
    return warned(first.result, `The grid was not refined, because the first solve ended as ${first.result.status}.`);
  }
  const givens = givensOf(declared.definition);
  let latest = roundOf(declared.transcription.phases, first);
  let best = latest;
  const giveUp = (reason: string): Result =>
    warned(
      best.answer.result,
      `Refinement stopped before localError was under ${rounded(target)}, because ${reason}. This is the best grid ` +
        `that was solved, with ${describe(best)}.`,
    );

  for (let idle = 0; latest.error >= target;) {
    note(`refine: ${describe(latest)}`);
    if (idle === PATIENCE) return giveUp('the error stopped falling');
    const local = latest.answer.phases.map((part) => part.local);
    const phases = latest.phases.map((phase, p) => ({
      ...phase,
      grid: nextGrid(declared.transcription.phases[p].grid, phase.grid, local[p], phase.scheme as Scheme),
    }));
    if (idle > 0 && intervalsOf(phases) > MOST_IDLE_GROWTH * intervalsOf(best.phases)) {
      return giveUp('the error stopped falling, however many the nodes');
    }
    if (phases.some(isCrowded)) return giveUp('the error stopped falling, however close the nodes');
    if (intervalsOf(phases) > MOST_INTERVALS) {
      return giveUp(`that would take more than ${MOST_INTERVALS} intervals: take a scheme of higher order`);
    }

    let program: Program;
    try {
      const { definition, transcription } = transcribe(phases, givens);
      program = new Program(new CompiledModel(definition), transcription);
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      return giveUp(`the next grid was refused (${error.message})`);
    }
    const warmStart = latest.answer.result as ControlSolveOptions['warmStart'];
    const again = { ...options, start: undefined, startMultipliers: undefined, shift: 0, warmStart };
    const answer = yield* program.solve(again, startedAt, canWait);
    const { status } = answer.result;
    if (status !== 'optimal') return giveUp(`the solve on ${intervalsOf(phases)} intervals ended as ${status}`);

    latest = roundOf(phases, answer);
    idle = latest.error < PROGRESS * best.error ? 0 : idle + 1;
    if (latest.error <= best.error) best = latest;
  }
  note(`refine: ${describe(latest)}`);
  return latest.answer.result;
}

function roundOf(phases: readonly Phase[], answer: Answer): Round {
  return { phases, answer, error: Math.max(...answer.phases.map(({ localError }) => localError)) };
}

function intervalsOf(phases: readonly Phase[]): number {
  return phases.reduce((sum, { grid }) => sum + grid.length - 1, 0);
}

function isCrowded({ grid }: Phase): boolean {
  return grid.some((position, k) => position - grid[k - 1] <= SAME_INSTANT * grid[grid.length - 1]);
}

function describe({ phases, error }: Round): string {
  return `localError ${error === FAILED ? 'unknown' : rounded(error)} on ${intervalsOf(phases)} intervals`;
}

function warned(result: Result, warning: string): Result {
  result.warnings.push(warning);
  return result;
}

import { ModelError } from '../../core/errors.js';
import type { VariableDeclaration } from '../../model/build/declarations.js';
import { checkChoice, checkKeys, invalid, isRecord } from '../../model/checks.js';
import { clip } from '../../model/foundation.js';
import { positive } from '../../model/solve/method-options.js';
import { formatShape } from '../../model/shape.js';
import { readData } from '../../model/values.js';
import { evenGrid, MAX_INTERVALS, SAME_INSTANT } from '../grid.js';
import { TABLEAUS } from '../schemes.js';
import type { Horizon, Instants, Scheme } from '../types.js';

export interface HorizonDeclaration {
  readonly intervals: number;
  /** Left out where the intervals are equal. */
  readonly fractions?: Float64Array;
  readonly scheme: Scheme;
  readonly duration?: number | VariableDeclaration;
}

export function declareHorizon(horizon: Horizon): HorizonDeclaration {
  checkKeys(horizon, ['intervals', 'grid', 'duration', 'scheme'], 'optimalControl', 'option');
  const { grid, duration, scheme = 'rk4' } = horizon;
  if (grid !== undefined && horizon.intervals !== undefined) {
    throw new ModelError('optimalControl: give either intervals or grid, not both');
  }
  const fractions = grid === undefined ? undefined : readGrid(grid);
  const intervals = fractions ? fractions.length - 1 : horizon.intervals!;
  if (!Number.isInteger(intervals) || intervals < 1 || intervals > MAX_INTERVALS) {
    throw invalid(
      fractions ? "the grid's intervals" : 'intervals',
      `a whole number from 1 to ${MAX_INTERVALS}`,
      intervals,
    );
  }
  checkChoice(scheme, Object.keys(TABLEAUS), 'scheme');
  if (duration === undefined) return { intervals, fractions, scheme };
  const declared = isRecord(duration) ? freeDuration(duration) : positive(duration, 'duration');
  return { intervals, fractions, scheme, duration: declared };
}

function readList(given: unknown, subject: string): Float64Array {
  const { entries, shape } = readData(given, subject);
  if (shape.length === 1 && entries.length > 0) return entries;
  throw new ModelError(`${subject} has shape ${formatShape(shape)}, but must be a list of at least one number`);
}

function readGrid(given: unknown): Float64Array {
  const grid = readList(given, 'grid');
  const last = grid.length - 1;
  const stuck = grid.findIndex((fraction, k) => k > 0 && fraction - grid[k - 1] <= SAME_INSTANT);
  if (stuck >= 0) {
    throw new ModelError(
      `grid must increase, by more than ${SAME_INSTANT} at each node, but grid[${stuck}] = ${grid[stuck]} ` +
        `follows ${grid[stuck - 1]}. Sort it, and drop repeated nodes`,
    );
  }
  if (Math.abs(grid[0]) > SAME_INSTANT || Math.abs(grid[last] - 1) > SAME_INSTANT) {
    throw new ModelError(
      `grid must run from 0 to 1, not from ${grid[0]} to ${grid[last]}. Give the nodes as fractions of the horizon`,
    );
  }
  [grid[0], grid[last]] = [0, 1];
  return grid;
}

function freeDuration(given: Exclude<Horizon['duration'], number | undefined>): VariableDeclaration {
  checkKeys(given, ['start', 'lower', 'upper'], 'duration');
  const { lower = 0, upper = Infinity } = given;
  const start = positive(given.start, 'duration: start');
  if (!Number.isFinite(lower) || lower < 0) throw invalid('duration: lower', 'a finite number, 0 or more', lower);
  if (upper !== Infinity) positive(upper, 'duration: upper');
  if (lower > upper) throw new ModelError(`duration: lower = ${lower} is above upper = ${upper}`);
  return {
    kind: 'variable',
    name: 'duration',
    shape: [],
    start: Float64Array.of(clip(start, lower, upper)),
    lower: Float64Array.of(lower),
    upper: Float64Array.of(upper),
  };
}

/** The duration if it is fixed. In discrete time it defaults to the number of intervals. */
export function fixedDuration({ duration, intervals }: HorizonDeclaration): number | undefined {
  return typeof duration === 'object' ? undefined : (duration ?? intervals);
}

/** The nodes that the user asked for, as positions. */
export function declaredGrid(horizon: HorizonDeclaration): Float64Array {
  const length = fixedDuration(horizon) ?? 1;
  return horizon.fractions?.map((fraction) => fraction * length) ?? evenGrid(horizon.intervals, length);
}

/** The instants of a point, as positions on the grid. */
export function readInstants(when: Instants, horizon: HorizonDeclaration, subject: string): Float64Array {
  checkKeys(when, ['times', 'fractions'], `${subject}: its instants`);
  if ((when.times === undefined) === (when.fractions === undefined)) {
    throw new ModelError(`${subject}: give its instants as either { times } or { fractions }`);
  }
  const duration = fixedDuration(horizon);
  const field = when.times === undefined ? 'fractions' : 'times';
  if (field === 'times' && duration === undefined) {
    throw new ModelError(`${subject}: times need a fixed duration. With a free one, give fractions of the horizon`);
  }
  const length = duration ?? 1;
  const end = field === 'times' ? length : 1;
  return readList(when[field], `${subject}: ${field}`).map((instant, i) => {
    if (instant < -SAME_INSTANT * end || instant > (1 + SAME_INSTANT) * end) {
      throw new ModelError(
        `${subject}: ${field}[${i}] = ${instant} is outside the horizon, which runs from 0 to ${end}`,
      );
    }
    return clip(field === 'times' ? instant : instant * length, 0, length);
  });
}

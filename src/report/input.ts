import { ModelError } from '../core/errors.js';
import { quote } from '../core/names.js';
import { invalid, isRecord } from '../model/checks.js';
import { sizeOf } from '../model/shape.js';
import type { AnyNames, Solution } from '../model/types.js';

/** What the report reads of a whole control problem. The optional fields are newer than the first release. */
interface ReportedWhole extends Pick<Solution, 'status' | 'message' | 'objective'> {
  readonly warnings?: readonly string[];
  readonly duration: number;
  readonly solution: Solution;
}

export interface ReportedTrajectory extends ReportedWhole {
  readonly scheme?: string;
  readonly error: number;
  readonly localError?: number;
  readonly localErrors?: readonly number[];
  readonly time: readonly number[];
  readonly states: AnyNames;
  readonly controls: AnyNames;
  readonly costates: AnyNames;
  readonly values?: AnyNames;
  readonly algebraics?: AnyNames;
  readonly paths?: AnyNames;
  readonly outputs?: AnyNames;
  readonly signals?: AnyNames;
  readonly bounds: { readonly states: AnyNames; readonly controls: AnyNames; readonly algebraics?: AnyNames };
}

interface ReportedPhases extends ReportedWhole {
  readonly phases: Readonly<Record<string, ReportedTrajectory>>;
}

export type Reported = Solution | ReportedTrajectory | ReportedPhases;

/** A trajectory alone is one phase without a name. */
export type Phase = ReportedTrajectory & { readonly name?: string };

/** A named tensor, flat and row-major. */
export interface Quantity {
  readonly name: string;
  readonly shape: readonly number[];
  readonly values: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export interface Block extends Quantity {
  readonly multipliers: Float64Array;
}

export interface Input {
  readonly solution: Solution;
  readonly variables: readonly Block[];
  readonly constraints: readonly Block[];
  readonly warnings: readonly string[];
  readonly trajectory?: ReportedWhole & { readonly phases: readonly Phase[] };
}

type Kind = 'a string' | 'a number' | 'an object' | 'an array';
const IS: Record<Kind, (value: unknown) => boolean> = {
  'a string': (value) => typeof value === 'string',
  // JSON writes a number that is not finite as null.
  'a number': (value) => typeof value === 'number' || value === null,
  'an object': isRecord,
  'an array': Array.isArray,
};
type Fields = Partial<Record<Kind, string[]>>;
const SOLUTION: Fields = {
  'a string': ['status', 'message'],
  'a number': ['objective', 'violation', 'stationarity'],
  'an object': ['values', 'constraints', 'multipliers', 'boundMultipliers', 'bounds', 'stats'],
  'an array': ['history'],
};
const WHOLE: Fields = {
  'a string': ['status', 'message'],
  'a number': ['objective', 'duration'],
  'an object': ['solution'],
};
const TRAJECTORY: Fields = {
  'a number': ['error'],
  'an object': ['states', 'controls', 'costates', 'bounds'],
  'an array': ['time'],
};
const NEWER: Fields = {
  'a string': ['scheme'],
  'a number': ['localError'],
  'an object': ['values', 'algebraics', 'paths', 'outputs', 'signals', 'phases'],
  'an array': ['localErrors', 'warnings'],
};

export function readInput(result: Reported): Input {
  if (result instanceof Promise) throw new ModelError('htmlReport was given a promise: await the solve first');
  if (!isRecord(result as unknown)) throw invalid('htmlReport: its argument', 'a solution or a trajectory', result);
  checkFields(result, NEWER, true);
  const warnings = result.warnings ?? [];
  if (!('states' in result || 'phases' in result)) return { ...readSolution(result), warnings };
  checkFields(result, WHOLE);
  const phases =
    'phases' in result
      ? Object.entries(result.phases).map(([name, phase]) => readPhase(phase, name))
      : [readPhase(result)];
  if (phases.length === 0) throw new ModelError('htmlReport: phases holds no trajectory');
  const { status, message, objective, duration, solution } = result;
  return {
    ...readSolution(solution),
    warnings,
    trajectory: { status, message, objective, duration, solution, phases },
  };
}

function readPhase(trajectory: ReportedTrajectory, name?: string): Phase {
  if (!isRecord(trajectory as unknown)) throw invalid('htmlReport: each of the phases', 'a trajectory', trajectory);
  checkFields(trajectory, TRAJECTORY);
  checkFields(trajectory, NEWER, true);
  return { ...trajectory, name };
}

function readSolution(solution: Solution): Omit<Input, 'warnings'> {
  checkFields(solution, SOLUTION);
  const { values, constraints, multipliers, boundMultipliers, bounds, history } = solution;
  if (!history.every(isRecord)) throw invalid('htmlReport: history', 'an array of records', history);
  return {
    solution,
    variables: readBlocks(values, boundMultipliers, bounds.variables),
    constraints: readBlocks(constraints, multipliers, bounds.constraints),
  };
}

function checkFields(result: object, fields: Fields, areOptional: boolean = false): void {
  for (const [kind, names] of Object.entries(fields)) {
    for (const name of names) {
      const value = (result as AnyNames)[name];
      if (IS[kind as Kind](value) || (areOptional && value === undefined)) continue;
      throw invalid(`htmlReport needs a solution or a trajectory, as solve returns it: its ${name}`, kind, value);
    }
  }
}

function readBlocks(values: AnyNames, multipliers: AnyNames, bounds: AnyNames): Block[] {
  if (!isRecord(bounds)) throw invalid('htmlReport: each part of bounds', 'an object', bounds);
  return readQuantities(values, bounds).map((quantity) => ({
    ...quantity,
    multipliers: readNumbers(
      multipliers[quantity.name],
      quantity.values.length,
      `the multipliers of ${quote(quantity.name)}`,
    ),
  }));
}

/** With `nodes`, each value has a leading axis of that length, which its shape and its bounds leave out. */
export function readQuantities(byName: AnyNames, bounds: AnyNames = {}, nodes?: number): Quantity[] {
  return Object.entries(byName).map(([name, value]) => {
    const shape = shapeOf(value).slice(nodes === undefined ? 0 : 1);
    const size = sizeOf(shape);
    const { lower = null, upper = null } = bounds[name] ?? {};
    return {
      name,
      shape,
      values: readNumbers(value, size * (nodes ?? 1), quote(name)),
      lower: readBound(lower, size, `the lower bound of ${quote(name)}`, -Infinity),
      upper: readBound(upper, size, `the upper bound of ${quote(name)}`, Infinity),
    };
  });
}

function readBound(bound: unknown, size: number, subject: string, none: number): Float64Array {
  if (Array.isArray(bound)) return readNumbers(bound, size, subject, none);
  return new Float64Array(size).fill(readNumbers(bound, 1, subject, none)[0]);
}

function shapeOf(value: unknown): number[] {
  return Array.isArray(value) ? [value.length, ...shapeOf(value[0])] : [];
}

export function readNumbers(value: unknown, size: number, subject: string, forNull = NaN): Float64Array {
  const entries = new Float64Array(size);
  let count = 0;
  const visit = (item: unknown): void => {
    if (Array.isArray(item)) for (const child of item) visit(child);
    else if (IS['a number'](item)) entries[count++] = (item as number | null) ?? forNull;
    else throw invalid(`htmlReport: each entry of ${subject}`, 'a number', item);
  };
  visit(value);
  if (count !== size) throw new ModelError(`htmlReport: ${subject} should have ${size} entries, but has ${count}`);
  return entries;
}

import { Problem } from '../../model/problem.js';
import type { Header } from './header.js';
import { open, type NlSource } from './open.js';
import { readBody } from './segments.js';
import { vectorize } from './vectorize.js';

export type { NlSource };

/** A problem from an .nl file: one vector of variables `x` and one of constraints `c`, in the file's order. */
export type NlProblem = Problem<{ x: number[] }, Record<never, never>, { c: number[] }>;

/** A file's problem, and what its .sol file must echo. */
export interface NlFile extends Header {
  readonly problem: Problem;
  /** The file's starting duals, with our signs. The problem starts from them unless told otherwise. */
  readonly startMultipliers: Float64Array | undefined;
}

export function parseNl(source: NlSource): NlFile {
  const { header, scanner, endsAbruptly } = open(source);
  const { expressions, objective, sense, rows, bounds, rowBounds, start, startDuals } = readBody(scanner, header);
  if (endsAbruptly) {
    throw scanner.error('the file may be truncated, as it stops in a number: if it is whole, end it with a line break');
  }
  const { lower, upper } = bounds;
  for (let i = 0; i < start.length; i++) start[i] = Math.min(Math.max(start[i], lower[i]), upper[i]);
  // AMPL's duals satisfy ∇f = Jᵀy, whatever the sense.
  const startMultipliers = startDuals?.map((dual) => 0 - dual);

  const problem = Problem.fromDefinition({
    graph: vectorize(expressions, objective, rows),
    sense,
    absolute: true,
    variables: [{ name: 'x', shape: [header.variableCount] }],
    start,
    lower,
    upper,
    parameters: [],
    parameterValues: new Float64Array(0),
    constraints: [{ name: 'c', shape: [header.rowCount] }],
    rowLower: rowBounds.lower,
    rowUpper: rowBounds.upper,
    startMultipliers,
  });
  return { ...header, problem, startMultipliers };
}

/**
 * Reads the contents of an AMPL .nl file, text or binary.
 * Throws a `ModelError`, with the line and the cause, if the file is damaged or its problem is not continuous.
 */
export function readNl(source: NlSource): NlProblem {
  return parseNl(source).problem as NlProblem;
}

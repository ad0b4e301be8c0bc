import { checkGraphEntries, entriesOf } from '../../core/limits.js';
import { Problem } from '../../model/problem.js';
import type { Header } from './header.js';
import type { Names } from './names.js';
import { open, type NlSource } from './open.js';
import { readBody } from './segments.js';
import { vectorize } from './vectorize.js';

export type { NlSource };

/** A problem from an .nl file: one vector of variables `x` and one of constraints `c`, in the file's order. */
export type NlProblem = Problem<{ x: number[] }, Record<never, never>, { c: number[] }>;

/** A file's problem, and what its .sol file must echo. */
export interface NlFile extends Header {
  readonly problem: Problem;
  readonly names: Names;
}

/** Messages use the names that `namesFor` gives. */
export function parseNl(source: NlSource, namesFor?: (header: Header) => Names): NlFile {
  const { header, scanner, endsAbruptly } = open(source);
  const names = namesFor?.(header) ?? {};
  const { expressions, objective, sense, rows, bounds, rowBounds, start, startDuals } = readBody(
    scanner,
    header,
    names,
  );
  if (endsAbruptly) {
    throw scanner.error('the file may be truncated, as it stops in a number: if it is whole, end it with a line break');
  }
  const { lower, upper } = bounds;
  for (let i = 0; i < start.length; i++) start[i] = Math.min(Math.max(start[i], lower[i]), upper[i]);
  // AMPL's duals satisfy ∇f = Jᵀy, whatever the sense.
  const startMultipliers = startDuals?.map((dual) => 0 - dual);

  const graph = vectorize(expressions, objective, rows);
  checkGraphEntries(entriesOf(graph), "the file's expressions");

  const problem = Problem.fromDefinition({
    graph,
    sense,
    absolute: true,
    variables: [{ name: 'x', shape: [header.variableCount], entryNames: names.variables }],
    start,
    lower,
    upper,
    parameters: [],
    parameterValues: new Float64Array(0),
    constraints: [{ name: 'c', shape: [header.rowCount], entryNames: names.rows }],
    rowLower: rowBounds.lower,
    rowUpper: rowBounds.upper,
    startMultipliers,
  });
  return { ...header, problem, names };
}

/**
 * Reads the contents of an AMPL .nl file, text or binary.
 * Throws a `ModelError`, with the line and the cause, if the file is damaged or its problem is not continuous.
 */
export function readNl(source: NlSource): NlProblem {
  return parseNl(source).problem as NlProblem;
}

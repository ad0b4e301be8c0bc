import { ModelError } from '../../core/errors.js';
import { MAX_STRING_LENGTH } from '../../core/limits.js';
import { invalid } from '../../model/checks.js';
import type { Definition } from '../../model/definition.js';
import { Problem } from '../../model/problem.js';
import { BodySplitter, type Body } from './body.js';
import { expressionText, opaque } from './expression.js';
import { scalarize } from './scalarize.js';
import { chooseDefined } from './sharing.js';

/**
 * The problem as a text .nl file, with its parameters as numbers.
 * Variables and rows keep the order in which they were declared, each tensor row-major.
 */
export function writeNl(problem: Problem): string {
  if (!(problem instanceof Problem)) {
    const expected = "a Problem (call compile() on a model, and take a compiled control problem's `problem`)";
    throw invalid('the argument of writeNl', expected, problem);
  }
  const { definition } = problem.compiled;
  const { graph, parameterValues, sense, start, startMultipliers, lower, upper, rowLower, rowUpper } = definition;
  const scalars = scalarize(graph, parameterValues);
  const defined = chooseDefined(scalars, graph.variableCount);
  const splitter = new BodySplitter(defined);
  const objective = splitter.split(scalars.objective);
  const rows = scalars.rows.map((row) => splitter.split(row));

  const segments = [
    header(definition, objective, rows, splitter.nonlinearVariables, defined.size),
    Array.from(defined, ([term, index]) => `V${index} 0 0\n${opaque(expressionText(term, defined))}`),
    rows.map(({ rest }, i) => `C${i}\n${expressionText(rest, defined)}`),
    `O0 ${sense === 1 ? 0 : 1}\n${expressionText(objective.rest, defined)}`,
    sparseSegment('d', startMultipliers?.map((y) => -y) ?? new Float64Array(0)),
    sparseSegment('x', start),
    boundsSegment('r', rowLower, rowUpper),
    boundsSegment('b', lower, upper),
    columnsSegment(rows, graph.variableCount),
    rows.flatMap(({ linear }, i) => pairsSegment(`J${i} `, [...linear])),
    pairsSegment('G0 ', [...objective.linear]),
  ];
  const lines = segments.flat();
  const length = lines.reduce((sum, line) => sum + line.length + 1, 0);
  if (length > MAX_STRING_LENGTH) {
    throw new ModelError(
      `writeNl: the file would have ${length} characters, and a string holds at most ${MAX_STRING_LENGTH}. Write a smaller instance of the model`,
    );
  }
  return `${lines.join('\n')}\n`;
}

/**
 * The format wants what is nonlinear to come first. To keep the user's order instead, everything up to the last
 * nonlinear row or variable is declared nonlinear. So is a row with a constant, which a linear row may not have.
 */
function header(definition: Definition, objective: Body, rows: Body[], nonlinear: number, defined: number): string[] {
  const { graph, rowLower, rowUpper } = definition;
  const ranges = rowLower.filter((low, i) => low > -Infinity && low < rowUpper[i] && rowUpper[i] < Infinity).length;
  const equalities = rowLower.filter((low, i) => low === rowUpper[i]).length;
  const nonlinearRows = rows.findLastIndex(({ rest }) => rest.args.length > 0) + 1;
  const nonzeros = rows.reduce((total, { linear }) => total + linear.size, 0);
  return [
    'g3 1 1 0\t# written by saddlepoint',
    ` ${graph.variableCount} ${rows.length} 1 ${ranges} ${equalities}\t# variables, rows, objectives, ranges, equalities`,
    ` ${nonlinearRows} ${objective.isNonlinear ? 1 : 0}\t# nonlinear rows, objectives`,
    ' 0 0\t# network rows: nonlinear, linear',
    ` ${nonlinear} ${nonlinear} ${nonlinear}\t# nonlinear variables in rows, objectives, both`,
    ' 0 0 0 1\t# network variables, functions, arithmetic, flags',
    ' 0 0 0 0 0\t# discrete variables',
    ` ${nonzeros} ${objective.linear.size}\t# nonzeros in the Jacobian, the gradient`,
    ' 0 0\t# longest names',
    ` ${defined} 0 0 0 0\t# defined variables`,
  ];
}

function pairsSegment(key: string, pairs: [index: number, value: number][]): string[] {
  if (pairs.length === 0) return [];
  const lines = pairs.sort(([a], [b]) => a - b).map(([index, value]) => `${index} ${value}`);
  return [`${key}${pairs.length}\n${lines.join('\n')}`];
}

function sparseSegment(key: string, values: Float64Array): string[] {
  const nonzeros = [...values.entries()].filter(([, value]) => value !== 0);
  return pairsSegment(key, nonzeros);
}

function boundsSegment(key: string, lower: Float64Array, upper: Float64Array): string[] {
  return lower.length === 0 ? [] : [key, ...Array.from(lower, (low, i) => boundsLine(low, upper[i]))];
}

function boundsLine(lower: number, upper: number): string {
  if (lower === upper) return `4 ${lower}`;
  if (lower === -Infinity) return upper === Infinity ? '3' : `1 ${upper}`;
  return upper === Infinity ? `2 ${lower}` : `0 ${lower} ${upper}`;
}

/** The running total of the Jacobian's nonzeros, for each column but the last. */
function columnsSegment(rows: readonly Body[], variableCount: number): string[] {
  if (variableCount === 0) return [];
  const totals = new Int32Array(variableCount);
  for (const { linear } of rows) for (const column of linear.keys()) totals[column]++;
  for (let j = 1; j < variableCount; j++) totals[j] += totals[j - 1];
  return [`k${variableCount - 1}`, ...Array.from(totals.subarray(0, -1), String)];
}

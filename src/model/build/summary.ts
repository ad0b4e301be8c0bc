import { describeBounds, describeSide, plural, summarize } from '../summary.js';
import type { ConstraintDeclaration, Declarations, Rules } from './declarations.js';

/** A constraint's shape is known only once its callback has run, so it is left out. */
export function summarizeDeclarations({
  inputs,
  constraints,
  outputs,
  objective,
  variableCount,
}: Declarations): string {
  const aim = objective ? (objective.sense === 1 ? 'minimize' : 'maximize') : 'no objective';
  const declared = inputs.items();
  return summarize(`Model: ${aim}, ${plural(variableCount, 'unknown')}`, {
    variable: declared
      .filter((input) => input.kind === 'variable')
      .map(({ name, shape, lower, upper, rules }) => ({ name, shape, note: describeSides(lower, upper, rules) })),
    parameter: declared
      .filter((input) => input.kind === 'parameter')
      .map(({ name, shape, values }) => ({ name, shape, note: `= ${describeSide(values)}` })),
    constraint: constraints.items().map((constraint) => ({ name: constraint.name, note: describeRows(constraint) })),
    output: outputs.items(),
  });
}

function describeRows({ bounds, rules }: ConstraintDeclaration): string {
  if ('equals' in bounds) return `= ${describeSide(rules ? 'rule' : bounds.equals.entries)}`;
  return describeSides(bounds.lower.entries, bounds.upper.entries, rules);
}

function describeSides(lower: Float64Array, upper: Float64Array, rules: Rules = {}): string {
  return describeBounds(rules.lower ? 'rule' : lower, rules.upper ? 'rule' : upper);
}

import type { Box, Definition } from './definition.js';
import { formatShape, sizeOf, type Shape } from './shape.js';

/** A summary lists this many names of each kind, and counts the rest. */
const MAX_NAMES = 12;

/** What Node's `console.log` calls. */
export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

/** A side's entries, or 'rule' if it follows the parameters. */
export type Side = Float64Array | 'rule';

export interface Line {
  readonly name: string;
  /** Unknown for a callback that has not run. */
  readonly shape?: Shape;
  readonly note?: string;
}

export type Sections = Record<'variable' | 'parameter' | 'constraint' | 'output', readonly Line[]>;

/** A heading, then one aligned line for each name. */
export function summarize(heading: string, sections: Sections): string {
  const rows = Object.entries(sections).flatMap(([kind, lines]) => {
    const shown = lines
      .slice(0, MAX_NAMES)
      .map(({ name, shape, note = '' }) => [kind, name, shape ? formatShape(shape) : '', note]);
    return lines.length > MAX_NAMES ? [...shown, [kind, `… ${lines.length - MAX_NAMES} more`, '', '']] : shown;
  });
  const widths = [0, 1, 2, 3].map((column) => Math.max(0, ...rows.map((row) => row[column].length)));
  const lines = rows.map((row) => `  ${row.map((cell, column) => cell.padEnd(widths[column])).join('  ')}`.trimEnd());
  return [heading, ...lines].join('\n');
}

export function describeBounds(lower: Side, upper: Side): string {
  const [from, to] = [describeSide(lower), describeSide(upper)];
  const isEquality =
    lower !== 'rule' &&
    upper !== 'rule' &&
    lower.length === upper.length &&
    lower.every((entry, i) => entry === upper[i]);
  if (isEquality) return lower.length === 0 ? '' : `= ${from}`;
  return [from !== '-Infinity' && `≥ ${from}`, to !== 'Infinity' && `≤ ${to}`].filter(Boolean).join(', ') || 'free';
}

export function describeSide(side: Side): string {
  if (side === 'rule') return '(from the parameters)';
  let [least, most] = [Infinity, -Infinity];
  for (const entry of side) [least, most] = [Math.min(least, entry), Math.max(most, entry)];
  const [from, to] = [least, most].map((value) => String(Number(value.toPrecision(6))));
  return side.length === 0 ? '(nothing)' : least === most ? from : `(${from} … ${to})`;
}

export function summarizeDefinition(definition: Definition): string {
  const { sense, start, rowLower, parameterValues, boundRules, outputs } = definition;
  const followers = new Set(boundRules?.targets.map(({ side, offset }) => `${side} ${offset}`));
  const linesOf = (blocks: Definition['variables'], noteOf: (begin: number, end: number) => string): Line[] => {
    let end = 0;
    return blocks.map((block) => ({ ...block, note: noteOf(end, (end += sizeOf(block.shape))) }));
  };
  const boundsOf =
    (sides: (keyof Box)[]) =>
    (begin: number, end: number): string => {
      const [lower, upper] = sides.map((side) => definition[side].subarray(begin, end));
      const follows = sides.some((side) => followers.has(`${side} ${begin}`));
      return describeBounds(lower, upper) + (follows ? ` ${describeSide('rule')}` : '');
    };
  const sizes = `${plural(start.length, 'unknown')}, ${plural(rowLower.length, 'constraint row')}`;
  return summarize(`Problem: ${sense === 1 ? 'minimize' : 'maximize'}, ${sizes}`, {
    variable: linesOf(definition.variables, boundsOf(['lower', 'upper'])),
    parameter: linesOf(
      definition.parameters,
      (begin, end) => `= ${describeSide(parameterValues.subarray(begin, end))}`,
    ),
    constraint: linesOf(definition.constraints, boundsOf(['rowLower', 'rowUpper'])),
    output: outputs?.blocks ?? [],
  });
}

export function plural(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

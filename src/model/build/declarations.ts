import type { Variable } from '@tensorflow/tfjs';
import { ModelError } from '../../core/errors.js';
import { checkVariableCount } from '../../core/limits.js';
import { quote } from '../../core/names.js';
import { checkKeys, invalid, isRecord } from '../checks.js';
import type { Block } from '../definition.js';
import type { NamedList } from './named-list.js';
import { commonShape, formatIndex, formatShape, sizeOf, type Shape } from '../shape.js';
import type { ConstraintBounds, Expression, VariableOptions } from '../types.js';
import { checkShape, type Data, readData, spread } from '../values.js';

export interface Bounds<Side> {
  readonly lower: Side;
  readonly upper: Side;
}

/** The bounds that are callbacks. Until those are traced, the sides that they are for stand open. */
export type Rules = Partial<Record<'lower' | 'upper' | 'equals', Expression>>;

export interface VariableDeclaration extends Block, Bounds<Float64Array> {
  readonly kind: 'variable';
  readonly start: Float64Array;
  readonly scale?: Float64Array;
  readonly rules?: Rules;
  /** Whether the shape was left out, and so may yet grow to that of a rule. */
  readonly isShapeOpen?: boolean;
  /** The tfjs variables that its entries stand for, in order. */
  readonly weights?: readonly Variable[];
}

export interface ParameterDeclaration extends Block {
  readonly kind: 'parameter';
  readonly values: Float64Array;
}

/** A constraint's shape is known only once its callback is traced, so its bounds wait to be broadcast. */
export interface ConstraintDeclaration {
  readonly name: string;
  readonly expression: Expression;
  readonly bounds: Bounds<Data> | { readonly equals: Data };
  readonly rules?: Rules;
}

export interface OutputDeclaration {
  readonly name: string;
  readonly expression: Expression;
}

export interface ObjectiveDeclaration {
  readonly sense: 1 | -1;
  readonly expression: Expression;
}

/** What the calls on a model have said so far: checked and copied, but not yet traced. */
export interface Declarations {
  readonly inputs: NamedList<VariableDeclaration | ParameterDeclaration>;
  readonly variableCount: number;
  readonly constraints: NamedList<ConstraintDeclaration>;
  readonly outputs: NamedList<OutputDeclaration>;
  readonly objective?: ObjectiveDeclaration;
}

export function subjectOf(noun: string, name: unknown): string {
  if (typeof name !== 'string') throw invalid(`a ${noun}'s name, the first argument,`, 'a string', name);
  return `${noun} ${quote(name)}`;
}

function checkExpression(expression: unknown, subject: string): void {
  if (typeof expression !== 'function')
    throw invalid(subject, 'given as a function, like ({ x }) => x.sum()', expression);
}

function readBounds({ lower = -Infinity, upper = Infinity }: Partial<Bounds<unknown>>, subject: string): Bounds<Data> {
  return {
    lower: readData(lower, `${subject}: lower`, -Infinity),
    upper: readData(upper, `${subject}: upper`, Infinity),
  };
}

/** One lower and one upper bound for each entry of the shape. */
export function spreadBounds(
  bounds: ConstraintDeclaration['bounds'],
  shape: Shape,
  subject: string,
): Bounds<Float64Array> {
  if ('equals' in bounds) {
    const target = spread(bounds.equals, shape, `${subject}: equals`);
    return { lower: target, upper: target };
  }
  const lower = spread(bounds.lower, shape, `${subject}: lower`);
  const upper = spread(bounds.upper, shape, `${subject}: upper`);
  const i = findCrossing(lower, upper);
  if (i < 0) return { lower, upper };
  const index = formatIndex(i, shape);
  throw new ModelError(`${subject}: lower${index} = ${lower[i]} is above upper${index} = ${upper[i]}`);
}

// @wasm
function findCrossing(lower: Float64Array, upper: Float64Array): number {
  for (let i = 0; i < lower.length; i++) if (lower[i] > upper[i]) return i;
  return -1;
}

function inferShape(fields: Record<string, Data>, subject: string): Shape {
  const shape = commonShape(Object.values(fields).map((data) => data.shape));
  if (shape) return shape;
  const shapes = Object.entries(fields)
    .filter(([, data]) => data.shape.length > 0)
    .map(([field, data]) => `${field} has shape ${formatShape(data.shape)}`);
  throw new ModelError(`${subject}: ${shapes.join(' and ')}, which do not broadcast to one shape`);
}

/** `earlier` counts the unknowns that the model already has. */
export function declareVariable(name: string, options: VariableOptions = {}, earlier: number = 0): VariableDeclaration {
  const subject = subjectOf('variable', name);
  checkKeys(options, ['start', 'shape', 'lower', 'upper', 'scale'], subject);
  const guess = readData(options.start === undefined ? 0 : options.start, `${subject}: start`);
  const bounds = readBounds(options, subject);
  const shape = options.shape === undefined ? inferShape({ start: guess, ...bounds }, subject) : options.shape;
  checkShape(shape, `${subject}: shape`);
  checkVariableCount(earlier + sizeOf(shape), subject);

  const { lower, upper } = spreadBounds(bounds, shape, subject);
  const start = spread(guess, shape, `${subject}: start`);
  // @wasm
  for (let i = 0; i < start.length; i++) start[i] = Math.min(Math.max(start[i], lower[i]), upper[i]);
  return {
    kind: 'variable',
    name,
    shape: [...shape],
    start,
    lower,
    upper,
    scale: readScale(options.scale, shape, subject),
  };
}

/** As `declareVariable`, where a bound may be a callback. */
export function declareVariableWithRules(name: string, options: object = {}, earlier: number): VariableDeclaration {
  const { fixed, rules } = splitRules(options as VariableOptions, ['lower', 'upper']);
  const declared = declareVariable(name, fixed, earlier);
  return rules ? { ...declared, rules, isShapeOpen: fixed.shape === undefined } : declared;
}

/** The variable with the shape that it and its rules broadcast to. */
export function widenVariable(
  variable: VariableDeclaration,
  shapes: readonly Shape[],
  earlier: number,
): VariableDeclaration {
  const shape = variable.isShapeOpen && commonShape([variable.shape, ...shapes]);
  if (!shape) return variable;
  const subject = subjectOf('variable', variable.name);
  checkVariableCount(earlier + sizeOf(shape), subject);
  const widen = (entries: Float64Array): Float64Array =>
    spread({ entries, shape: variable.shape, flat: false }, shape, subject);
  const { start, lower, upper, scale } = variable;
  return {
    ...variable,
    shape,
    start: widen(start),
    lower: widen(lower),
    upper: widen(upper),
    scale: scale && widen(scale),
  };
}

function splitRules<Given>(given: Given, keys: readonly (keyof Rules)[]): { fixed: Given; rules?: Rules } {
  const isRule = ([key, value]: [string, unknown]): boolean =>
    keys.includes(key as keyof Rules) && typeof value === 'function';
  const entries = isRecord(given) ? Object.entries(given) : [];
  if (!entries.some(isRule)) return { fixed: given };
  const fixed = Object.fromEntries(entries.filter((entry) => !isRule(entry))) as Given;
  return { fixed, rules: Object.fromEntries(entries.filter(isRule)) };
}

/** A typical size for each entry of the shape, if the user gave any. */
export function readScale(given: unknown, shape: Shape, subject: string): Float64Array | undefined {
  if (given === undefined) return undefined;
  const scale = spread(readData(given, `${subject}: scale`), shape, `${subject}: scale`);
  const i = scale.findIndex((size) => size <= 0);
  if (i >= 0) throw invalid(`${subject}: scale${formatIndex(i, shape)}`, 'a positive number', scale[i]);
  return scale;
}

export function declareParameter(name: string, value: unknown): ParameterDeclaration {
  const { shape, entries } = readData(value, subjectOf('parameter', name));
  return { kind: 'parameter', name, shape, values: entries };
}

export function declareObjective(sense: 1 | -1, expression: Expression): ObjectiveDeclaration {
  checkExpression(expression, 'the objective');
  return { sense, expression };
}

export function declareOutput(name: string, expression: Expression): OutputDeclaration {
  checkExpression(expression, subjectOf('output', name));
  return { name, expression };
}

/** As `declareConstraint`, where a bound may be a callback. */
export function declareConstraintWithRules(
  name: string,
  expression: Expression,
  given: ConstraintBounds<unknown>,
): ConstraintDeclaration {
  const { fixed, rules } = splitRules(given, ['equals', 'lower', 'upper']);
  const standIns = { equals: 0, lower: -Infinity, upper: Infinity };
  const open = Object.keys(rules ?? {}).map((key) => [key, standIns[key as keyof Rules]]);
  const bounds = rules ? { ...fixed, ...Object.fromEntries(open) } : given;
  return { ...declareConstraint(name, expression, bounds as ConstraintBounds), rules };
}

export function declareConstraint(
  name: string,
  expression: Expression,
  given: ConstraintBounds,
): ConstraintDeclaration {
  const subject = subjectOf('constraint', name);
  checkExpression(expression, subject);
  if (given === undefined) throw new ModelError(`${subject} needs bounds: { equals } or { lower, upper }`);
  checkKeys(given, ['equals', 'lower', 'upper'], subject);
  if (given.lower !== undefined || given.upper !== undefined) {
    if (given.equals !== undefined) throw new ModelError(`${subject}: give either equals or lower and upper, not both`);
  } else if ('equals' in given) {
    // Also when it is undefined, which would otherwise drop the constraint without a word.
    return { name, expression, bounds: { equals: readData(given.equals, `${subject}: equals`) } };
  }
  return { name, expression, bounds: readBounds(given, subject) };
}

import { ModelError } from '../../core/errors.js';
import { checkVariableCount } from '../../core/limits.js';
import { readScale, spreadBounds, subjectOf } from '../../model/build/declarations.js';
import { checkChoice, checkKeys, invalid } from '../../model/checks.js';
import { commonShape, formatIndex, formatShape, sizeOf, type Shape } from '../../model/shape.js';
import { checkShape, type Data, readData, readInto, spread } from '../../model/values.js';
import { readEndValue } from '../end-value.js';
import type { Guess } from '../transcribe/assembly.js';
import { fixedAt, type Control, type Series, type Signal, type State } from '../transcription.js';
import type { AlgebraicOptions, ControlOptions, SignalOptions, StateOptions } from '../types.js';

/** `guess` is left out where the user gave no `start`. */
export interface SeriesDeclaration<Kind extends string, Data extends Series> {
  readonly kind: Kind;
  readonly name: string;
  readonly series: Data;
  readonly guess?: Guess;
}

export interface SignalDeclaration {
  readonly kind: 'signal';
  readonly name: string;
  readonly signal: Signal;
  readonly values: Float64Array;
}

const COMMON_KEYS = ['shape', 'lower', 'upper', 'start', 'scale'];

export function declareState(name: string, options: StateOptions = {}): SeriesDeclaration<'state', State> {
  const subject = subjectOf('state', name);
  checkKeys(options, ['initial', 'final', 'periodic', ...COMMON_KEYS], subject);
  const { periodic = false } = options;
  if (typeof periodic !== 'boolean') throw invalid(`${subject}: periodic`, 'true or false', periodic);
  const ends = {
    initial: options.initial === undefined ? undefined : readEndValue(options.initial, `${subject}: initial`),
    final: options.final === undefined ? undefined : readEndValue(options.final, `${subject}: final`),
  };
  const { series, guess } = readSeries(name, options, ends, subject);
  const [initial, final] = (['initial', 'final'] as const).map((field) => {
    const entries = ends[field] && spread(ends[field], series.shape, `${subject}: ${field}`);
    return entries?.length && entries.every(Number.isNaN) ? undefined : entries;
  });
  const state = { ...series, initial, final, periodic: periodic || undefined, guessesLine: !guess };
  checkEnds(state, subject);
  return { kind: 'state', name, series: state, guess };
}

export function declareControl(name: string, options: ControlOptions = {}): SeriesDeclaration<'control', Control> {
  const subject = subjectOf('control', name);
  checkKeys(options, ['maxRate', 'moveCost', 'previous', ...COMMON_KEYS], subject);
  const given = options.previous === undefined ? undefined : readData(options.previous, `${subject}: previous`);
  const { series, guess } = readSeries(name, options, { previous: given }, subject);
  const weights = (field: 'maxRate' | 'moveCost', infinity?: number): Float64Array | undefined => {
    if (options[field] === undefined) return undefined;
    const entries = spread(
      readData(options[field], `${subject}: ${field}`, infinity),
      series.shape,
      `${subject}: ${field}`,
    );
    const i = entries.findIndex((entry) => entry < 0);
    if (i >= 0) throw invalid(`${subject}: ${field}${formatIndex(i, series.shape)}`, '0 or more', entries[i]);
    return entries;
  };
  const previous = given && spread(given, series.shape, `${subject}: previous`);
  const moves = { maxRate: weights('maxRate', Infinity), moveCost: weights('moveCost'), previous };
  return { kind: 'control', name, series: { ...series, ...moves }, guess };
}

export function declareAlgebraic(name: string, options: AlgebraicOptions = {}): SeriesDeclaration<'algebraic', Series> {
  const subject = subjectOf('algebraic', name);
  checkKeys(options, COMMON_KEYS, subject);
  return { kind: 'algebraic', name, ...readSeries(name, options, {}, subject) };
}

export function declareSignal(name: string, samples: unknown, options: SignalOptions = {}): SignalDeclaration {
  const subject = subjectOf('signal', name);
  checkKeys(options, ['between'], subject);
  const { between = 'linear' } = options;
  checkChoice(between, ['linear', 'hold'], `${subject}: between`);
  const { entries, shape } = readData(samples, `${subject}: samples`);
  if (!shape[0]) {
    throw new ModelError(
      `${subject}: samples has shape ${formatShape(shape)}, but needs at least one sample along its first axis. ` +
        'For data that is constant in time, use parameter(name, value)',
    );
  }
  return { kind: 'signal', name, signal: { name, shape: shape.slice(1), samples: shape[0], between }, values: entries };
}

/** `others` are the fields, beyond the common ones, that tell the shape. */
function readSeries(
  name: string,
  options: AlgebraicOptions,
  others: Record<string, Data | undefined>,
  subject: string,
): { series: Series; guess?: Guess } {
  const { start, lower = -Infinity, upper = Infinity } = options;
  const first = typeof start === 'function' ? start(0) : start;
  const fields = {
    ...others,
    start: start === undefined ? undefined : readData(first, `${subject}: start`),
    lower: readData(lower, `${subject}: lower`, -Infinity),
    upper: readData(upper, `${subject}: upper`, Infinity),
  };
  const given = options.shape === undefined ? inferShape(fields, subject) : options.shape;
  checkShape(given, `${subject}: shape`);
  const shape = [...given];
  checkVariableCount(sizeOf(shape), subject);

  const constant = fields.start && spread(fields.start, shape, `${subject}: start`);
  const series = {
    name,
    shape,
    ...spreadBounds(fields, shape, subject),
    scale: readScale(options.scale, shape, subject),
  };
  const guess: Guess = (fraction, out) =>
    typeof start === 'function'
      ? readInto(out, shape, start(fraction), `${subject}: start(${fraction})`, 'broadcast')
      : out.set(constant!);
  return { series, guess: constant && guess };
}

function inferShape(fields: Record<string, Data | undefined>, subject: string): Shape {
  const shaped = Object.entries(fields).flatMap(([field, data]) => (data?.shape.length ? [{ field, ...data }] : []));
  const shape = commonShape(shaped.map((data) => data.shape));
  if (shape) return shape;
  const shapes = shaped.map((data) => `${data.field} has shape ${formatShape(data.shape)}`);
  throw new ModelError(`${subject}: ${shapes.join(' and ')}, which do not broadcast to one shape`);
}

function checkEnds({ initial, final, periodic, lower, upper, shape }: State, subject: string): void {
  final?.forEach((value, i) => {
    if (Number.isNaN(value)) return;
    const index = formatIndex(i, shape);
    if (value < lower[i] || value > upper[i]) {
      const bound = value < lower[i] ? `below lower${index} = ${lower[i]}` : `above upper${index} = ${upper[i]}`;
      throw new ModelError(`${subject}: final${index} = ${value} is ${bound}`);
    }
    const first = fixedAt(initial, i) ?? value;
    if (periodic && first !== value) {
      throw new ModelError(
        `${subject} is periodic, but initial${index} = ${first} and final${index} = ${value} differ. Drop one of them`,
      );
    }
  });
}

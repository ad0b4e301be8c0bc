import { ModelError } from '../core/errors.js';
import { MAX_ENTRIES } from '../core/limits.js';
import { describe, invalid } from './checks.js';
import { broadcast, broadcastsTo, formatIndex, formatShape, sameShape, sizeOf, type Shape } from './shape.js';

/** Also stops the descent into an array that contains itself. */
const MAX_RANK = 8;

export type Nested = number | Nested[];

/** A user's value, copied. */
export interface Data {
  readonly entries: Float64Array;
  readonly shape: Shape;
  /** Whether it came as a typed array, which fits any shape of its size. */
  readonly flat: boolean;
}

/** Whether a value may be repeated to fill a larger shape. */
export type Fit = 'broadcast' | 'exact';

/** What we need of a `tf.Tensor`. Asking `instanceof` would mean loading tfjs. */
interface TensorLike {
  readonly shape: Shape;
  readonly dtype: string;
  readonly isDisposed: boolean;
  dataSync(): ArrayLike<number>;
}

export function isTensor(value: unknown): value is TensorLike {
  return typeof (value as TensorLike | null)?.dataSync === 'function' && Array.isArray((value as TensorLike).shape);
}

function isTypedArray(value: unknown): value is ArrayLike<number> {
  return ArrayBuffer.isView(value) && 'length' in value && typeof (value as Float64Array)[0] !== 'bigint';
}

function isList(value: unknown): value is ArrayLike<unknown> & RelativeIndexable<unknown> {
  return Array.isArray(value) || isTypedArray(value);
}

export function checkShape(shape: unknown, subject: string): asserts shape is Shape {
  if (!Array.isArray(shape)) throw invalid(subject, 'an array of lengths, such as [3] or [2, 4]', shape);
  for (let axis = 0; axis < shape.length; axis++) {
    const length = shape[axis];
    if (!Number.isInteger(length) || length < 0) throw invalid(`${subject}[${axis}]`, 'a whole number', length);
  }
  if (shape.length > MAX_RANK) throw new ModelError(`${subject} has more than the limit of ${MAX_RANK} axes`);
  if (sizeOf(shape) > MAX_ENTRIES) {
    throw new ModelError(`${subject} has ${sizeOf(shape)} entries, and the limit is ${MAX_ENTRIES}`);
  }
}

/** The shape that nested arrays have if they are not ragged. */
function shapeOf(value: unknown, subject: string): Shape {
  if (isTensor(value)) return [...value.shape];
  if (typeof value !== 'number' && !isList(value)) {
    throw invalid(subject, 'a number, nested arrays of numbers, a typed array or a tf.Tensor', value);
  }
  const shape: number[] = [];
  // An index that has met both arrays of arrays and arrays of numbers makes V8 box the numbers. `at` does not.
  for (let level: unknown = value; isList(level) && shape.length <= MAX_RANK; level = level.at(0)) {
    shape.push(level.length);
  }
  checkShape(shape, subject);
  return shape;
}

function readTensor(tensor: TensorLike, subject: string): ArrayLike<number> {
  if (tensor.isDisposed) throw new ModelError(`${subject} is a tensor that has been disposed`);
  if (tensor.dtype === 'string' || tensor.dtype === 'complex64') {
    throw new ModelError(`${subject} is a ${tensor.dtype} tensor, but must hold real numbers`);
  }
  try {
    return tensor.dataSync();
  } catch (cause) {
    if (cause instanceof ModelError) throw new ModelError(`${cause.message}. It was given as ${subject}`, { cause });
    throw new ModelError(`${subject} is a tensor that cannot be read here: pass \`await tensor.array()\``, { cause });
  }
}

function flattenInto(out: Float64Array, value: unknown, shape: Shape, subject: string): void {
  if (typeof value === 'number') out[0] = value;
  else if (isTensor(value)) out.set(readTensor(value, subject));
  else if (isTypedArray(value)) out.set(value);
  else flattenLevel(out, value, shape, 0, 0, subject);
}

/** Copies the list that is number `position`, in row-major order, among those at depth `axis`. */
function flattenLevel(
  out: Float64Array,
  list: unknown,
  shape: Shape,
  axis: number,
  position: number,
  subject: string,
): void {
  const length = shape[axis];
  if (!isList(list) || list.length !== length) {
    const path = formatIndex(position, shape.slice(0, axis));
    throw new ModelError(`${subject}${path} is ${describe(list)}, but the first row has length ${length}`);
  }
  const first = position * length;
  if (axis < shape.length - 1) {
    for (let i = 0; i < length; i++) flattenLevel(out, list[i], shape, axis + 1, first + i, subject);
    return;
  }
  for (let i = 0; i < length; i++) {
    const entry = list[i];
    if (typeof entry !== 'number') throw invalid(subject + formatIndex(first + i, shape), 'a number', entry);
    out[first + i] = entry;
  }
}

/** `infinity` is the one infinite value that is allowed, if any. */
function checkEntries(entries: Float64Array, shape: Shape, subject: string, infinity?: number): void {
  const i = findUnusable(entries, infinity ?? NaN);
  if (i < 0) return;
  const expected = infinity ? `a finite number or ${infinity}` : 'a finite number';
  throw invalid(subject + formatIndex(i, shape), expected, entries[i]);
}

function findUnusable(entries: Float64Array, allowed: number): number {
  for (let i = 0; i < entries.length; i++) if (!Number.isFinite(entries[i]) && entries[i] !== allowed) return i;
  return -1;
}

/** Checks and copies a user's value. `subject` names it in errors, for example `variable "x": start`. */
export function readData(value: unknown, subject: string, infinity?: number): Data {
  const shape = shapeOf(value, subject);
  const entries = new Float64Array(sizeOf(shape));
  flattenInto(entries, value, shape, subject);
  checkEntries(entries, shape, subject, infinity);
  return { entries, shape, flat: isTypedArray(value) };
}

/** Fills `out`, of the given shape, from the data. */
export function spreadInto(out: Float64Array, shape: Shape, data: Data, subject: string, fit: Fit): void {
  if (data.flat && data.entries.length === out.length) return out.set(data.entries);
  if (!(fit === 'exact' ? sameShape : broadcastsTo)(data.shape, shape)) {
    const verb = fit === 'exact' ? 'have' : 'broadcast to';
    throw new ModelError(
      `${subject} has shape ${formatShape(data.shape)}, but must ${verb} shape ${formatShape(shape)}`,
    );
  }
  broadcast(data.entries, data.shape, shape, out);
}

/** A new vector of this shape, to which the data broadcasts. */
export function spread(data: Data, shape: Shape, subject: string): Float64Array {
  const entries = new Float64Array(sizeOf(shape));
  spreadInto(entries, shape, data, subject, 'broadcast');
  return entries;
}

/** Checks a user's finite value and fills `out`, of the given shape, from it. */
export function readInto(out: Float64Array, shape: Shape, value: unknown, subject: string, fit: Fit): void {
  if (!sameShape(shapeOf(value, subject), shape)) return spreadInto(out, shape, readData(value, subject), subject, fit);
  flattenInto(out, value, shape, subject);
  checkEntries(out, shape, subject);
}

/** The entries from `offset` on as a number or nested arrays. Adding 0 turns −0, which JSON cannot hold, into 0. */
export function nest(entries: Float64Array, offset: number, shape: Shape, axis = 0): Nested {
  if (shape.length === 0) return entries[offset] + 0;
  const length = shape[axis];
  if (axis === shape.length - 1) {
    const numbers = new Array<number>(length);
    for (let i = 0; i < length; i++) numbers[i] = entries[offset + i] + 0;
    return numbers;
  }
  let stride = 1;
  for (let inner = axis + 1; inner < shape.length; inner++) stride *= shape[inner];
  const rows = new Array<Nested>(length);
  for (let i = 0; i < length; i++) rows[i] = nest(entries, offset + i * stride, shape, axis + 1);
  return rows;
}

import { isTensor, nest, readData } from '../model/values.js';

/** JSON has no NaN, infinities, −0 or typed arrays. They go as strings, so every string starts with what it holds. */
const TEXT = 's';
const NUMBER = 'n';
const FLAT = 'f';

function numberText(number: number): string {
  return Object.is(number, -0) ? '-0' : String(number);
}

function replace(key: string, value: unknown): unknown {
  if (typeof value === 'number')
    return Number.isFinite(value) && !Object.is(value, -0) ? value : NUMBER + numberText(value);
  if (typeof value === 'string') return TEXT + value;
  if (ArrayBuffer.isView(value)) return FLAT + Array.from(value as Float64Array, numberText).join();
  if (!isTensor(value)) return value;
  const { entries, shape } = readData(value, key);
  return nest(entries, 0, shape);
}

function revive(_key: string, value: unknown): unknown {
  if (typeof value !== 'string') return value;
  const rest = value.slice(1);
  if (value.startsWith(NUMBER)) return Number(rest);
  if (value.startsWith(FLAT)) return Float64Array.from(rest ? rest.split(',') : [], Number);
  return rest;
}

/** JSON that keeps every number exactly. A tensor comes back as nested arrays, a typed array as a `Float64Array`. */
export function stringifyExactly(value: unknown): string {
  return JSON.stringify(value, replace);
}

export function parseExactly(text: string): unknown {
  return JSON.parse(text, revive);
}

import { readData, type Data } from '../model/values.js';

/** Deeper than any value may be, so the descent into an array that contains itself ends, and the reader refuses it. */
const MAX_DEPTH = 9;

/** Checks and copies a value of `initial` or `final`, with NaN for each `null`. */
export function readEndValue(value: unknown, subject: string): Data {
  const mayHaveGaps = Array.isArray(value) ? typeof value.at(0) !== 'number' || value.includes(null) : value === null;
  if (!mayHaveGaps) return readData(value, subject);
  const gaps: number[] = [];
  let position = 0;
  function filled(item: unknown, depth: number): unknown {
    if (Array.isArray(item) && depth < MAX_DEPTH) return item.map((part) => filled(part, depth + 1));
    if (item === null) gaps.push(position);
    position += ArrayBuffer.isView(item) ? (item as Float64Array).length : 1;
    return item === null ? 0 : item;
  }
  const data = readData(filled(value, 0), subject);
  for (const gap of gaps) data.entries[gap] = NaN;
  return data;
}

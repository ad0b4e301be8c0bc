/** Growing by half keeps both the copying and the unused room in proportion. */
const GROWTH = 1.5;

/** The array itself if it is long enough, else a longer copy. */
export function withRoom<Values extends Float64Array | Int32Array>(array: Values, length: number): Values {
  if (length <= array.length) return array;
  const SameType = array.constructor as new (length: number) => Values;
  const longer = new SameType(Math.max(length, Math.ceil(GROWTH * array.length)));
  longer.set(array);
  return longer;
}

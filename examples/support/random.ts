/** Random numbers that are the same in every run, by the generator mulberry32. */
export function seededRandom(seed: number) {
  function uniform(): number {
    seed = (seed + 0x6d2b79f5) | 0;
    let bits = Math.imul(seed ^ (seed >>> 15), 1 | seed);
    bits = (bits + Math.imul(bits ^ (bits >>> 7), 61 | bits)) ^ bits;
    return (((bits ^ (bits >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  }
  const signed = (): number => 2 * uniform() - 1;
  const below = (count: number): number => Math.floor(count * uniform());
  return {
    /** Between 0 and 1, and never either. */
    uniform,
    /** Between −1 and 1. */
    signed,
    /** Standard normal, by the Box–Muller transform. */
    normal: (): number => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()),
    /** A whole number from 0 to `count` − 1. */
    below,
    /** Entries between −1 and 1. */
    vector: (size: number): Float64Array => Float64Array.from({ length: size }, signed),
    pick: <Item>(items: readonly Item[]): Item => items[below(items.length)],
  };
}

import type { Block, Input } from './input.js';

/** From the most notable to the least. */
export const STANDINGS = ['undefined', 'violated', 'active', 'equality', 'inactive'] as const;
export type Standing = (typeof STANDINGS)[number];

/** The solver's default tolerance: this near a bound, on either side, is on it. */
const ON_BOUND = 1e-8;
/** Further from its bound than this, an entry is inactive whatever its multiplier. */
const NEAR_BOUND = 1e-4;

export type StandingOf = (block: Block, index: number) => Standing;

/** How far the entry is outside its bounds. Inside them, it is minus the distance to the nearer one. */
export function excess({ values, lower, upper }: Block, index: number): number {
  return Math.max(lower[index] - values[index], values[index] - upper[index]);
}

/**
 * A barrier leaves slack × multiplier small and neither of them 0. So an entry near its bound is active when, each
 * against its own scale, the slack is the smaller of the two.
 */
export function standingsIn({ solution, variables, constraints }: Input): StandingOf {
  let largest = 0;
  for (const { multipliers } of [...variables, ...constraints]) {
    for (const multiplier of multipliers) largest = Math.max(largest, Math.abs(multiplier) || 0);
  }
  // An optimum has met the tolerance that it was solved to, which may be looser than the default.
  const allowed = solution.status === 'optimal' ? Infinity : ON_BOUND;

  return (block, index) => {
    const value = block.values[index];
    if (!Number.isFinite(value)) return 'undefined';
    const outside = excess(block, index);
    const magnitude = Math.max(1, Math.abs(value));
    if (outside > allowed * magnitude) return 'violated';
    const width = block.upper[index] - block.lower[index];
    if (width === 0) return 'equality';
    const slack = -outside / Math.min(magnitude, width);
    const weight = Math.abs(block.multipliers[index]) / largest;
    return slack <= ON_BOUND || (slack <= NEAR_BOUND && slack < weight) ? 'active' : 'inactive';
  };
}

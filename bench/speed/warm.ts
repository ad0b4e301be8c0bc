/** How many solves a warm time is the least of. A long solve gains little from warmth, and is not repeated. */
export function solvesFor(firstSeconds: number): number {
  if (firstSeconds >= 1) return 1;
  return firstSeconds >= 0.1 ? 2 : 5;
}

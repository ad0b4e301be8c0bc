import type { Tensor } from '@tensorflow/tfjs';

// The trapezoid rule, for quantities held at the nodes of an even grid.

/** A function of s, which runs from 0 to 1, at each node. */
export function atNodes(intervals: number, f: (s: number) => number): number[] {
  return Array.from({ length: intervals + 1 }, (_, node) => f(node / intervals));
}

const left = (nodes: Tensor): Tensor => nodes.slice(0, nodes.size - 1);
const right = (nodes: Tensor): Tensor => nodes.slice(1);
const areas = (nodes: Tensor, step: number | Tensor): Tensor => left(nodes).add(right(nodes)).mul(step).mul(0.5);

export function integral(integrand: Tensor, step: number | Tensor): Tensor {
  return areas(integrand, step).sum();
}

/** One row for each interval, which is zero where state′ = rate. */
export function defects(state: Tensor, rate: Tensor, step: number | Tensor): Tensor {
  return right(state).sub(left(state)).sub(areas(rate, step));
}

/** Bounds for a quantity between `lower` and `upper`. Equal bounds pin it at the ends that are given. */
export function pinned(
  intervals: number,
  {
    first,
    last,
    lower = -Infinity,
    upper = Infinity,
  }: { first: number; last?: number; lower?: number; upper?: number },
): { lower: number[]; upper: number[] } {
  const side = (bound: number): number[] =>
    atNodes(intervals, (s) => (s === 0 ? first : s < 1 ? bound : (last ?? bound)));
  return { lower: side(lower), upper: side(upper) };
}

import * as Plot from '@observablehq/plot';
import { key, toSvg } from '../../examples/plots/svg.js';
import { SOLVERS, type Comparison } from './attempt.js';

interface Step {
  readonly solver: string;
  readonly ratio: number;
  readonly share: number;
}

/** Dolan and Moré's profile: the share of all problems that a solver solves within a ratio of the best time. */
export function profileSteps(comparisons: readonly Comparison[]): Step[] {
  const ratiosBySolver = SOLVERS.map((solver) =>
    comparisons
      .filter((comparison) => comparison[solver].solved)
      .map((comparison) => comparison[solver].seconds! / bestSeconds(comparison))
      .sort((a, b) => a - b),
  );
  const end = 2 * Math.max(1, ...ratiosBySolver.flat());
  return SOLVERS.flatMap((solver, k) => {
    const ratios = ratiosBySolver[k];
    const corners = new Set([1, ...ratios, end]);
    return Array.from(corners, (ratio) => {
      return { solver, ratio, share: ratios.filter((other) => other <= ratio).length / comparisons.length };
    });
  });
}

function bestSeconds(comparison: Comparison): number {
  return Math.min(...SOLVERS.map((solver) => (comparison[solver].solved ? comparison[solver].seconds! : Infinity)));
}

export function profileSvg(comparisons: readonly Comparison[]): string {
  return toSvg({
    grid: true,
    height: 400,
    marginRight: 110,
    x: { type: 'log', base: 2, label: 'Time as a multiple of the faster solver’s' },
    y: { domain: [0, 1], tickFormat: '%', label: `Share of ${comparisons.length} problems solved` },
    color: { domain: SOLVERS, scheme: 'category10' },
    marks: [
      Plot.line(profileSteps(comparisons), { x: 'ratio', y: 'share', stroke: 'solver', curve: 'step-after' }),
      key(SOLVERS),
    ],
  });
}

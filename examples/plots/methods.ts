import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import type { SolveOptions } from 'saddlepoint';
import { circle, saddle } from '../models/paper.js';

export interface Sample {
  readonly curve: string;
  readonly x: number;
  readonly y: number;
}

const DOUBLING = { initial: 1, growth: 2 };
const RUNS: Record<string, Pick<SolveOptions, 'method' | 'penalty'>> = {
  'penalty, c = 2ᵏ': { method: 'penalty', penalty: DOUBLING },
  'multiplier, c = 1': { method: 'multiplier', penalty: 1 },
  'multiplier, c = 2ᵏ': { method: 'multiplier', penalty: DOUBLING },
  'quasi-newton, c = 1': { method: 'quasi-newton', penalty: 1 },
  'newton, c = 1': { method: 'newton', penalty: 1 },
};
/** Below this, an error is mostly rounding. */
const LEAST_ERROR = 1e-13;

/** The distance of y from ½ after each outer iteration, on the circle. */
export function rates(): Sample[] {
  const problem = circle().compile();
  return Object.entries(RUNS).flatMap(([curve, options]) => {
    const errors = [0.5];
    problem.solveSync({
      ...options,
      innerStop: { rule: 'exact' },
      tolerance: 1e-12,
      maxIterations: 12,
      onIteration: ({ multipliers }) => errors.push(Math.abs(multipliers.row - 0.5)),
    });
    const firstLost = errors.findIndex((error) => error < LEAST_ERROR);
    return errors.slice(0, firstLost < 0 ? undefined : firstLost).map((y, x) => ({ curve, x, y }));
  });
}

/** d_c(y) of the saddle, for several c. */
export function duals(): Sample[] {
  const problem = saddle().compile();
  return [1.5, 2, 4, 16].flatMap((penalty) => {
    const dual = problem.dual({ penalty });
    const multipliers = Array.from({ length: 41 }, (_, i) => i / 10 - 1);
    return multipliers.map((row) => ({ curve: `c = ${penalty}`, x: row, y: dual.at({ row }).value }));
  });
}

export function ratesSvg(): string {
  const samples = rates();
  return draw(samples, {
    x: { label: 'Outer iteration', interval: 1, type: 'linear' },
    y: {
      label: 'Error in the multiplier',
      type: 'log',
      ticks: 7,
      tickFormat: (error: number) => error.toExponential(),
    },
    marks: [Plot.dot(samples, { x: 'x', y: 'y', fill: 'curve' })],
  });
}

export function dualsSvg(): string {
  return draw(duals(), {
    x: { label: 'Multiplier y' },
    y: { label: 'Dual function', domain: [-4.5, 0] },
    marks: [Plot.dot([[1, -0.5]], { fill: 'black' }), Plot.text([[1, -0.5]], { text: ['f* = −½ at y = 1'], dy: -14 })],
  });
}

function draw(samples: Sample[], { marks = [], ...axes }: Plot.PlotOptions): string {
  const curves = [...new Set(samples.map(({ curve }) => curve))];
  // A legend would make Plot return HTML, so the key is drawn as text.
  const key = curves.map((curve, k) =>
    Plot.text([curve], { frameAnchor: 'top-right', textAnchor: 'start', dx: 16, dy: 22 * k, fill: () => curve }),
  );
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document,
    style: { background: 'white', color: 'black', fontSize: '13px' },
    grid: true,
    width: 720,
    height: 400,
    marginTop: 36,
    marginRight: 170,
    marginBottom: 44,
    marginLeft: 56,
    color: { domain: curves, scheme: 'category10' },
    ...axes,
    marks: [Plot.line(samples, { x: 'x', y: 'y', stroke: 'curve' }), ...marks, key],
  });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  return svg.outerHTML;
}

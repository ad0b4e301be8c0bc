// The plots of the guide to the dual function.
import * as Plot from '@observablehq/plot';
import type { SolveOptions } from 'saddlepoint';
import { circle, saddle } from '../models/paper.js';
import { key, toSvg } from './svg.js';

export interface Sample {
  readonly curve: string;
  readonly x: number;
  readonly y: number;
}

const FRAME = { grid: true, height: 400, marginRight: 170 };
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

/** The dual of the circle at a small c, with the first steps of gradient ascent and of Newton's method on it. */
export function dualStepsSvg(): string {
  const penalty = 0.1;
  const dual = circle().compile().dual({ penalty });
  const at = (row: number) => dual.at({ row });
  const multipliers = Array.from({ length: 81 }, (_, i) => i / 100 - 0.05);

  function climb(curve: string, count: number, stepAt: (row: number) => number): Sample[] {
    const rows = [0];
    while (rows.length <= count) rows.push(rows.at(-1)! + stepAt(rows.at(-1)!));
    return rows.map((x) => ({ curve, x, y: at(x).value }));
  }
  const ascent = climb('gradient steps', 4, (row) => penalty * at(row).gradient.row);
  const newton = climb('Newton steps', 2, (row) => -at(row).gradient.row / at(row).hessian()[0][0]);

  const start = at(0);
  const parabola = (x: number): number => start.value + start.gradient.row * x + (start.hessian()[0][0] * x * x) / 2;
  const top = newton[1].x;
  const names = ['dual function', 'Newton steps', 'gradient steps'];
  const numbers = (steps: Sample[], dy: number) =>
    Plot.text(steps.slice(1), { x: 'x', y: 'y', fill: 'curve', text: (_, k) => k + 1, dy });
  return toSvg({
    ...FRAME,
    color: { domain: names, scheme: 'category10' },
    x: { label: 'Multiplier y' },
    y: { label: 'Dual function', domain: [-2.9, -1.8] },
    marks: [
      Plot.line(multipliers, { x: (x) => x, y: (x) => at(x).value, stroke: () => names[0], clip: true }),
      Plot.line(multipliers, { x: (x) => x, y: parabola, stroke: () => names[1], strokeDasharray: '5 4', clip: true }),
      Plot.ruleX([top], { y1: parabola(top), y2: newton[1].y, stroke: () => names[1] }),
      Plot.text([[0.52, parabola(0.52)]], {
        text: ['parabola fitted at y = 0'],
        fill: () => names[1],
        dx: -70,
        dy: 22,
      }),
      Plot.dot(ascent, { x: 'x', y: 'y', fill: 'curve', r: 3.5 }),
      Plot.dot(newton, { x: 'x', y: 'y', stroke: 'curve', r: 7 }),
      numbers(ascent, -16),
      numbers(newton, -32),
      key(names),
    ],
  });
}

function draw(samples: Sample[], { marks = [], ...axes }: Plot.PlotOptions): string {
  const curves = [...new Set(samples.map(({ curve }) => curve))];
  return toSvg({
    ...FRAME,
    color: { domain: curves, scheme: 'category10' },
    ...axes,
    marks: [Plot.line(samples, { x: 'x', y: 'y', stroke: 'curve' }), ...marks, key(curves)],
  });
}

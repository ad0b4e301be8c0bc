// The control problem of the README.
import * as Plot from '@observablehq/plot';
import { optimalControl } from 'saddlepoint/control';
import { toSvg } from './svg.js';

const [CENTRE, RADIUS] = [[4, -0.5], 2];
const ARROW_LENGTH = 0.7;
const [BLUE, ORANGE] = ['#1f77b4', '#e8710a'];

const detour = optimalControl({ intervals: 40, duration: { start: 5 } })
  .state('position', { initial: [0, 0], final: [10, 0] })
  .state('velocity', { initial: [0, 0], final: [0, 0] })
  .control('thrust', { shape: [2] })
  .dynamics(({ velocity, thrust }) => ({ position: velocity, velocity: thrust }))
  .path('engine', ({ thrust }) => thrust.square().sum(), { upper: 1 })
  .path('obstacle', ({ position }) => position.sub(CENTRE).square().sum(), { lower: RADIUS ** 2 })
  .terminalCost(({ duration }) => duration);

export function detourSvg(): string {
  const { states, controls } = detour.solveSync();
  const arrows = states.position.slice(0, -1).map(([x1, y1], k) => {
    const [dx, dy] = controls.thrust[k];
    return { x1, y1, x2: x1 + ARROW_LENGTH * dx, y2: y1 + ARROW_LENGTH * dy };
  });
  const rim = Array.from({ length: 121 }, (_, k) => [
    CENTRE[0] + RADIUS * Math.cos((k * Math.PI) / 60),
    CENTRE[1] + RADIUS * Math.sin((k * Math.PI) / 60),
  ]);
  return toSvg({
    aspectRatio: 1,
    marginTop: 12,
    marginBottom: 28,
    marginLeft: 32,
    x: { domain: [-0.5, 10.5] },
    y: { domain: [-1, 2.3], ticks: 4 },
    marks: [
      Plot.line(rim, { fill: '#e4e4e4', clip: true }),
      Plot.text([[CENTRE[0], 0]], { text: ['obstacle'], fill: '#555' }),
      Plot.arrow(arrows, { x1: 'x1', y1: 'y1', x2: 'x2', y2: 'y2', stroke: ORANGE, strokeWidth: 1, headLength: 6 }),
      Plot.line(states.position, { stroke: BLUE, strokeWidth: 2 }),
      Plot.dot(states.position, { fill: BLUE, r: 2.5 }),
      Plot.text([[8.6, 2]], { text: ['position at each node'], fill: BLUE, textAnchor: 'start', dx: -20 }),
      Plot.text([[8.6, 1.7]], { text: ['thrust'], fill: ORANGE, textAnchor: 'start', dx: -20 }),
    ],
  });
}

import { optimalControl } from 'saddlepoint/control';

export const GRAVITY = 9.80665;

/** The quickest slide from rest at (0, 10) to (10, 5). The control is the wire's angle from straight down. */
export const brachistochrone = optimalControl({
  intervals: 50,
  duration: { start: 2, lower: 0.1 },
  scheme: 'hermite-simpson',
})
  .state('x', { initial: 0, final: 10 })
  .state('y', { initial: 10, final: 5 })
  .state('speed', { initial: 0, start: (fraction) => 10 * fraction })
  .control('angle', { lower: -Math.PI / 2, upper: Math.PI, start: 1 })
  .dynamics(({ speed, angle }) => ({
    x: speed.mul(angle.sin()),
    y: speed.mul(angle.cos()).neg(),
    speed: angle.cos().mul(GRAVITY),
  }))
  .terminalCost(({ duration }) => duration);

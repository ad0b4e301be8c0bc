import { optimalControl } from 'saddlepoint/control';

/**
 * Goddard's rocket, as in the COPS collection: climb as high as the fuel allows, through air that thins with height.
 * The units make the Earth's radius, its surface gravity and the mass at launch 1.
 */
export const rocket = optimalControl({ intervals: 1000, duration: { start: 1, lower: 0 }, scheme: 'trapezoid' })
  .state('radius', { initial: 1, lower: 1 })
  .state('velocity', { initial: 0, lower: 0, start: (fraction) => fraction * (1 - fraction) })
  .state('mass', { initial: 1, final: 0.6, lower: 0.6, upper: 1 })
  .control('thrust', { lower: 0, upper: 3.5, start: 1.75 })
  .dynamics(({ radius, velocity, mass, thrust }) => {
    const density = radius.sub(1).mul(-500).exp();
    const drag = velocity.square().mul(density).mul(310);
    const gravity = radius.square().reciprocal();
    return { radius: velocity, velocity: thrust.sub(drag).div(mass).sub(gravity), mass: thrust.mul(-2) };
  })
  .terminalCost(({ radius }) => radius.neg());

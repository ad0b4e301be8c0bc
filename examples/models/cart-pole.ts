import { optimalControl } from 'saddlepoint/control';

export const CART_MASS = 1;
export const POLE_MASS = 0.3;
export const POLE_LENGTH = 0.5;
export const GRAVITY = 9.81;

/** Swing a hanging pole upright in two seconds, with the least effort, by pushing the cart that carries it. */
export const cartPole = optimalControl({ intervals: 100, duration: 2, scheme: 'hermite-simpson' })
  .state('position', { initial: 0, final: 1, lower: -2, upper: 2 })
  .state('angle', { initial: 0, final: Math.PI })
  .state('velocity', { initial: 0, final: 0 })
  .state('spin', { initial: 0, final: 0 })
  .control('force', { lower: -20, upper: 20 })
  .dynamics(({ angle, velocity, spin, force }) => {
    const [sin, cos] = [angle.sin(), angle.cos()];
    const tension = spin.square().mul(POLE_LENGTH).add(cos.mul(GRAVITY)).mul(POLE_MASS);
    const acceleration = force.add(tension.mul(sin)).div(sin.square().mul(POLE_MASS).add(CART_MASS));
    return {
      position: velocity,
      angle: spin,
      velocity: acceleration,
      spin: acceleration.mul(cos).add(sin.mul(GRAVITY)).div(-POLE_LENGTH),
    };
  })
  .runningCost(({ force }) => force.square());

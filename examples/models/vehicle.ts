import * as tf from '@tensorflow/tfjs';
import { optimalControl } from 'saddlepoint/control';

// Metres, seconds and radians.
export const PERIOD = 0.1;
export const WHEELBASE = 2;
export const TRACK_RADIUS = 12;
export const SPEED_LIMIT = 5;
export const OBSTACLE = { x: 0, y: 12.8, radius: 1.5 };
export const MARGIN = 0.5;
export const AT_REST = { x: TRACK_RADIUS, y: 0, heading: Math.PI / 2, speed: 0 };

const INTERVALS = 50;
/** Above the limit, so that the limit binds. */
const DESIRED_SPEED = 6;
/** High enough that the car gives up some margin only when a disturbance leaves it no choice. */
const INTRUSION_PRICE = 100;

/**
 * A car (the kinematic bicycle) laps a circular track with an obstacle on it, and looks five seconds ahead.
 * The margin round the obstacle is soft: were it hard, a push towards the obstacle could leave no feasible plan.
 */
export const vehicle = optimalControl({ intervals: INTERVALS, duration: INTERVALS * PERIOD })
  .state('x', { initial: AT_REST.x })
  .state('y', { initial: AT_REST.y })
  .state('heading', { initial: AT_REST.heading })
  .state('speed', { initial: AT_REST.speed, upper: SPEED_LIMIT })
  .control('acceleration', { lower: -3, upper: 2 })
  .control('steering', { lower: -0.35, upper: 0.35 })
  .control('intrusion', { lower: 0 })
  .dynamics(({ heading, speed, acceleration, steering }) => ({
    x: speed.mul(heading.cos()),
    y: speed.mul(heading.sin()),
    heading: speed.mul(steering.tan()).div(WHEELBASE),
    speed: acceleration,
  }))
  .path('clearance', ({ x, y, intrusion }) => length(x.sub(OBSTACLE.x), y.sub(OBSTACLE.y)).add(intrusion), {
    lower: OBSTACLE.radius + MARGIN,
  })
  .runningCost(({ x, y, speed, acceleration, steering, intrusion }) =>
    tf.addN([
      length(x, y).sub(TRACK_RADIUS).square(),
      speed.sub(DESIRED_SPEED).square(),
      acceleration.square().mul(0.1),
      steering.square().mul(10),
      intrusion.mul(INTRUSION_PRICE),
    ]),
  );

function length(x: tf.Tensor, y: tf.Tensor): tf.Tensor {
  return x.square().add(y.square()).sqrt();
}

// Bryson's least time to climb, as Dymos states it.
import { existsSync, readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { optimalControl } from 'saddlepoint/control';
import { interpolant } from 'saddlepoint/math';
import type { Findings, Part, Settings } from '../support/part.js';

/** What CasADi with Ipopt finds on the same grid, to the digits that it was given. */
const REFERENCE = { least: 322.685, most: 322.795 };
const GRAVITY = 9.80665;
const WING_AREA = 49.2386;
const DEGREE = Math.PI / 180;

const temperature = (height: tf.Tensor) => tf.sub(288.15, height.mul(0.0065)).maximum(216.65);
const machOf = ({ height, speed }: Record<'height' | 'speed', tf.Tensor>) =>
  speed.div(
    temperature(height)
      .mul(1.4 * 287.053)
      .sqrt(),
  );
const line = (from: number, to: number) => (fraction: number) => from + (to - from) * fraction;

function coefficients(mach: tf.Tensor) {
  const low = mach.minimum(1.15);
  const excess = mach.sub(low);
  const step = (centre: number) => low.sub(centre).div(0.06).tanh().add(1);
  return {
    baseDrag: step(0.98).mul(0.0144).add(0.013).sub(excess.mul(0.011)),
    liftSlope: low
      .sub(1)
      .div(0.06)
      .cosh()
      .pow(-2)
      .add(3.44)
      .sub(excess.mul(0.96 / 0.63)),
    induced: step(0.9).mul(0.15).add(0.54).add(excess.mul(0.14)),
  };
}

const modelOf = (thrustInPounds: (kilofeet: tf.Tensor, mach: tf.Tensor) => tf.Tensor) =>
  optimalControl({
    intervals: 30,
    duration: { start: 350, lower: 50, upper: 400 },
    scheme: 'hermite-simpson',
  })
    .state('range', { initial: 0, lower: 0, upper: 1e6, start: line(0, 111319.54) })
    .state('height', { initial: 100, final: 20000, lower: 100, upper: 20000 })
    .state('speed', { initial: 135.964, lower: 10, start: line(135.964, 283.159) })
    .state('angle', { initial: 0, final: 0, lower: -1.5, upper: 1.5 })
    .state('mass', { initial: 19030.468, lower: 10, upper: 1e5, start: line(19030.468, 16841.431) })
    .control('attack', { lower: -8 * DEGREE, upper: 8 * DEGREE })
    .dynamics(({ height, speed, angle, mass, attack }) => {
      const mach = machOf({ height, speed });
      const { baseDrag, liftSlope, induced } = coefficients(mach);
      const density = temperature(height)
        .div(288.15)
        .pow(4.25588)
        .mul(height.sub(11000).relu().div(-6341.62).exp())
        .mul(1.225);
      const load = density.mul(speed.square()).mul(WING_AREA / 2);
      const thrust = thrustInPounds(height.div(304.8), mach).mul(4.4482216);
      const drag = load.mul(induced.mul(liftSlope).mul(attack.square()).add(baseDrag));
      const lift = load.mul(liftSlope).mul(attack);
      return {
        range: speed.mul(angle.cos()),
        height: speed.mul(angle.sin()),
        speed: thrust.mul(attack.cos()).sub(drag).div(mass).sub(angle.sin().mul(GRAVITY)),
        angle: thrust.mul(attack.sin()).add(lift).div(mass).sub(angle.cos().mul(GRAVITY)).div(speed),
        mass: thrust.div(-1600 * GRAVITY),
      };
    })
    .path('mach', machOf, { lower: 0.1, upper: 1.8 })
    .terminal('final mach', machOf, { equals: 1 })
    .terminalCost(({ duration }) => duration);

function run({ thrust }: Settings): Findings {
  const { kilofeet, mach, poundsForce } = JSON.parse(readFileSync(thrust!, 'utf8'));
  const thrustInPounds = interpolant({ axes: [kilofeet, mach], values: poundsForce });
  const { status, duration, solution } = modelOf(thrustInPounds).solveSync();
  const isRight = status === 'optimal' && duration >= REFERENCE.least && duration <= REFERENCE.most;
  return {
    blocks: {
      climb: `The solve ends \`${status}\` after ${solution.stats.newtonSteps} Newton steps, with a climb of ${duration.toFixed(2)} s.`,
    },
    peers: [],
    wrong: isRight ? [] : [`the climb ended ${status} at ${duration} s`],
  };
}

export const climb: Part = {
  missing: ({ thrust }) => (thrust && existsSync(thrust) ? undefined : '--thrust with the table of thrusts'),
  run,
};

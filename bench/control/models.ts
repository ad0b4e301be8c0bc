// The problems of ../peers/control_peer.py, under its names.
import * as tf from '@tensorflow/tfjs';
import { optimalControl } from 'saddlepoint/control';

const vanDerPol = (intervals: number) =>
  optimalControl({ intervals, duration: 10 })
    .state('x', { initial: [0, 1], lower: [-0.25, -Infinity] })
    .control('u', { lower: -1, upper: 1 })
    .dynamics(({ x, u }) => {
      const [p, q] = tf.unstack(x);
      return { x: tf.stack([tf.sub(1, q.square()).mul(p).sub(q).add(u), p]) };
    })
    .runningCost(({ x, u }) => x.square().sum().add(u.square()));

function cartRates({ x, u }: Record<'x' | 'u', tf.Tensor>): { x: tf.Tensor } {
  const [, angle, speed, spin] = tf.unstack(x);
  const [s, c] = [angle.sin(), angle.cos()];
  const mass = s.square().mul(0.3).add(1);
  const push = u.add(spin.square().mul(s).mul(0.15));
  const turn = push.mul(c).add(s.mul(1.3 * 9.81));
  return { x: tf.stack([speed, spin, push.add(c.mul(s).mul(0.3 * 9.81)).div(mass), turn.div(mass.mul(-0.5))]) };
}

const cartPole = (intervals: number) =>
  optimalControl({ intervals, duration: 2 })
    .state('x', { initial: [0, 0, 0, 0], final: [1, Math.PI, 0, 0] })
    .control('u', { lower: -20, upper: 20 })
    .dynamics(cartRates)
    .runningCost(({ u }) => u.square());

const balance = (intervals: number) =>
  optimalControl({ intervals, duration: 1 })
    .state('x', { initial: [0.5, Math.PI - 0.4, 0, 0] })
    .control('u', { lower: -10, upper: 10 })
    .dynamics(cartRates)
    .runningCost(({ x, u }) =>
      x.sub([0, Math.PI, 0, 0]).square().mul([10, 10, 0.1, 0.1]).sum().add(u.square().mul(0.01)),
    );

const car = (intervals: number) =>
  optimalControl({ intervals, duration: 2 })
    .state('x', { initial: [0, 3, 0, 12, 0, 0] })
    .control('u', { shape: [2], lower: [-3, -0.2], upper: [2, 0.2] })
    .dynamics(({ x, u }) => {
      const [, , heading, forward, sideways, turn] = tf.unstack(x);
      const [push, steer] = tf.unstack(u);
      const grip = (slip: tf.Tensor): tf.Tensor => slip.mul(5).atan().mul(1.5).sin().mul(8);
      const front = grip(steer.sub(sideways.add(turn.mul(1.2)).div(forward)));
      const rear = grip(turn.mul(1.4).sub(sideways).div(forward));
      const [s, c, across] = [heading.sin(), heading.cos(), front.mul(steer.cos())];
      return {
        x: tf.stack([
          forward.mul(c).sub(sideways.mul(s)),
          forward.mul(s).add(sideways.mul(c)),
          turn,
          push.sub(front.mul(steer.sin())).add(sideways.mul(turn)),
          rear.add(across).sub(forward.mul(turn)),
          across.mul(0.7).sub(rear.mul(0.8)),
        ]),
      };
    })
    .runningCost(({ x, u }) =>
      x
        .sub([0, 0, 0, 15, 0, 0])
        .square()
        .mul([0, 1, 1, 1, 0.1, 0.1])
        .sum()
        .add(u.square().mul([0.1, 10]).sum()),
    );

const pendulums = (count: number) => (intervals: number) =>
  optimalControl({ intervals, duration: 3 })
    .state('x', { initial: Array.from({ length: 2 * count }, (_, i) => (i < count ? 1.5 * Math.cos(i) : 0)) })
    .control('u', { shape: [2], lower: -2, upper: 2 })
    .dynamics(({ x, u }) => {
      const [angles, spins] = tf.split(x, 2);
      const differences = (v: tf.Tensor): tf.Tensor => v.slice(1).sub(v.slice(0, v.size - 1));
      const twists = tf.concat([u.slice(0, 1).neg(), differences(angles).mul(4), u.slice(1)]);
      return { x: tf.concat([spins, differences(twists).sub(angles.sin().mul(3)).sub(spins.mul(0.1))]) };
    })
    .runningCost(({ x, u }) => x.square().sum().add(u.square().sum().mul(0.1)));

const quadrotor = (intervals: number) =>
  optimalControl({ intervals, duration: 1.5 })
    .state('x', { initial: [2, -2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0] })
    .control('u', { shape: [4], lower: 0, upper: 4, start: 2.4525 })
    .dynamics(({ x, u }) => {
      const [sr, sp, sy] = tf.unstack(x.slice(6, 3).sin());
      const [cr, cp, cy] = tf.unstack(x.slice(6, 3).cos());
      const [p, q, r] = tf.unstack(x.slice(9));
      const [a, b, c, d] = tf.unstack(u);
      const lift = u.sum();
      const swing = q.mul(sr).add(r.mul(cr));
      const rates = tf.stack([
        lift.mul(cy.mul(sp).mul(cr).add(sy.mul(sr))),
        lift.mul(sy.mul(sp).mul(cr).sub(cy.mul(sr))),
        lift.mul(cp).mul(cr).sub(9.81),
        p.add(swing.mul(sp).div(cp)),
        q.mul(cr).sub(r.mul(sr)),
        swing.div(cp),
        b.sub(d).mul(20).sub(q.mul(r)),
        c.sub(a).mul(20).add(p.mul(r)),
        a.sub(b).add(c).sub(d),
      ]);
      return { x: tf.concat([x.slice(3, 3), rates]) };
    })
    .runningCost(({ x, u }) =>
      x.square().mul([10, 10, 10, 1, 1, 1, 1, 1, 1, 0.1, 0.1, 0.1]).sum().add(u.sub(2.4525).square().sum()),
    );

const masses = (intervals: number) =>
  optimalControl({ intervals, duration: 4 })
    .state('x', { initial: [...[1, 2, 3, 4, 5, 6].flatMap((i) => [i / 6, i / 12, 0]), ...Array(15).fill(0)] })
    .control('u', { shape: [3], lower: -1, upper: 1 })
    .dynamics(({ x, u }) => {
      const points = x.slice(0, 18).reshape([6, 3]);
      const links = points.sub(
        points.slice(0, 5).pad([
          [1, 0],
          [0, 0],
        ]),
      );
      const forces = links.mul(tf.sub(1, tf.div(0.033, links.norm('euclidean', 1, true))));
      const pull = forces.slice(1).sub(forces.slice(0, 5)).div(0.033).add([0, 0, -9.81]);
      return { x: tf.concat([x.slice(18), u, pull.flatten()]) };
    })
    .runningCost(({ x, u }) =>
      x
        .slice(15, 3)
        .sub([1, 0, 0])
        .square()
        .sum()
        .mul(25)
        .add(x.slice(18).square().sum())
        .add(u.square().sum().mul(0.1)),
    );

/** Each with its number of intervals. */
export const PROBLEMS = {
  van_der_pol: [vanDerPol, 200],
  cart_pole: [cartPole, 100],
  quadrotor: [quadrotor, 30],
  masses: [masses, 40],
  balance: [balance, 20],
  car: [car, 40],
  four_pendulums: [pendulums(4), 30],
  ten_pendulums: [pendulums(10), 30],
} as const;
export type ProblemName = keyof typeof PROBLEMS;

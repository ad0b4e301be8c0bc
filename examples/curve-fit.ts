import type { Tensor } from '@tensorflow/tfjs';
import { model } from 'saddlepoint';

// Invented readings of a cooling drink, in minutes and °C.
export const minutes = [2, 4, 6, 8, 10, 13, 16, 20];
export const readings = [80.4, 71.3, 64.9, 58.2, 53.6, 47.1, 42.8, 37.5];

function temperature(
  { room, excess, rate }: Record<'room' | 'excess' | 'rate', Tensor>,
  time: Tensor | number,
): Tensor {
  return room.add(excess.mul(rate.mul(time).neg().exp()));
}

// Least squares, with two things known besides: it was poured at 90 °C, and was down to 25 °C within 45 minutes.
export const solution = await model()
  .variable('room', { start: 20 })
  .variable('excess', { start: 70 })
  .variable('rate', { start: 0.1, lower: 0 })
  .parameter('minutes', minutes)
  .parameter('readings', readings)
  .minimize((inputs) => temperature(inputs, inputs.minutes).sub(inputs.readings).square().sum())
  .subjectTo('poured', (inputs) => temperature(inputs, 0), { equals: 90 })
  .subjectTo('cooled', (inputs) => temperature(inputs, 45), { upper: 25 })
  .solve();

const { room, excess, rate } = solution.values;
console.log(`${solution.status}: T(t) = ${room.toFixed(2)} + ${excess.toFixed(2)}·exp(−${rate.toFixed(4)}·t)`);
console.log(`The root-mean-square error is ${Math.sqrt(solution.objective / minutes.length).toFixed(2)} °C.`);

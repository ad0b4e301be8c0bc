import { vanDerPol } from './models/van-der-pol.js';

const intervals = 10_000;

console.log(`The Van der Pol oscillator on ${intervals} intervals`);
export const solution = await vanDerPol(intervals).solve({ log: console.log });

console.log('objective', solution.objective);
console.log('time  position  velocity     force');
const { q, p, u } = solution.values;
for (let time = 0; time <= 10; time++) {
  const node = (time * intervals) / 10;
  console.log(String(time).padStart(4) + [q, p, u].map((nodes) => nodes[node].toFixed(5).padStart(10)).join(''));
}

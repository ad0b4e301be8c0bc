import { chain } from './models/chain.js';

const intervals = 1000;
export const solution = await chain(intervals).solve();

console.log(`${solution.status}: the energy is ${solution.objective.toFixed(6)}`);
// A multiplier is minus the objective's derivative with respect to its row's bound.
console.log(`More chain would change it by ${(-solution.multipliers.length).toFixed(6)} for each unit of length.`);
for (let node = 0; node <= intervals; node += intervals / 20) {
  const height = solution.values.y[node];
  console.log(`${(node / intervals).toFixed(2)} ${height.toFixed(4)} ${' '.repeat(Math.round(20 * height))}o`);
}

import { hs71 } from './models/hs71.js';

console.log('Hock–Schittkowski problem 71');
export const solution = await hs71().solve({ log: console.log });

console.log('objective  ', solution.objective);
console.log('x          ', solution.values.x);
console.log('multipliers', solution.multipliers);

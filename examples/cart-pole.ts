import { cartPole } from './models/cart-pole.js';
import { writeReport } from './support/write-report.js';

export const trajectory = await cartPole.solve();
export const report = writeReport('cart-pole', 'Cart-pole swing-up', trajectory);

const peak = Math.max(...trajectory.controls.force.map(Math.abs));
console.log(`The effort is ${trajectory.objective.toFixed(3)} N²s, and the force peaks at ${peak.toFixed(1)} N.`);

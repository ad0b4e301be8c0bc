import { rocket } from './models/rocket.js';
import { writeReport } from './support/write-report.js';

export const trajectory = await rocket.solve();
export const report = writeReport('rocket', 'Goddard rocket', trajectory);

const summit = -trajectory.objective;
console.log(`It climbs to ${summit.toFixed(6)} Earth radii, at time ${trajectory.duration.toFixed(4)}.`);

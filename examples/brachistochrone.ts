import { brachistochrone } from './models/brachistochrone.js';
import { writeReport } from './support/write-report.js';

export const trajectory = await brachistochrone.solve();
export const report = writeReport('brachistochrone', 'Brachistochrone', trajectory);

console.log(`The quickest slide takes ${trajectory.duration.toFixed(7)} s.`);

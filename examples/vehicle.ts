import { closedLoop } from './models/closed-loop.js';
import { OBSTACLE, PERIOD, vehicle } from './models/vehicle.js';
import { writeReport } from './support/write-report.js';

/** By this step the swerve round the obstacle is in the middle of the horizon. */
const REPORTED_STEP = 22;

export const steps = [...closedLoop(vehicle.compile(), 200)];
export const report = writeReport('vehicle', 'A car’s plan to pass an obstacle', steps[REPORTED_STEP].plan);

const optimal = steps.filter(({ plan }) => plan.status === 'optimal').length;
const gaps = steps.map(({ state }) => Math.hypot(state.x - OBSTACLE.x, state.y - OBSTACLE.y) - OBSTACLE.radius);
console.log(`In ${steps.length * PERIOD} s of driving, ${optimal} of ${steps.length} plans were optimal.`);
console.log(`The car came within ${Math.min(...gaps).toFixed(3)} m of the obstacle.`);

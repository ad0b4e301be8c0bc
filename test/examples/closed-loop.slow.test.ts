import { expect, test } from 'vitest';
import { closedLoop } from '../../examples/models/closed-loop.js';
import { vehicle } from '../../examples/models/vehicle.js';
import { liveBytes } from '../support/memory.js';

test('10,000 steps of the closed loop are optimal, take few Newton steps, and leave no memory behind', () => {
  let [count, quick] = [0, 0];
  const bytes = [];
  for (const { plan } of closedLoop(vehicle.compile(), 10_000)) {
    if (plan.status !== 'optimal') expect.fail(`step ${count} ended ${plan.status}`);
    if (plan.solution.stats.newtonSteps <= 4) quick++;
    if (++count % 1000 === 0) bytes.push(liveBytes());
  }
  expect(quick).toBeGreaterThan(count / 2);
  // Room for the optimising compiler's code. A leak of 250 bytes a step exceeds it.
  expect(Math.max(...bytes) - bytes[0]).toBeLessThan(2e6);
}, 180_000);

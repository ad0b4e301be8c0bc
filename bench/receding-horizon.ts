// Model-predictive control of the car in examples/models/vehicle.ts. Exits with 1 if a target is missed.
//   npm run bench:mpc -- [--steps 200] [--memory-steps 10000] [--seed 1]
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Command, InvalidArgumentError } from 'commander';
import { closedLoop, type Controller, type Plan } from '../examples/models/closed-loop.js';
import { vehicle } from '../examples/models/vehicle.js';

const MEDIAN_NEWTON_STEPS = 4;
/** Room for the optimising compiler's code. Over 10,000 steps, a leak of 250 bytes a step exceeds it. */
const GROWTH_MEGABYTES = 2;
const MEMORY_SAMPLES = 10;
/** A bound with a multiplier above this is counted as active. */
const ACTIVE_MULTIPLIER = 1e-4;

function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('Give a positive whole number.');
  return Number(text);
}

function spread(values: number[]): { least: number; median: number; worst: number } {
  const sorted = values.map((value) => Number(value.toFixed(2))).sort((a, b) => a - b);
  return { least: sorted[0], median: sorted[sorted.length >> 1], worst: sorted[sorted.length - 1] };
}

function activeBounds({ solution }: Plan): number {
  const multipliers = Object.values<unknown>(solution.boundMultipliers).flat(3) as number[];
  return multipliers.filter((multiplier) => Math.abs(multiplier) > ACTIVE_MULTIPLIER).length;
}

function check(target: string, met: boolean): void {
  console.log(`${met ? 'met' : 'MISSED'}: ${target}`);
  if (!met) process.exitCode = 1;
}

function checkStatuses(statuses: string[]): void {
  const counts = [...new Set(statuses)].map((kind) => `${statuses.filter((each) => each === kind).length} ${kind}`);
  const allOptimal = statuses.every((status) => status === 'optimal');
  check(`every solve is optimal (${counts.join(', ')})`, allOptimal);
}

function measureSteps(controller: Controller, count: number, seed: number): void {
  const steps = [...closedLoop(controller, count, seed)];
  const newtonSteps = spread(steps.map(({ plan }) => plan.solution.stats.newtonSteps));
  console.log(`${count} closed-loop steps, of which the first starts cold`);
  console.table({
    'Newton steps': newtonSteps,
    factorisations: spread(steps.map(({ plan }) => plan.solution.stats.factorizations)),
    'ms per step': spread(steps.map(({ seconds }) => 1000 * seconds)),
    'active bounds': spread(steps.map(({ plan }) => activeBounds(plan))),
  });
  checkStatuses(steps.map(({ plan }) => plan.status));
  check(`the median takes at most ${MEDIAN_NEWTON_STEPS} Newton steps`, newtonSteps.median <= MEDIAN_NEWTON_STEPS);
}

function measureMemory(controller: Controller, count: number, seed: number): void {
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc') as () => void;
  const statuses = new Array<string>(count).fill('');
  const megabytes: number[] = [];
  let step = 0;
  for (const { plan } of closedLoop(controller, count, seed)) {
    statuses[step++] = plan.status;
    if (step % Math.ceil(count / MEMORY_SAMPLES) !== 0) continue;
    // Buffers that one collection frees leave the count only at the next.
    collectGarbage();
    collectGarbage();
    const { heapUsed, external } = process.memoryUsage();
    megabytes.push((heapUsed + external) / 1e6);
  }
  console.log(`\nLive MB, heap and buffers, over ${count} steps: ${megabytes.map((mb) => mb.toFixed(1)).join(' ')}`);
  checkStatuses(statuses);
  check(`memory grows by under ${GROWTH_MEGABYTES} MB`, Math.max(...megabytes) - megabytes[0] < GROWTH_MEGABYTES);
}

const { steps, memorySteps, seed } = new Command('bench:mpc')
  .option('--steps <count>', 'steps to time', positiveInteger, 200)
  .option('--memory-steps <count>', 'steps to watch memory over', positiveInteger, 10_000)
  .option('--seed <number>', 'seed of the disturbance', positiveInteger, 1)
  .parse()
  .opts<{ steps: number; memorySteps: number; seed: number }>();

const controller = vehicle.compile();
measureSteps(controller, steps, seed);
measureMemory(controller, memorySteps, seed);

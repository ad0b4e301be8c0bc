// The warm-started step of model-predictive control, beside Ipopt on each step's problem from the same point.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Problem } from 'saddlepoint';
import { writeNl } from 'saddlepoint/nl';
import { closedLoop, type Controller, type Step } from '../../examples/models/closed-loop.js';
import { vehicle } from '../../examples/models/vehicle.js';
import { transcribeOptions } from '../../src/control/options.js';
import { readStart } from '../../src/model/start.js';
import { median } from '../support/measure.js';
import { checkTarget, printTable } from '../support/report.js';
import { scratchFolder } from '../support/scratch.js';
import { agreesWithIpopt, runIpopt } from './ipopt.js';
import { printShares, profile } from './phases.js';

const STEPS = 200;
const SPEED = 10;
const IPOPT = { maxSeconds: 10, solves: 2 };

/** The step's problem, with its measured state as data and the shifted plan as its start. */
function problemOf({ problem: { compiled }, transcription }: Controller, { state, previous }: Step): Problem {
  const options = transcribeOptions(transcription, { initial: state, warmStart: previous, shift: 1 });
  return Problem.fromDefinition({
    ...compiled.definition,
    parameterValues: compiled.parameterValues(options.parameters),
    start: readStart(compiled, options).x,
  });
}

export async function mpcSection(quick: boolean): Promise<void> {
  const count = quick ? 10 : STEPS;
  const controller = vehicle.compile();
  const ours = [...closedLoop(controller, 1 + count)].slice(1);
  const file = join(scratchFolder(), 'step.nl');
  const ipopt = ours.map((step) => {
    writeFileSync(file, writeNl(problemOf(controller, step)));
    return runIpopt(file, IPOPT.maxSeconds, IPOPT.solves);
  });

  const ourSeconds = ours.map(({ seconds }) => seconds);
  const ipoptSeconds = ipopt.map(({ warm_seconds }) => warm_seconds ?? NaN);
  const solvers = [
    ['saddlepoint', ourSeconds, ours.map(({ plan }) => plan.solution.stats.newtonSteps)],
    ['Ipopt', ipoptSeconds, ipopt.map(({ iterations }) => iterations)],
  ] as const;
  printTable(
    solvers.map(([solver, seconds, steps]) => ({
      solver,
      'median steps': median(steps),
      'median ms': (1000 * median(seconds)).toFixed(2),
      'worst ms': (1000 * Math.max(...seconds)).toFixed(2),
      'speed / Ipopt': (median(ipoptSeconds) / median(seconds)).toFixed(2),
    })),
  );
  printShares({ 'closed loop': await profile(() => [...closedLoop(controller, count)]) });

  const right = ours.filter(({ plan }, k) => plan.status === 'optimal' && agreesWithIpopt(plan.objective, ipopt[k]));
  const speed = median(ipoptSeconds) / median(ourSeconds);
  checkTarget(`every step reaches Ipopt’s optimum (${right.length} of ${count})`, right.length === count);
  checkTarget(`${SPEED} times Ipopt’s speed at the median (${speed.toFixed(2)})`, speed >= SPEED);
}

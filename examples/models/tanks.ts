import * as tf from '@tensorflow/tfjs';
import { optimalControl } from 'saddlepoint/control';
import { seededRandom } from '../support/random.js';

// A pump fills one tank, which runs into a second, which drains. Metres and minutes.
export const PERIOD = 0.25;
export const PUMP_RATE = 0.4;
export const TRUE_DRAIN = 0.42;
/** The gauge reads the second tank's level, and is off by up to this. Nothing measures the first tank or the drain. */
export const GAUGE_NOISE = 0.02;
const HORIZON = 24;
const WINDOW = 12;

type Tanks = Record<'levels' | 'pump' | 'drain', tf.Tensor>;

function flows({ levels, pump, drain }: Tanks) {
  const [between, out] = tf.unstack(levels.sqrt().mul(tf.stack([tf.scalar(0.5), drain])));
  return { levels: tf.stack([pump.sub(between), between.sub(out)]) };
}

/** The level that the second tank should have: two steps, and then a slow wave. */
export function reference(time: number): number {
  const phase = time % 100;
  return phase < 25 ? 1 : phase < 50 ? 1.6 : 1.2 + 0.3 * Math.sin((Math.PI * phase) / 12.5);
}

const ahead = (time: number) => Array.from({ length: HORIZON + 1 }, (_, k) => reference(time + k * PERIOD));

export const controller = optimalControl({ intervals: HORIZON, duration: HORIZON * PERIOD })
  .state('levels', { initial: [1, 1], lower: 0 })
  .control('pump', { lower: 0, upper: 1, maxRate: PUMP_RATE, moveCost: 0.05, previous: 0.5 })
  .parameter('drain', 0.5)
  .signal('reference', ahead(0))
  .dynamics(flows)
  .path('brim', ({ levels }) => levels, { upper: 2, soft: 10 })
  .runningCost(({ levels, reference }) => levels.gather(1).sub(reference).square())
  .output('error', ({ levels, reference }) => levels.gather(1).sub(reference));

/** Fits the levels and the drain to the last readings, and to what the window before made of its second instant. */
export const estimator = optimalControl({ intervals: WINDOW, duration: WINDOW * PERIOD })
  .state('levels', { start: [1, 1], lower: 0 })
  .variable('drain', { start: 0.5, lower: 0.1, upper: 1 })
  .signal('pump', tf.zeros([WINDOW]), { between: 'hold' })
  .signal('gauge', tf.zeros([WINDOW + 1]))
  .parameter('priorLevels', [1, 1])
  .parameter('priorDrain', 0.5)
  .dynamics(flows)
  .pointCost({ times: Array.from({ length: WINDOW + 1 }, (_, k) => k * PERIOD) }, ({ levels, gauge }) =>
    levels.gather(1, 1).sub(gauge).square().sum(),
  )
  .pointCost({ times: [0] }, ({ levels, drain, priorLevels, priorDrain }) =>
    levels.sub(priorLevels).square().sum().add(drain.sub(priorDrain).square().mul(30)).mul(10),
  );

export type Plan = ReturnType<typeof controller.solveSync>;
export type Estimate = ReturnType<typeof estimator.solveSync>;

export interface Step {
  time: number;
  /** The true levels, which neither the estimator nor the controller sees. */
  levels: number[];
  estimate: Estimate;
  plan: Plan;
}

/** Measures, estimates, plans and pumps, once a period. Each problem is compiled once. */
export function* closedLoop(steps: number, seed = 1): Generator<Step> {
  const [planner, observer] = [controller.compile(), estimator.compile()];
  const noise = seededRandom(seed).signed;
  const pump: number[] = [];
  let levels = [0.8, 0.7];
  const read = () => levels[1] + GAUGE_NOISE * noise();
  const gauge = [read()];

  /** The plant is the controller's own model, with the true drain, integrated accurately. */
  function run(flow: number): void {
    const parameters = { drain: TRUE_DRAIN };
    levels = planner
      .simulate({ initial: { levels }, controls: { pump: flow }, parameters, duration: PERIOD })
      .states.levels.at(-1)!;
    if (pump.push(flow) > WINDOW) pump.shift();
    if (gauge.push(read()) > WINDOW + 1) gauge.shift();
  }
  while (pump.length < WINDOW) run(0.5);

  let estimate: Estimate | undefined;
  let plan: Plan | undefined;
  for (let step = 0; step < steps; step++) {
    const time = step * PERIOD;
    const priors = { priorLevels: estimate?.states.levels[1], priorDrain: estimate?.values.drain };
    estimate = observer.solveSync({ parameters: { pump, gauge, ...priors }, warmStart: estimate, shift: 1 });
    plan = planner.solveSync({
      initial: { levels: estimate.states.levels[WINDOW], pump: pump[WINDOW - 1] },
      parameters: { drain: estimate.values.drain, reference: ahead(time) },
      warmStart: plan,
      shift: 1,
    });
    yield { time, levels, estimate, plan };
    run(plan.controls.pump[0]);
  }
}

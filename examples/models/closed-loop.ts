import { seededRandom } from '../support/random.js';
import { AT_REST, PERIOD, vehicle, WHEELBASE } from './vehicle.js';

export type Controller = ReturnType<typeof vehicle.compile>;
export type Plan = ReturnType<Controller['solveSync']>;
export type State = typeof AT_REST;

export interface Step {
  /** The measured state that the plan starts from. */
  state: State;
  /** The plan of the step before, which warm-started this one. The first step has none. */
  previous: Plan | undefined;
  plan: Plan;
  /** The wall time of the whole call to the solver. */
  seconds: number;
}

/** The most that one period's disturbance adds to the heading and to the speed. */
const DISTURBANCE = { heading: 0.01, speed: 0.05 };
const PLANT_SUBSTEPS = 100;

/** Plans, applies the plan's first control to a disturbed car, and plans again. A seed always gives the same pushes. */
export function* closedLoop(controller: Controller, steps: number, seed = 1): Generator<Step> {
  const noise = seededRandom(seed).signed;
  let state = AT_REST;
  let previous: Plan | undefined;
  for (let step = 0; step < steps; step++) {
    const began = performance.now();
    const plan = controller.solveSync({ initial: state, ...(previous && { warmStart: previous, shift: 1 }) });
    yield { state, previous, plan, seconds: (performance.now() - began) / 1000 };

    state = drive(state, plan.controls.acceleration[0], plan.controls.steering[0]);
    state.heading += DISTURBANCE.heading * noise();
    state.speed += DISTURBANCE.speed * noise();
    previous = plan;
  }
}

/** The plant: one period of driving, integrated apart from the controller's model. */
function drive({ x, y, heading, speed }: State, acceleration: number, steering: number): State {
  const dt = PERIOD / PLANT_SUBSTEPS;
  for (let substep = 0; substep < PLANT_SUBSTEPS; substep++) {
    const distance = (speed + (acceleration * dt) / 2) * dt;
    const turn = (distance * Math.tan(steering)) / WHEELBASE;
    x += distance * Math.cos(heading + turn / 2);
    y += distance * Math.sin(heading + turn / 2);
    heading += turn;
    speed += acceleration * dt;
  }
  return { x, y, heading, speed };
}

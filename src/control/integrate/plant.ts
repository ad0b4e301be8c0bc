import { clip } from '../../model/foundation.js';
import { joined } from '../flat.js';
import { SAME_INSTANT } from '../grid.js';
import { Equations } from './equations.js';
import type { Flow } from './flow.js';
import type { System } from './system.js';

/** A phase's dynamics under given controls. With `withCost`, the running cost's integral is one more state. */
export class Plant implements System {
  readonly size: number;
  readonly equations: Equations;
  /** A time inside the stretch that is being integrated, which says what the held signals are. */
  middle = 0;
  readonly #lower: Float64Array;
  readonly #upper: Float64Array;
  readonly #column: Float64Array;

  /** `steer` writes `flow.control` for a time. */
  constructor(
    readonly flow: Flow,
    private readonly steer: (time: number) => void,
    withCost: boolean,
  ) {
    const bounded = [...flow.phase.states, ...flow.phase.controls];
    this.size = flow.state.length + Number(withCost);
    this.equations = new Equations(flow);
    this.#lower = joined(bounded.map(({ lower }) => lower));
    this.#upper = joined(bounded.map(({ upper }) => upper));
    this.#column = new Float64Array(flow.state.length + flow.algebraic.length);
  }

  /**
   * A state that runs onto a bound, or a curve through controls on one, can stray past it by a hair. Where the
   * dynamics are undefined there, they are taken at the nearest point within the bounds.
   */
  rates(time: number, state: Float64Array, out: Float64Array): void {
    const { flow } = this;
    // The flow stays where it was first undefined, for a message to explain.
    if (!state.every(Number.isFinite)) return void out.fill(NaN);
    for (let i = 0; i < flow.state.length; i++) flow.state[i] = state[i];
    flow.setTime(time, this.middle);
    this.steer(time);
    if (!this.#evaluate(out) && !(this.#clip() && this.#evaluate(out))) out.fill(NaN);
  }

  /** Linear signals bend at each sample. Held ones change only at nodes, where every integration stops anyway. */
  nextBreak(time: number): number {
    const { phase, setting } = this.flow;
    let next = Infinity;
    for (const { samples, between } of phase.signals) {
      const sample = Math.floor((time / setting.duration + SAME_INSTANT) * (samples - 1)) + 1;
      if (between === 'linear' && sample < samples) next = Math.min(next, (sample * setting.duration) / (samples - 1));
    }
    return next;
  }

  /** The cost's row stays 0. Nothing depends on its integral, so that only costs Newton's method one more iteration. */
  jacobian(time: number, state: Float64Array, out: Float64Array): void {
    const { flow, size } = this;
    this.rates(time, state, out);
    this.equations.factorize();
    out.fill(0);
    for (let j = 0; j < flow.state.length; j++) {
      flow.dynamics.engine.jacobianTimes(this.equations.tangent(j), this.#column);
      for (let i = 0; i < flow.state.length; i++) {
        if (Number.isFinite(this.#column[i])) out[i * size + j] = this.#column[i];
      }
    }
  }

  #evaluate(out: Float64Array): boolean {
    const { dynamics, point, state } = this.flow;
    if (!this.equations.solve()) return false;
    const cost = dynamics.evaluate(point);
    for (let i = 0; i < this.size; i++) {
      out[i] = i < state.length ? dynamics.rows[i] : cost;
      if (!Number.isFinite(out[i])) return false;
    }
    return true;
  }

  /** Returns whether anything was outside its bounds. */
  #clip(): boolean {
    const { point } = this.flow;
    let moved = false;
    for (let i = 0; i < this.#lower.length; i++) {
      moved ||= point[i] < this.#lower[i] || point[i] > this.#upper[i];
      point[i] = clip(point[i], this.#lower[i], this.#upper[i]);
    }
    return moved;
  }
}

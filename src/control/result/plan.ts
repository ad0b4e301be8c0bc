import type { Block } from '../../model/definition.js';
import type { AnyNames, Solution } from '../../model/types.js';
import type { Nested } from '../../model/values.js';
import { flatten, flattenAt } from '../flat.js';
import { positionIn, timesOf } from '../grid.js';
import { Flow, type Setting } from '../integrate/flow.js';
import { controlStages, innerStages, ownStages, tableauOf, type Tableau } from '../schemes.js';
import { blockName, totalSize, type Phase } from '../transcription.js';

/** The series of one kind of unknown that a stage reads, and how far on from its interval's number it reads them. */
interface Source {
  readonly series: readonly Nested[][];
  readonly ahead: number;
}

/** One phase of a solution, to be read instant by instant. Its solution names the blocks as the phase alone would. */
export class Plan {
  readonly flow: Flow;
  readonly tableau: Tableau;
  readonly intervals: number;
  /** The nodes' times, from the phase's start. */
  readonly times: Float64Array;
  /** After `evaluateStages`: the rates at each stage. */
  readonly stageRates: readonly Float64Array[];
  readonly #nodes: Record<'states' | 'controls' | 'algebraics', Nested[][]>;
  readonly #stages: Record<'states' | 'controls' | 'algebraics', Source>[];

  constructor(
    readonly phase: Phase,
    readonly solution: Solution,
    parameters: Setting['parameters'],
    start: number,
  ) {
    const { values } = solution;
    const tableau = (this.tableau = tableauOf(phase));
    const duration = durationOf(phase, solution);
    const variables = new Float64Array(totalSize(phase.variables));
    flatten(seriesOf(values, phase.variables), variables);
    this.flow = new Flow(phase, { variables, parameters, duration, start });
    this.intervals = phase.grid.length - 1;
    this.times = timesOf(phase, duration);
    this.stageRates = tableau.c.map(() => new Float64Array(this.flow.state.length));

    const source = (blocks: readonly Block[], stage: number, own: readonly number[], ahead: number): Source =>
      own.includes(stage)
        ? { series: seriesOf(values, blocks, (name) => blockName.stage(name, stage)), ahead: 0 }
        : { series: seriesOf(values, blocks), ahead };
    const { states, controls, algebraics } = phase;
    this.#nodes = {
      states: seriesOf(values, states),
      controls: seriesOf(values, controls),
      algebraics: seriesOf(values, algebraics),
    };
    this.#stages = tableau.c.map((c, stage) => ({
      states: source(states, stage, innerStages(tableau), tableau.implicit ? c : 0),
      controls: source(controls, stage, controlStages(tableau), tableau.holdsControl ? 0 : c),
      algebraics: source(algebraics, stage, ownStages(phase), c),
    }));
  }

  /** The time in the middle of interval `k`, or of the last if there is no such. */
  middleOf(k: number): number {
    return positionIn(this.times, Math.min(k, this.intervals - 1), 1 / 2);
  }

  stateAt(node: number, out: Float64Array): Float64Array {
    return flattenAt(this.#nodes.states, node, out);
  }

  controlAt(k: number, stage: number, out: Float64Array): Float64Array {
    const { series, ahead } = this.#stages[stage].controls;
    return flattenAt(series, k + ahead, out);
  }

  /** Puts the flow at a node. */
  enterNode(k: number): void {
    const { flow } = this;
    this.stateAt(k, flow.state);
    flattenAt(this.#nodes.controls, this.tableau.holdsControl ? Math.min(k, this.intervals - 1) : k, flow.control);
    flattenAt(this.#nodes.algebraics, k, flow.algebraic);
    flow.setTime(this.times[k], this.middleOf(k));
  }

  /** Calls `visit` with the flow at each node in turn. */
  visitNodes(visit: () => void): void {
    for (let k = 0; k <= this.intervals; k++) {
      this.enterNode(k);
      visit();
    }
  }

  /** Puts the flow at a stage. That of an explicit scheme needs the rates of the stages before it. */
  enterStage(k: number, stage: number): void {
    const { flow, tableau } = this;
    const { states, algebraics } = this.#stages[stage];
    const step = this.times[k + 1] - this.times[k];
    flattenAt(states.series, k + states.ahead, flow.state);
    this.controlAt(k, stage, flow.control);
    flattenAt(algebraics.series, k + algebraics.ahead, flow.algebraic);
    for (let earlier = 0; earlier < stage && !tableau.implicit; earlier++) {
      const weight = step * tableau.a[stage][earlier];
      for (let i = 0; i < flow.state.length; i++) flow.state[i] += weight * this.stageRates[earlier][i];
    }
    flow.setTime(positionIn(this.times, k, tableau.c[stage]), this.middleOf(k));
  }

  /** Fills `stageRates` for interval `k`, and returns the running cost's integral over it, as the scheme finds it. */
  evaluateStages(k: number): number {
    const { flow, tableau, stageRates } = this;
    let cost = 0;
    for (let stage = 0; stage < stageRates.length; stage++) {
      this.enterStage(k, stage);
      cost += tableau.b[stage] * flow.dynamics.evaluate(flow.point);
      for (let i = 0; i < flow.state.length; i++) stageRates[stage][i] = flow.dynamics.rows[i];
    }
    return cost * (this.times[k + 1] - this.times[k]);
  }
}

export function durationOf(phase: Phase, { values }: Solution): number {
  return phase.duration ?? values.duration;
}

export function seriesOf(
  byName: AnyNames,
  blocks: readonly Block[],
  nameOf: (name: string) => string = String,
): Nested[][] {
  return blocks.map(({ name }) => byName[nameOf(name)]);
}

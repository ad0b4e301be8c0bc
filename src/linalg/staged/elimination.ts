import type { Arena } from '../../wasm/arena.js';
import { NONE } from '../sparse/buckets.js';
import { Factors } from './factors.js';
import { Front } from './front.js';
import type { Schedule } from './schedule.js';

/** A row's pivot may put multipliers of up to 100 into L, as MA57's default threshold does. This is on their squares. */
export const ROW_THRESHOLD = 1e-4;
/** A variable's own curvature makes it a poor partner for a row only once it is far above 1, as at an active bound. */
export const CURVATURE_SHARE = 1e-3;
/**
 * Any partner but a state counts for this part of its strength, so that one choice suits stage after stage, and can be
 * compiled. Raising the state's instead would let it through the threshold, and lose three more digits at a final state.
 */
export const CONTROL_DISCOUNT = 1 / 30;
/** A variable's own pivot waits for a row only if it would lose half of the digits. */
export const VARIABLE_THRESHOLD = 1e-8;

/** Waiting may use up half of the factors' room. The other half holds all the rest, if nothing waits. */
export function blockCapacity({ entryCount, arrivals, width }: Schedule): number {
  return 2 * (Math.ceil(entryCount / 2) + arrivals.length + 2 * width * width);
}

/**
 * Eliminates stages, choosing the pivots as it goes. Each row is eliminated together with the variable that it fixes
 * best, as a 2 × 2 pivot. On x′ = Ax + Bu that is Riccati's recursion, and needs neither a regular H nor a nonzero D.
 * A row that finds no good partner, as a condition on the final state does not, waits.
 */
export class Elimination {
  readonly factors: Factors;
  readonly front: Front;
  /** By slot, the arrivals that were in the front during the last stage; and the reverse. */
  readonly members: Int32Array;
  readonly slotOf: Int32Array;
  memberCount = 0;
  rowsArrived = 0;

  /** The first unknowns are the variables. `metric` holds 1/size² for each, and is read by each factorisation. */
  constructor(
    readonly schedule: Schedule,
    readonly metric: Float64Array,
    arena: Arena,
  ) {
    const { width, arrivals, stageCount } = schedule;
    this.factors = new Factors(arrivals.length, stageCount, blockCapacity(schedule), 2 * width, arena);
    this.front = new Front(2 * width, this.factors, arrivals, arena);
    this.members = arena.integers(2 * width);
    this.slotOf = arena.integers(arrivals.length);
  }

  /** The least by which the negative pivots will outnumber the rows, since each row still to arrive will add one. */
  get surplus(): number {
    return this.front.negative - this.rowsArrived;
  }

  clear(): void {
    this.front.clear();
    this.rowsArrived = 0;
  }

  isRow(arrival: number): boolean {
    return this.schedule.arrivals[arrival] >= this.metric.length;
  }

  /** Stops early if the front fails, or once the surplus is too large. */
  // @wasm (end - begin) * this.front.matrix.length
  run(values: Float64Array, begin: number, end: number, maxSurplus: number): void {
    const { front } = this;
    const { arrivalStarts, stageCount, width } = this.schedule;
    for (let stage = begin; stage < end && !front.hasFailed && this.surplus <= maxSurplus; stage++) {
      this.assemble(values, stage);
      const isLast = stage === stageCount - 1;
      const capacity = front.factors.spareBlocks > 0 ? front.capacity : width;
      const room = isLast ? 0 : capacity - (arrivalStarts[stage + 2] - arrivalStarts[stage + 1]);
      for (let round = 0; round === 0 || (front.size > room && round < 2); round++) this.sweep(stage, round > 0);
      if (front.size > room) front.giveUp();
      if (!front.hasFailed) front.endStage(stage);
    }
  }

  private assemble(values: Float64Array, stage: number): void {
    const { front, slotOf, members, metric } = this;
    const { arrivalStarts, arrivals, departures, diagonals, entryStarts, entries, ends } = this.schedule;
    for (let k = arrivalStarts[stage], last = arrivalStarts[stage + 1]; k < last; k++) {
      const diagonal = values[diagonals[k]];
      const scale = this.isRow(k) ? Infinity : metric[arrivals[k]];
      const discount = departures[k] > stage ? 1 : CONTROL_DISCOUNT;
      front.admit(k, diagonal, 1 / scale, discount / (scale + CURVATURE_SHARE * Math.abs(diagonal)));
      if (this.isRow(k)) this.rowsArrived++;
    }
    this.memberCount = front.top;
    for (let slot = 0; slot < front.top; slot++) slotOf[(members[slot] = front.arrivalAt[slot])] = slot;
    for (let k = entryStarts[stage], last = entryStarts[stage + 1]; k < last; k++) {
      front.add(slotOf[ends[2 * k]], slotOf[ends[2 * k + 1]], values[entries[k]]);
    }
  }

  /** Eliminates what is ready and has a good pivot, or if `isForced` any pivot: the rows first, then the variables. */
  private sweep(stage: number, isForced: boolean): void {
    const { front } = this;
    for (let pass = 0; pass < 2; pass++) {
      for (let slot = 0; slot < front.top; slot++) {
        const arrival = front.arrivalAt[slot];
        if (arrival === NONE || this.isRow(arrival) !== (pass === 0) || !this.isReady(slot, stage)) continue;
        const partner =
          pass === 0 ? this.partnerOfRow(slot, stage, isForced) : isForced || this.isSound(slot) ? slot : NONE;
        if (partner !== NONE) front.eliminate(slot, partner);
      }
    }
  }

  private isReady(slot: number, stage: number): boolean {
    return this.schedule.departures[this.members[slot]] <= stage;
  }

  /** The variable to eliminate with a row, or the row itself if its own pivot is better, or NONE if it should wait. */
  private partnerOfRow(row: number, stage: number, isForced: boolean): number {
    const { front } = this;
    const own = front.at(row, row);
    let best = Math.abs(own);
    let partner = row;
    let largest = 0;
    for (let slot = 0, top = front.top; slot < top; slot++) {
      const entry = front.at(row, slot);
      if (entry === 0) continue;
      const square = entry * entry;
      if (square * front.weights[slot] > largest) largest = square * front.weights[slot];
      const strength = square * front.strengths[slot];
      // With negative curvature, the pair's determinant could cancel.
      if (!(strength > best) || !this.isReady(slot, stage) || 2 * front.at(slot, slot) * own > square) continue;
      best = strength;
      partner = slot;
    }
    return isForced || best >= ROW_THRESHOLD * largest ? partner : NONE;
  }

  private isSound(variable: number): boolean {
    const { front } = this;
    const limit = Math.abs(front.at(variable, variable)) * Math.sqrt(front.weights[variable]);
    for (let slot = 0, top = front.top; slot < top; slot++) {
      if (front.weights[slot] === 0 && VARIABLE_THRESHOLD * Math.abs(front.at(variable, slot)) > limit) return false;
    }
    return true;
  }
}

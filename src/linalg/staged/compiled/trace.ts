import type { Elimination } from '../elimination.js';
import { PIVOT } from '../factors.js';

/** A member of the front is a row or a variable. It is due at a later stage, at this one, or has been left waiting. */
export const Kind = { row: 1, ready: 2, waiting: 4 } as const;

/** All that the elimination of one stage did, but for its numbers. Members are named by their slots. */
export interface Trace {
  readonly kinds: readonly number[];
  /** The first members come from the stage before, and the rest arrive. */
  readonly carried: number;
  readonly entries: readonly (readonly number[])[];
  readonly pivots: readonly (readonly number[])[];
  readonly survivors: readonly number[];
}

export function kindOf(elimination: Elimination, arrival: number, stage: number): number {
  const departure = elimination.schedule.departures[arrival];
  const readiness = departure > stage ? 0 : departure === stage ? Kind.ready : Kind.ready | Kind.waiting;
  return readiness | (elimination.isRow(arrival) ? Kind.row : 0);
}

/** Within a stretch, tells the traces apart. This and `traceOf` need the stage to be the last that `run` has done. */
export function signatureOf(elimination: Elimination, stage: number): string {
  const { pivots, pivotStarts } = elimination.factors;
  const codes: number[] = [];
  for (let slot = 0; slot < elimination.memberCount; slot++)
    codes.push(kindOf(elimination, elimination.members[slot], stage));
  for (let k = pivotStarts[stage]; k < pivotStarts[stage + 1]; k++)
    codes.push(pivots[PIVOT * k + 2], pivots[PIVOT * k + 3]);
  return String.fromCharCode(elimination.memberCount, ...codes);
}

export function traceOf(elimination: Elimination, stage: number): Trace {
  const { members, memberCount, slotOf } = elimination;
  const { arrivalStarts, entryStarts, ends } = elimination.schedule;
  const { pivots, pivotStarts, survivors, survivorStarts } = elimination.factors;
  const listed = <Item>(starts: Int32Array, itemAt: (k: number) => Item): Item[] =>
    Array.from({ length: starts[stage + 1] - starts[stage] }, (_, k) => itemAt(starts[stage] + k));
  return {
    kinds: Array.from(members.subarray(0, memberCount), (arrival) => kindOf(elimination, arrival, stage)),
    carried: memberCount - (arrivalStarts[stage + 1] - arrivalStarts[stage]),
    entries: listed(entryStarts, (k) => [slotOf[ends[2 * k]], slotOf[ends[2 * k + 1]]]),
    pivots: listed(pivotStarts, (k) => [pivots[PIVOT * k + 2], pivots[PIVOT * k + 3]]),
    survivors: listed(survivorStarts, (k) => survivors[k]),
  };
}

/** Whether it leaves the front as it found it, so that the next stage of its stretch can do the same. */
export function isSteady({ kinds, carried, survivors }: Trace): boolean {
  const isAlike = (from: number, to: number): boolean =>
    (kinds[from] & Kind.row) === (kinds[to] & Kind.row) && !(kinds[from] & Kind.ready) === !(kinds[to] & Kind.waiting);
  return survivors.length === carried && survivors.every(isAlike);
}

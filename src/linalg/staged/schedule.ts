import type { SparsePattern } from '../../core/sparse.js';
import type { TimedRows } from '../../core/stages.js';
import type { Arena } from '../../wasm/arena.js';
import { startsOf } from '../sparse/buckets.js';

const UNSET = -1;

/** When each unknown of a KKT matrix is eliminated, and each entry assembled. Stage 0 is the end of the horizon. */
export interface Schedule {
  readonly stageCount: number;
  /** The unknowns in the order of their first entries, with the stage that eliminates each, and its diagonal's place. */
  readonly arrivalStarts: Int32Array;
  readonly arrivals: Int32Array;
  readonly departures: Int32Array;
  readonly diagonals: Int32Array;
  /** The entries off the diagonal that each stage adds: their places in the pattern, and their two ends among the arrivals. */
  readonly entryStarts: Int32Array;
  readonly entries: Int32Array;
  readonly ends: Int32Array;
  /** The most unknowns that are in the front at once, and the entries of L, if no pivot is delayed and all fronts are dense. */
  readonly width: number;
  readonly entryCount: number;
  readonly work: number;
}

/**
 * A row belongs to its instant, and a variable to the earliest row that it is in. So a state goes with the row that
 * sets it, and whatever is constant in time stays to the last: it is the border. `lower` has the variables first.
 */
export function findStages(lower: SparsePattern, n: number, timed: readonly TimedRows[]): Int32Array {
  const { starts, columns, rowCount } = lower;
  const offsets = offsetsOfPhases(lower, n, timed);
  const last = timed.reduce((most, { instants }, b) => Math.max(most, offsets[b] + instants - 1), 0);
  const stageOf = new Int32Array(rowCount).fill(UNSET);
  timed.forEach(({ firstRow, instants, size }, b) => {
    const first = last - offsets[b];
    // @wasm instants * size
    for (let instant = 0, row = n + firstRow; instant < instants; instant++) {
      for (const end = row + size; row < end; row++) {
        for (let k = starts[row]; k < starts[row + 1]; k++) {
          if (stageOf[columns[k]] < first - instant) stageOf[columns[k]] = first - instant;
        }
      }
    }
  });
  // Any other row goes with the earliest of its variables that have a stage, and gives that to the rest, such as a
  // kink's extra variables. What is still left goes with its neighbours in H.
  // @wasm
  for (let k = 0; k < rowCount; k++) {
    const unknown = n + k < rowCount ? n + k : n + k - rowCount;
    if (stageOf[unknown] !== UNSET) continue;
    let stage = UNSET;
    for (let p = starts[unknown]; p < starts[unknown + 1]; p++) stage = Math.max(stage, stageOf[columns[p]]);
    for (let p = starts[unknown]; p < starts[unknown + 1]; p++) {
      if (stageOf[columns[p]] === UNSET) stageOf[columns[p]] = stage === UNSET ? last : stage;
    }
  }
  return stageOf;
}

/** Blocks that share a variable of their middle instants are one phase. Returns each block's first instant, of all. */
function offsetsOfPhases({ starts, columns }: SparsePattern, n: number, timed: readonly TimedRows[]): number[] {
  const variablesAt = ({ firstRow, size }: TimedRows, instant: number): Int32Array =>
    columns.subarray(starts[n + firstRow + instant * size], starts[n + firstRow + (instant + 1) * size]);
  const phaseOf = timed.map((_, b) => b);
  const owners = new Map<number, number>();
  timed.forEach((block, b) => {
    const border = new Set(variablesAt(block, block.instants - 1));
    const middle = block.instants >> 1;
    for (const variable of [...variablesAt(block, middle - 1), ...variablesAt(block, middle)]) {
      if (border.has(variable)) continue;
      const joined = [phaseOf[b], phaseOf[owners.get(variable) ?? b]];
      owners.set(variable, b);
      if (joined[0] === joined[1]) continue;
      phaseOf.forEach((phase, other) => (phaseOf[other] = joined.includes(phase) ? Math.min(...joined) : phase));
    }
  });
  const offsets = timed.map(() => 0);
  let end = 0;
  for (const phase of new Set(phaseOf)) {
    const begin = end;
    timed.forEach(({ instants }, b) => {
      if (phaseOf[b] !== phase) return;
      offsets[b] = begin;
      end = Math.max(end, begin + instants);
    });
  }
  return offsets;
}

/** Undefined if the front would be wider than `maxWidth`. */
export function scheduleOf(
  lower: SparsePattern,
  stages: Int32Array,
  maxWidth: number,
  arena: Arena,
): Schedule | undefined {
  const { starts, columns, rowCount } = lower;
  let stageCount = 0;
  // @wasm
  for (let k = 0; k < rowCount; k++) if (stages[k] >= stageCount) stageCount = stages[k] + 1;
  const arrivalOf = stages.slice();
  const [entryCounts, arrivalCounts, departureCounts] = [0, 0, 0].map(() => new Int32Array(stageCount));
  // @wasm columns.length
  for (let row = 0; row < rowCount; row++) {
    for (let k = starts[row]; k < starts[row + 1] - 1; k++) {
      const stage = stages[row] < stages[columns[k]] ? stages[row] : stages[columns[k]];
      entryCounts[stage]++;
      if (stage < arrivalOf[row]) arrivalOf[row] = stage;
      if (stage < arrivalOf[columns[k]]) arrivalOf[columns[k]] = stage;
    }
  }
  // @wasm
  for (let k = 0; k < rowCount; k++) {
    arrivalCounts[arrivalOf[k]]++;
    departureCounts[stages[k]]++;
  }
  let [width, entryCount, work] = [0, 0, 0];
  // @wasm
  for (let stage = 0, size = 0; stage < stageCount; stage++) {
    size += arrivalCounts[stage];
    width = Math.max(width, size);
    for (let k = 0; k < departureCounts[stage]; k++, size--) {
      entryCount += size;
      work += (size * size) / 2;
    }
  }
  if (width > maxWidth) return undefined;

  const [arrivalStarts, entryStarts] = [startsOf(arrivalCounts, arena), startsOf(entryCounts, arena)];
  const [arrivals, departures, diagonals] = [0, 0, 0].map(() => arena.integers(rowCount));
  const [entries, ends] = [1, 2].map((count) => arena.integers(count * entryStarts[stageCount]));
  const [nextArrival, nextEntry] = [arrivalStarts.slice(), entryStarts.slice()];
  const positions = arrivalOf;
  // @wasm columns.length
  for (let row = 0; row < rowCount; row++) {
    const position = (positions[row] = nextArrival[arrivalOf[row]]++);
    arrivals[position] = row;
    departures[position] = stages[row];
    diagonals[position] = starts[row + 1] - 1;
    for (let k = starts[row]; k < starts[row + 1] - 1; k++) {
      const entry = nextEntry[stages[row] < stages[columns[k]] ? stages[row] : stages[columns[k]]]++;
      entries[entry] = k;
      ends[2 * entry] = position;
      ends[2 * entry + 1] = positions[columns[k]];
    }
  }
  const lists = { arrivalStarts, arrivals, departures, diagonals, entryStarts, entries, ends };
  return { stageCount, ...lists, width, entryCount, work };
}

/** Where each stretch of like stages ends. Their members are of the same kinds, and their entries join the same ones. */
export function findStretches(schedule: Schedule, variableCount: number, arena: Arena): number[] {
  const { stageCount, arrivalStarts, arrivals, departures, entryStarts, ends, width } = schedule;
  const stretchEnds: number[] = [];
  arena.reclaimUnlessKept(() => {
    const [members, rankOf, differs] = [width, arrivals.length, stageCount].map((size) => arena.integers(size));
    const form = arena.integers(width * width + 3);
    // @wasm ends.length + arrivals.length
    for (let stage = 0, size = 0; stage < stageCount; stage++) {
      let change = (form[0] ^ size) | (form[1] ^ (entryStarts[stage + 1] - entryStarts[stage]));
      form[0] = size;
      form[1] = entryStarts[stage + 1] - entryStarts[stage];
      for (let k = arrivalStarts[stage]; k < arrivalStarts[stage + 1]; k++) members[size++] = k;
      let at = 2;
      let staying = 0;
      for (let rank = 0; rank < size; rank++, at++) {
        const member = members[rank];
        const kind = -1 - (arrivals[member] < variableCount ? 0 : 1) - (departures[member] > stage ? 2 : 0);
        change |= form[at] ^ kind;
        form[at] = kind;
        rankOf[member] = rank;
        if (departures[member] > stage) members[staying++] = member;
      }
      change |= form[at] < 0 ? 1 : 0;
      form[at++] = 0;
      for (let k = 2 * entryStarts[stage]; k < 2 * entryStarts[stage + 1]; k++, at++) {
        change |= form[at] ^ rankOf[ends[k]];
        form[at] = rankOf[ends[k]];
      }
      size = staying;
      differs[stage] = change;
    }
    for (let stage = 1; stage < stageCount; stage++) if (differs[stage] !== 0) stretchEnds.push(stage);
  });
  return [...stretchEnds, stageCount];
}

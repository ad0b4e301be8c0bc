import { type Code, Op, Pair } from '../../../wasm/encoder.js';
import type { Elimination } from '../elimination.js';
import { BLOCK } from '../factors.js';
import {
  type Cell,
  cell,
  loadTwo,
  load,
  loadBoth,
  loadInteger,
  local,
  pairsOf,
  product,
  store,
  sum,
  ZERO,
} from './cells.js';
import type { Trace } from './trace.js';

/** The parameters of a stage's code: its first arrival, entry, pivot and block, and the stages that are left to do. */
export const [ARRIVAL, ENTRY, FIRST_PIVOT, FIRST_BLOCK, STAGES_LEFT] = [0, 1, 2, 3, 4].map(local);
export const PARAMETER_COUNT = 5;

/** V8 does all the loads that a store depends on before any of its arithmetic. With more pivots, they would spill. */
const PIVOTS_PER_STORE = 4;
/** The locals that hold those pivots' factors come first. */
export const FACTOR_LOCALS = 4 * PIVOTS_PER_STORE;

/** Entries by slot, in the scratch array. The slots that are not listed may hold anything. */
export interface Column {
  readonly at: number;
  readonly slots: Set<number>;
}

export interface Pivot {
  readonly p: number;
  readonly q: number;
  /** The columns of p and q, with zeros beside their slots, and the slots of either. */
  readonly sides: readonly Column[];
  readonly slots: ReadonlySet<number>;
  /** By even slot, where L's pair for the first column lies among the stage's numbers. That for the second follows. */
  readonly places: ReadonlyMap<number, number>;
}

/**
 * Writes code for the front's columns, each when it is needed: its entries of the matrix, less what the stage's pivots
 * so far take from it. It skips structural zeros, and otherwise rounds just as `Front` does.
 */
export class ColumnWriter {
  code: Code[] = [];
  readonly pivots: Pivot[] = [];
  private readonly entryAt = new Map<number, number>();
  /** The locals that hold the factors of the present group of pivots, by their cells' offsets. */
  private readonly factors = new Map<number, number>();

  constructor(
    private readonly trace: Trace,
    private readonly elimination: Elimination,
    private readonly values: Float64Array,
    private readonly scratch: Float64Array,
  ) {
    trace.entries.forEach(([a, b], k) => this.entryAt.set(this.place(a, b), k));
  }

  cellOf({ at }: Column, slot: number): Cell {
    return cell(this.scratch, at + slot);
  }

  multiplier(place: number): Cell {
    return cell(this.elimination.factors.multipliers, place, FIRST_BLOCK, BLOCK);
  }

  /** What this stage adds to an entry of the front. */
  added(a: number, b: number): Cell | undefined {
    const { diagonals, entries } = this.elimination.schedule;
    const k = a === b ? a - this.trace.carried : (this.entryAt.get(this.place(a, b)) ?? -1);
    if (k < 0) return undefined;
    return cell(this.values, 0, loadInteger(a === b ? cell(diagonals, k, ARRIVAL) : cell(entries, k, ENTRY)));
  }

  /** The entries of column b in those of the slots where they may not be 0, as one side of the next pivot. */
  column(side: number, b: number, slots: readonly number[]): Column {
    const pivots = this.pivots.filter((pivot) => pivot.slots.has(b));
    const isFilled = (a: number): boolean =>
      pivots.some((pivot) => pivot.slots.has(a)) || Boolean(this.carried(a, b) ?? this.added(a, b));
    const column = this.newColumn(side, slots.filter(isFilled));
    const start = (even: number): Code | undefined =>
      sum(
        this.pairFrom(column, even, (a) => this.carried(a, b)),
        this.pairFrom(column, even, (a) => this.added(a, b)),
      );
    // In each product, L's entry is that of the later slot.
    this.accumulate(column, pivots, start, Pair.subtract, ({ places }, own, k, even) => {
      if (even >= b) {
        return (
          own.slots.has(b) &&
          product(load(this.multiplier(places.get(even)! + 2 * k)), this.factor(this.cellOf(own, b)))
        );
      }
      const place = places.get(b & ~1)! + 2 * k + (b & 1);
      return holds(own, even) && product(this.factor(this.multiplier(place)), load(this.cellOf(own, even)));
    });
    return column;
  }

  /** `Front.terms`, for these slots. */
  terms(slots: readonly number[]): Column {
    const column = this.newColumn(1, slots);
    const cellOf = (slot: number): Cell => this.added(slot, slot) ?? cell(this.elimination.front.terms, slot);
    const start = (even: number): Code => [this.pairFrom(column, even, cellOf)!, Pair.abs];
    this.accumulate(column, this.pivots, start, [Pair.abs, Pair.add], ({ places }, own, k, even) => {
      return (
        holds(own, even) && product(load(this.multiplier(places.get(even)! + 2 * k)), load(this.cellOf(own, even)))
      );
    });
    return column;
  }

  /** The cells of those of two slots that the column has. */
  pairFrom({ slots }: Column, even: number, cellOf: (slot: number) => Cell | undefined): Code | undefined {
    const [first, second] = [even, even + 1].map((slot) => (slots.has(slot) ? cellOf(slot) : undefined));
    return (first ?? second) && loadTwo(first, second);
  }

  /** Applies the operation to each pair and, pivot by pivot, the sum of the terms that the pivot's two sides give. */
  private accumulate(
    column: Column,
    pivots: readonly Pivot[],
    start: (even: number) => Code | undefined,
    operation: Code,
    termOf: (pivot: Pivot, own: Column, side: number, even: number) => Code | false,
  ): void {
    const pairs = pairsOf(column.slots);
    for (let from = 0; from === 0 || from < pivots.length; from += PIVOTS_PER_STORE) {
      const group = pivots.slice(from, from + PIVOTS_PER_STORE);
      this.factors.clear();
      for (const even of pairs) {
        const changes: Code[] = [];
        for (const pivot of group) {
          if (!reaches(pivot, column, even)) continue;
          const { 0: first, 1: second } = pivot.sides;
          const term = sum(termOf(pivot, first, 0, even), second && termOf(pivot, second, 1, even));
          if (term) changes.push(term, operation);
        }
        const target = this.cellOf(column, even);
        if (from === 0) this.code.push(store(target, [start(even) ?? ZERO, changes]));
        else if (changes.length > 0) this.code.push(store(target, [load(target), changes]));
      }
    }
  }

  /** One number in both lanes, which is loaded only once for a group of pivots. */
  private factor(source: Cell): Code {
    const known = this.factors.get(source.offset);
    if (known !== undefined) return local(known);
    const index = PARAMETER_COUNT + this.factors.size;
    this.factors.set(source.offset, index);
    return [loadBoth(source), Op.tee, index];
  }

  private carried(a: number, b: number): Cell | undefined {
    return Math.max(a, b) < this.trace.carried ? cell(this.elimination.front.matrix, this.place(a, b)) : undefined;
  }

  private newColumn(side: number, slots: readonly number[]): Column {
    return { at: (2 * this.pivots.length + side) * columnLength(this.trace), slots: new Set(slots) };
  }

  private place(a: number, b: number): number {
    return Math.max(a, b) * this.elimination.front.capacity + Math.min(a, b);
  }
}

function columnLength({ kinds }: Trace): number {
  return kinds.length + (kinds.length & 1);
}

export function scratchSize(trace: Trace): number {
  return 2 * (trace.pivots.length + 1) * columnLength(trace);
}

export function holds({ slots }: Column, even: number): boolean {
  return slots.has(even) || slots.has(even + 1);
}

function reaches(pivot: Pivot, { slots }: Column, even: number): boolean {
  return (slots.has(even) && pivot.slots.has(even)) || (slots.has(even + 1) && pivot.slots.has(even + 1));
}

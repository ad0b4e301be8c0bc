import { advance, both, integer, minus, plus, set, when } from '../../../wasm/assembler.js';
import { bytesOf, type Code, encodeModule, Op, Pair, real, VOID, whole } from '../../../wasm/encoder.js';
import {
  CONTROL_DISCOUNT,
  CURVATURE_SHARE,
  type Elimination,
  ROW_THRESHOLD,
  VARIABLE_THRESHOLD,
} from '../elimination.js';
import { BLOCK, INVERSE, PIVOT } from '../factors.js';
import { CANCELLATION } from '../front.js';
import {
  cell,
  type Cell,
  laneOf,
  load,
  loadBoth,
  loadInteger,
  loadTwo,
  local,
  pairsOf,
  product,
  store,
  storeInteger,
  storeLane,
  sum,
  ZERO,
} from './cells.js';
import {
  ARRIVAL,
  type Column,
  ColumnWriter,
  ENTRY,
  FACTOR_LOCALS,
  FIRST_BLOCK,
  FIRST_PIVOT,
  holds,
  PARAMETER_COUNT,
  type Pivot,
  STAGES_LEFT,
} from './columns.js';
import { Kind, type Trace } from './trace.js';

/** V8 takes more than linear time over a long function. */
const STATEMENTS_PER_FUNCTION = 200;
/** A determinant within this factor of 1 has a finite reciprocal that is not 0. */
const RANGE = 1e300;

const NAMED_LOCALS = Array.from({ length: 9 }, (_, k) => local(PARAMETER_COUNT + FACTOR_LOCALS + k));
const [BEST, LIMIT, DETERMINANT, RECIPROCAL, A, B, C, U, V] = NAMED_LOCALS;

const less = (a: Code, b: Code): Code => [a, b, Pair.less];
const atMost = (a: Code, b: Code): Code => [a, b, Pair.lessEqual];
const abs = (a: Code): Code => [a, Pair.abs];

/**
 * Writes the code that repeats a trace on stage after stage. Before each pivot it checks that `Elimination` would choose
 * the same. If not, it stops, and has changed nothing that counts. It returns the number of stages that are left.
 */
export class EliminationWriter {
  /** The numbers of L in one stage. */
  private multiplierCount = 0;
  private readonly columns: ColumnWriter;
  private readonly functions: Code[] = [];
  private live: number[];

  constructor(
    private readonly trace: Trace,
    private readonly elimination: Elimination,
    values: Float64Array,
    scratch: Float64Array,
  ) {
    this.columns = new ColumnWriter(trace, elimination, values, scratch);
    this.live = [...trace.kinds.keys()];
  }

  get pivots(): readonly Pivot[] {
    return this.columns.pivots;
  }

  get blockCount(): number {
    return Math.ceil(this.multiplierCount / BLOCK);
  }

  /** Undefined if the trace forced a pivot, or left a variable waiting. It pauses after each column. */
  *write(): Generator<void, Uint8Array | undefined> {
    const { kinds, carried, entries, pivots } = this.trace;
    for (let slot = carried; slot < kinds.length; slot++) this.weigh(slot);
    for (const isRow of [true, false]) {
      for (let slot = 0; slot < kinds.length; slot++) {
        if (this.isRow(slot) !== isRow || !(kinds[slot] & Kind.ready) || !this.live.includes(slot)) continue;
        const [p, q] = pivots[this.pivots.length] ?? [];
        if (isRow) this.tryRow(slot, p === slot ? q : undefined);
        else if (p === slot) this.tryVariable(slot);
        else return undefined;
        yield this.endFunctionIfLong();
      }
    }
    if (this.pivots.length < pivots.length) return undefined;
    yield* this.closeRanks();
    yield this.endFunction();

    const parameters = Array.from({ length: PARAMETER_COUNT }, (_, k) => local(k));
    const stage = [
      this.functions.map((_, k) => when([parameters, Op.call, whole(k)], STAGES_LEFT, Op.return)),
      advance(ARRIVAL, integer(kinds.length - carried)),
      advance(ENTRY, integer(entries.length)),
      advance(FIRST_PIVOT, integer(pivots.length)),
      advance(FIRST_BLOCK, integer(this.blockCount)),
      set(STAGES_LEFT, minus(STAGES_LEFT, integer(1))),
    ];
    return encodeModule({
      parameterCount: PARAMETER_COUNT,
      realCount: 0,
      pairCount: FACTOR_LOCALS + NAMED_LOCALS.length,
      mathFunctions: [],
      callees: this.functions,
      body: [Op.loop, VOID, stage, STAGES_LEFT, Op.branchIf, 0, Op.end, STAGES_LEFT],
    });
  }

  private weigh(slot: number): void {
    const { front, metric, schedule } = this.elimination;
    if (this.isRow(slot)) return;
    const scale = loadBoth(cell(metric, 0, loadInteger(cell(schedule.arrivals, slot - this.trace.carried, ARRIVAL))));
    const stiffness = product(both(CURVATURE_SHARE), abs(loadTwo(undefined, this.columns.added(slot, slot))));
    const discount = this.trace.kinds[slot] & Kind.ready ? CONTROL_DISCOUNT : 1;
    this.emit(
      set(U, [both(1), real(discount), Pair.replaceLane, 1, scale, stiffness, Pair.add, Pair.divide]),
      storeLane(cell(front.weights, slot), U, 0),
      storeLane(cell(front.strengths, slot), U, 1),
    );
  }

  /** As `partnerOfRow`. Without a partner, the row must wait. */
  private tryRow(row: number, partner: number | undefined): void {
    const { columns } = this;
    const { weights, strengths } = this.elimination.front;
    const column = columns.column(0, row, this.live);
    const square = (slot: number): Code => [this.entry(column, slot), Op.tee, U[1], U, Pair.multiply];
    const strength = (slot: number): Code =>
      slot === row ? abs(this.entry(column, row)) : product(square(slot), loadBoth(cell(strengths, slot)));
    const variables = [...column.slots].filter((slot) => !this.isRow(slot));
    const weighed = pairsOf(variables).map((even) => [
      [load(columns.cellOf(column, even)), Op.tee, U[1], U, Pair.multiply],
      columns.pairFrom(column, even, (slot) => (this.isRow(slot) ? undefined : cell(weights, slot)))!,
      [Pair.multiply, Pair.larger],
    ]);
    this.emit(set(LIMIT, product(both(ROW_THRESHOLD), [ZERO, weighed])));
    // Of equally strong candidates, the first is chosen.
    const candidates = [row, ...variables.filter((slot) => this.trace.kinds[slot] & Kind.ready)];
    if (partner === undefined) {
      this.emit(set(LIMIT, [laneOf(LIMIT, 0), laneOf(LIMIT, 1), Pair.larger]));
      return this.check(candidates.map((slot) => less(strength(slot), LIMIT)));
    }

    const chosen = candidates.indexOf(partner);
    const rivals = candidates.flatMap((slot, k) =>
      k === chosen ? [] : [(k < chosen ? less : atMost)(strength(slot), BEST)],
    );
    const other = partner === row ? undefined : columns.column(1, partner, this.live);
    const bend = other && product(product(both(2), this.entry(other, partner)), this.entry(column, row));
    this.emit(set(BEST, strength(partner)));
    this.check([atMost(LIMIT, BEST), ...rivals, ...(bend ? [atMost(bend, square(partner))] : [])]);
    this.eliminate(row, partner, column, other);
  }

  /** As `isSound`. */
  private tryVariable(variable: number): void {
    const column = this.columns.column(0, variable, this.live);
    const size = [loadBoth(cell(this.elimination.front.weights, variable)), Pair.sqrt];
    const rows = [...column.slots].filter((slot) => this.isRow(slot));
    if (rows.length > 0) {
      this.emit(set(LIMIT, product(abs(this.entry(column, variable)), size)));
      this.check(rows.map((row) => atMost(product(both(VARIABLE_THRESHOLD), abs(this.entry(column, row))), LIMIT)));
    }
    this.eliminate(variable, variable, column, undefined);
  }

  /** As `Front.eliminate`, for a pivot that has one negative eigenvalue if it has a row, and else none. */
  private eliminate(p: number, q: number, first: Column, second: Column | undefined): void {
    const { columns } = this;
    const { pivots, inverses } = this.elimination.factors;
    const k = this.pivots.length;
    const terms = second ? undefined : this.entry(columns.terms([p]), p);
    this.emit(set(C, this.entry(first, p)));
    if (second) this.emit(set(B, this.entry(first, q)), set(A, this.entry(second, q)));
    this.emit(set(DETERMINANT, second ? [product(C, A), product(B, B), Pair.subtract] : C));
    const size = this.isRow(p) ? [DETERMINANT, Pair.negate] : DETERMINANT;
    const magnitude = terms ?? sum(abs(product(C, A)), product(B, B))!;
    const least = [product(both(CANCELLATION), magnitude), both(1 / RANGE), Pair.larger];
    this.check([atMost(least, size), less(size, both(RANGE))]);

    this.emit(set(RECIPROCAL, [both(1), DETERMINANT, Pair.divide]));
    if (!second) this.emit(set(A, RECIPROCAL));
    else this.emit([A, B, C].map((entry) => set(entry, product(entry === B ? [B, Pair.negate] : entry, RECIPROCAL))));
    this.emit(
      (second ? [A, B, C] : [A]).map((entry, i) =>
        storeLane(cell(inverses, INVERSE * k + i, FIRST_PIVOT, INVERSE), entry),
      ),
      (second ? [p, q] : [p]).map((slot, i) =>
        storeInteger(cell(pivots, PIVOT * k + i, FIRST_PIVOT, PIVOT), this.unknownAt(slot)),
      ),
    );
    this.live = this.live.filter((slot) => slot !== p && slot !== q);
    this.writeMultipliers(p, q, second ? [first, second] : [first]);
  }

  private writeMultipliers(p: number, q: number, sides: readonly Column[]): void {
    const { columns } = this;
    for (const { slots } of sides) for (const slot of [p, q]) slots.delete(slot);
    const slots = new Set(this.live.filter((slot) => sides.some((side) => side.slots.has(slot))));
    const places = new Map<number, number>();
    for (const even of pairsOf(slots)) {
      const [u, v] = sides.map((side, k) => holds(side, even) && this.take(side, even, [U, V][k]));
      places.set(even, this.multiplierCount);
      sides.forEach((_, k) => {
        const [left, right] = [A, B, C].slice(k);
        this.emit(store(columns.multiplier(this.multiplierCount), sum(u && product(left, u), v && product(right, v))!));
        this.multiplierCount += 2;
      });
    }
    columns.pivots.push({ p, q, sides, slots, places });
  }

  /** Loads a pair of a pivot's column, after clearing a lane that the column does not have. */
  private take(column: Column, even: number, into: typeof U): Code {
    const source = this.columns.cellOf(column, even);
    const stale = [0, 1].find((lane) => !column.slots.has(even + lane));
    if (stale === undefined) this.emit(set(into, load(source)));
    else this.emit(set(into, [load(source), real(0), Pair.replaceLane, stale]), store(source, into));
    return into;
  }

  /** As `Front.endStage`. A slot moves only downwards, so in this order each is read before it is overwritten. */
  private *closeRanks(): Generator<void> {
    const { columns, live } = this;
    const { arrivalAt, matrix, terms, weights, strengths, capacity } = this.elimination.front;
    const sums = columns.terms(live);
    for (const [to, from] of live.entries()) {
      const row = columns.column(0, from, live.slice(0, to + 1));
      const source = (k: number): Cell | undefined =>
        k <= to && row.slots.has(live[k]) ? columns.cellOf(row, live[k]) : undefined;
      for (let k = 0; k <= to; k += 2)
        this.emit(store(cell(matrix, to * capacity + k), loadTwo(source(k), source(k + 1))));
      this.emit(
        storeInteger(cell(arrivalAt, to), this.arrivalAt(from)),
        storeLane(cell(terms, to), this.entry(sums, from)),
        [weights, strengths].map((list) =>
          storeLane(cell(list, to), this.isRow(from) ? ZERO : loadBoth(cell(list, from))),
        ),
      );
      yield this.endFunctionIfLong();
    }
    for (let slot = live.length; slot < this.trace.carried; slot++) {
      for (let k = 0; k <= slot; k += 2) this.emit(store(cell(matrix, slot * capacity + k), ZERO));
    }
  }

  private arrivalAt(slot: number): Code {
    const k = slot - this.trace.carried;
    return k < 0 ? loadInteger(cell(this.elimination.front.arrivalAt, slot)) : plus(ARRIVAL, integer(k));
  }

  private unknownAt(slot: number): Code {
    return loadInteger(cell(this.elimination.schedule.arrivals, 0, this.arrivalAt(slot)));
  }

  private entry(column: Column, slot: number): Code {
    return column.slots.has(slot) ? loadBoth(this.columns.cellOf(column, slot)) : ZERO;
  }

  private isRow(slot: number): boolean {
    return (this.trace.kinds[slot] & Kind.row) !== 0;
  }

  /** Gives up the stage unless all of these hold. */
  private check(conditions: readonly Code[]): void {
    const all = conditions.reduce((earlier, condition) => [earlier, condition, Pair.and]);
    this.emit(when([all, Pair.allTrue, Op.isZero], integer(1), Op.return));
  }

  private emit(...statements: Code[]): void {
    this.columns.code.push(...statements);
  }

  private endFunctionIfLong(): void {
    if (this.columns.code.length >= STATEMENTS_PER_FUNCTION) this.endFunction();
  }

  private endFunction(): void {
    const { columns } = this;
    this.functions.push(bytesOf([columns.code, integer(0)]));
    columns.code = [];
  }
}

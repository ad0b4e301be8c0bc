import type { Arena } from '../../wasm/arena.js';
import { NONE } from '../sparse/buckets.js';
import { BLOCK, type Factors } from './factors.js';

/** A pivot this small beside the terms that were summed to make it has two digits at best. */
export const CANCELLATION = 1e-14;

/**
 * The dense Schur complement on the unknowns that have arrived and are not yet eliminated. They hold slots in the order
 * of their arrival, and close ranks after each stage, so that stages which are alike use the same slots.
 */
export class Front {
  /** By slot, the unknown's position among the arrivals, or NONE. The slots from `top` on are free. */
  readonly arrivalAt: Int32Array;
  /** The lower triangle by slots, in rows of `capacity`. Free slots have zeros. */
  readonly matrix: Float64Array;
  /** By slot, the sum of the magnitudes of the terms in its diagonal entry. */
  readonly terms: Float64Array;
  /** By slot, a variable's squared size, and what a squared entry counts for in choosing it as a partner. Both are 0 for a row. */
  readonly weights: Float64Array;
  readonly strengths: Float64Array;
  top = 0;
  size = 0;
  negative = 0;
  /** Whether a pivot was zero or not finite, or the factors had no room. */
  hasFailed = false;
  /** Whether a pivot was mostly rounding. */
  cancelled = false;
  /** The blocks of the pivot's columns. */
  private readonly columns: Float64Array;

  constructor(
    readonly capacity: number,
    readonly factors: Factors,
    readonly arrivals: Int32Array,
    arena: Arena,
  ) {
    this.arrivalAt = arena.integers(capacity);
    this.matrix = arena.reals(capacity * capacity);
    [this.terms, this.weights, this.strengths] = [0, 0, 0].map(() => arena.reals(capacity));
    this.columns = arena.reals(2 * capacity);
  }

  clear(): void {
    if (this.top > 0) this.matrix.fill(0);
    this.top = this.size = this.negative = 0;
    this.hasFailed = this.cancelled = false;
    this.factors.pivotCount = this.factors.blockCount = 0;
  }

  /** There must be a free slot. */
  admit(arrival: number, diagonal: number, weight: number, strength: number): void {
    const slot = this.top++;
    this.arrivalAt[slot] = arrival;
    this.matrix[slot * this.capacity + slot] = diagonal;
    this.terms[slot] = Math.abs(diagonal);
    this.weights[slot] = weight;
    this.strengths[slot] = strength;
    this.size++;
  }

  /** Moves what is left to the first slots. */
  endStage(stage: number): void {
    const { arrivalAt, matrix, terms, weights, strengths, capacity, factors } = this;
    const { survivors } = factors;
    const first = factors.survivorStarts[stage];
    for (let from = 0, to = 0; from < this.top; from++) {
      if (arrivalAt[from] === NONE) continue;
      survivors[first + to] = from;
      for (let k = 0; k <= to; k++) matrix[to * capacity + k] = this.takeAt(from * capacity + survivors[first + k]);
      arrivalAt[to] = arrivalAt[from];
      terms[to] = terms[from];
      weights[to] = weights[from];
      strengths[to++] = strengths[from];
    }
    this.top = this.size;
    factors.beginStage(stage + 1, first + this.size);
  }

  at(a: number, b: number): number {
    return this.matrix[this.place(a, b)];
  }

  add(a: number, b: number, value: number): void {
    this.matrix[this.place(a, b)] += value;
  }

  /** Eliminates two slots together, or one if it is given twice. */
  eliminate(p: number, q: number): void {
    const { terms, factors, arrivals, arrivalAt } = this;
    const pp = this.take(p, p);
    const pq = this.take(p, q);
    const qq = p === q ? 1 : this.take(q, q);
    const determinant = pp * qq - pq * pq;
    const reciprocal = 1 / determinant;
    const magnitude = p === q ? terms[p] : Math.abs(pp * qq) + pq * pq;
    if (Math.abs(determinant) < CANCELLATION * magnitude) this.cancelled = true;
    if (!(Math.abs(reciprocal) > 0 && Math.abs(reciprocal) < Infinity)) this.hasFailed = true;
    if (2 * factors.blockCount + this.top > 2 * factors.slots.length) this.giveUp();
    if (this.hasFailed) return;
    this.negative += determinant < 0 ? 1 : pp < 0 ? 2 : 0;

    const a = qq * reciprocal;
    const b = -pq * reciprocal;
    const c = p === q ? 0 : pp * reciprocal;
    const count = this.takeColumns(p, q);
    this.update(count, a, b, c);
    factors.addPivot(arrivals[arrivalAt[p]], arrivals[arrivalAt[q]], p, q, a, b, c);
    factors.blockCount += count;
    arrivalAt[p] = arrivalAt[q] = NONE;
    this.size -= p === q ? 1 : 2;
  }

  /** For want of room. It says nothing about the matrix, so another method must try. */
  giveUp(): void {
    this.hasFailed = this.cancelled = true;
  }

  /** Moves the blocks of two columns that are not all 0 to `columns`, and lists their slots. Returns how many. */
  private takeColumns(p: number, q: number): number {
    const { columns, top, capacity } = this;
    const { slots, blockCount } = this.factors;
    let count = 0;
    for (let slot = 0; slot < top; slot += 2) {
      // Up to its diagonal a column is stored as a row.
      const u = slot < p ? p * capacity + slot : slot * capacity + p;
      const v = slot < q ? q * capacity + slot : slot * capacity + q;
      const u0 = this.takeAt(u);
      const u1 = this.takeAt(u + (slot < p ? 1 : capacity));
      const v0 = this.takeAt(v);
      const v1 = this.takeAt(v + (slot < q ? 1 : capacity));
      if (u0 === 0 && u1 === 0 && v0 === 0 && v1 === 0) continue;
      const at = BLOCK * count;
      columns[at] = u0;
      columns[at + 1] = u1;
      columns[at + 2] = v0;
      columns[at + 3] = v1;
      slots[blockCount + count++] = slot;
    }
    return count;
  }

  /** Writes L = C·P⁻¹ for those columns C and the inverse pivot [a b; b c], and subtracts L·Cᵀ, block by block. */
  private update(count: number, a: number, b: number, c: number): void {
    const { matrix, columns, terms, capacity } = this;
    const { slots, multipliers, blockCount } = this.factors;
    // A row has no entries at the states that its own does not set, and those come first. There half the terms are 0.
    let firstFull = 0;
    while (firstFull < BLOCK * count && columns[firstFull] === 0 && columns[firstFull + 1] === 0) firstFull += BLOCK;
    for (let i = 0; i < count; i++) {
      const slot = slots[blockCount + i];
      const from = BLOCK * i;
      const to = BLOCK * (blockCount + i);
      const u0 = columns[from];
      const u1 = columns[from + 1];
      const v0 = columns[from + 2];
      const v1 = columns[from + 3];
      const f0 = (multipliers[to] = a * u0 + b * v0);
      const f1 = (multipliers[to + 1] = a * u1 + b * v1);
      const s0 = (multipliers[to + 2] = b * u0 + c * v0);
      const s1 = (multipliers[to + 3] = b * u1 + c * v1);
      terms[slot] += Math.abs(f0 * u0 + s0 * v0);
      terms[slot + 1] += Math.abs(f1 * u1 + s1 * v1);
      const row = slot * capacity;
      let block = blockCount;
      let at = 0;
      for (const end = Math.min(firstFull, from + 1); at < end; block++, at += BLOCK) {
        const even = row + slots[block];
        const odd = even + capacity;
        for (let lane = 0; lane < 2; lane++) matrix[even + lane] -= s0 * columns[at + 2 + lane];
        for (let lane = 0; lane < 2; lane++) matrix[odd + lane] -= s1 * columns[at + 2 + lane];
      }
      for (; at <= from; block++, at += BLOCK) {
        const even = row + slots[block];
        const odd = even + capacity;
        for (let lane = 0; lane < 2; lane++)
          matrix[even + lane] -= f0 * columns[at + lane] + s0 * columns[at + 2 + lane];
        for (let lane = 0; lane < 2; lane++)
          matrix[odd + lane] -= f1 * columns[at + lane] + s1 * columns[at + 2 + lane];
      }
    }
  }

  private place(a: number, b: number): number {
    return a > b ? a * this.capacity + b : b * this.capacity + a;
  }

  private take(a: number, b: number): number {
    return this.takeAt(this.place(a, b));
  }

  private takeAt(place: number): number {
    const value = this.matrix[place];
    this.matrix[place] = 0;
    return value;
  }
}

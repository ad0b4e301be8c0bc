import type { Arena } from '../../../wasm/arena.js';
import { addProduct, type Update } from '../../dense/multiply.js';
import { View } from '../../dense/view.js';
import { NONE } from '../../sparse/buckets.js';
import type { Progress } from '../progress.js';
import type { Factors } from './factors.js';

/** Pivots gathered before the rest of the front is updated. More of them make each candidate dearer to read. */
const PANEL_WIDTH = 32;
/** Columns updated between reports of progress. */
const STRIP_WIDTH = 1024;
/** A front up to this size is cleared whole, which is quicker than clearing each column's part. */
const MAX_CLEARED_WHOLE = 64;
/** The front's lower triangle by columns is an upper triangle by rows. */
const SUBTRACT_FROM_TRIANGLE: Update = { sign: -1, triangle: 'upper' };
/** In a front no larger than this, updating at once costs less than keeping a panel. */
const MAX_IN_PLACE_SIZE = 16;
/** A 1×1 pivot whose multipliers stay below this is taken without looking for a better 2×2 one. */
const HARMLESS_MULTIPLIER = 100;
/** A 2×2 pivot [a b; b c] with |a·c − b²| below this share of b² loses its determinant to cancellation. */
const MIN_DETERMINANT_SHARE = 0.5;

/**
 * One dense frontal matrix, reused for every front. Its leading variables are fully summed, and so candidates for
 * pivots, which are tested as by Duff and Reid (1983). Updates wait in a panel; a candidate's column is brought up to
 * date only to be tested, so a rejected one leaves nothing to undo.
 */
export class Front {
  /** Entry (i, j) of the lower triangle is at `i + j·stride`. The rest of its square is scratch. */
  memory: Float64Array = new Float64Array(0);
  size = 0;
  stride = 0;
  /** The panel L·Wᵀ is still to be subtracted. L(i, t) is at `left + i + t·stride` and W(i, t) at `right + i + t·stride`. */
  private left = 0;
  private right = 0;
  private depth = 0;
  /** The variable in each slot. */
  variables: Int32Array = new Int32Array(0);
  /** The slots before this one have been eliminated. */
  next = 0;
  private candidateEnd = 0;
  /** The result and the two factors of a product. */
  private readonly views = [0, 1, 2].map(() => new View(this.memory, 0, 0));
  private first: Float64Array = new Float64Array(0);
  private second: Float64Array = new Float64Array(0);
  /** The inverse of the 2×2 pivot last tested: its first diagonal, off-diagonal and second diagonal entries. */
  private readonly inverse = new Float64Array(3);

  constructor(
    private readonly factors: Factors,
    private readonly arena: Arena,
    expectedSize: number,
  ) {
    this.makeRoom(strideFor(expectedSize));
  }

  /** The entries that a front of this size takes, with its panel and two copied columns. */
  static entriesFor(size: number): number {
    return strideFor(size) * (strideFor(size) + 2 * PANEL_WIDTH + 2);
  }

  /** Becomes a zero matrix. */
  reset(candidateCount: number, size: number): void {
    const stride = strideFor(size);
    this.size = size;
    this.stride = stride;
    this.candidateEnd = candidateCount;
    this.next = this.depth = 0;
    this.factors.openFront(candidateCount, size);
    this.left = stride * stride;
    this.right = this.left + stride * PANEL_WIDTH;
    if (stride > this.variables.length) this.makeRoom(stride);
    const { memory } = this;
    if (size <= MAX_CLEARED_WHOLE) memory.fill(0, 0, size * stride);
    else {
      // @wasm size * size
      for (let j = 0; j < size; j++) memory.fill(0, j + j * stride, size + j * stride);
    }
  }

  /** Takes every pivot whose multipliers are below the limit, and leaves the Schur complement from slot `next` on. */
  eliminate(firstCandidate: number, multiplierLimit: number, progress: Progress): void {
    if (firstCandidate === 0 && this.size <= MAX_IN_PLACE_SIZE) this.eliminateInPlace(progress);
    let candidate = firstCandidate;
    let rejectedInARow = 0;
    while (rejectedInARow < this.candidateEnd - this.next && !progress.stopped) {
      if (candidate < this.next || candidate === this.candidateEnd) candidate = this.next;
      const isTaken =
        (candidate === this.next && this.takeHarmless(progress)) || this.tryPivot(candidate, multiplierLimit, progress);
      candidate++;
      rejectedInARow = isTaken ? 0 : rejectedInARow + 1;
      if (this.depth + 2 > PANEL_WIDTH) this.applyPanel(progress);
    }
    if (this.depth > 0) this.applyPanel(progress);
  }

  /** Takes the leading candidates into the panel for as long as they are harmless. Returns whether it took any. */
  // @wasm (this.candidateEnd - this.next) * this.size
  private takeHarmless(progress: Progress): boolean {
    const { first, next } = this;
    while (this.next < this.candidateEnd && this.depth + 2 <= PANEL_WIDTH && !progress.stopped) {
      const slot = this.next;
      this.readColumn(slot, first);
      if (!(this.largestBeside(first, slot, slot) <= HARMLESS_MULTIPLIER * Math.abs(first[slot]))) break;
      this.takeSingle(slot, progress);
    }
    return this.next > next;
  }

  /** Takes the leading candidates in order for as long as they are harmless, skipping the zeros of a relaxed front. */
  private eliminateInPlace(progress: Progress): void {
    const { memory, size, stride, first, variables, factors, candidateEnd } = this;
    for (let slot = 0; slot < candidateEnd && !progress.stopped; slot++) {
      const column = slot * stride;
      const reciprocal = 1 / memory[column + slot];
      for (let i = slot + 1; i < size; i++) {
        first[i] = memory[column + i] * reciprocal;
        if (!(Math.abs(first[i]) <= HARMLESS_MULTIPLIER)) return;
      }
      for (let j = slot + 1; j < size; j++) {
        const weight = memory[column + j];
        if (weight === 0) continue;
        for (let i = j, target = j * stride; i < size; i++) memory[target + i] -= first[i] * weight;
      }
      progress.countPivot(reciprocal);
      factors.addPivot(variables[slot], reciprocal, 0, 0);
      factors.addMultipliers(variables, first, ++this.next, size);
    }
  }

  private makeRoom(stride: number): void {
    const length = Math.max(stride, 2 * this.variables.length);
    const entries = Front.entriesFor(length);
    const arena = this.memory.length === 0 ? this.arena : this.arena.orNew(entries * Float64Array.BYTES_PER_ELEMENT);
    this.memory = arena.reals(entries);
    this.variables = arena.integers(length);
    this.first = this.memory.subarray(entries - 2 * length, entries - length);
    this.second = this.memory.subarray(entries - length);
  }

  private view(k: number, begin: number, rowStride: number, columnStride: number): View {
    const view = this.views[k];
    view.values = this.memory;
    view.begin = begin;
    view.rowStride = rowStride;
    view.columnStride = columnStride;
    return view;
  }

  /** Copies what remains of a column and brings the copy up to date, by four of the panel's columns at a time. */
  // @wasm (this.depth + 1) * (this.size - this.next)
  private readColumn(column: number, copy: Float64Array): void {
    const { memory, size, stride, next, left, right, depth } = this;
    for (let i = next; i < column; i++) copy[i] = memory[column + i * stride];
    for (let i = column; i < size; i++) copy[i] = memory[i + column * stride];
    // With an odd number of rows, the last one eliminated fills the pair.
    const from = next - ((size - next) % 2);
    let t = 0;
    for (; t + 4 <= depth; t += 4) {
      const place = right + column + t * stride;
      const w0 = memory[place];
      const w1 = memory[place + stride];
      const w2 = memory[place + 2 * stride];
      const w3 = memory[place + 3 * stride];
      for (let i = from, p = left + from + t * stride; i < size; i += 2, p += 2) {
        for (let lane = 0; lane < 2; lane++) {
          copy[i + lane] -=
            memory[p + lane] * w0 +
            memory[p + stride + lane] * w1 +
            (memory[p + 2 * stride + lane] * w2 + memory[p + 3 * stride + lane] * w3);
        }
      }
    }
    for (; t < depth; t++) {
      const weight = memory[right + column + t * stride];
      for (let i = from, p = left + t * stride; i < size; i += 2) {
        for (let lane = 0; lane < 2; lane++) copy[i + lane] -= memory[p + i + lane] * weight;
      }
    }
  }

  /** Pivots on the candidate alone or with a partner, whichever gives the smaller multipliers, if they are small enough. */
  private tryPivot(candidate: number, multiplierLimit: number, progress: Progress): boolean {
    const { first } = this;
    this.readColumn(candidate, first);
    const largest = this.largestBeside(first, candidate, candidate);
    // A column of zeros is taken too, to be counted as a zero pivot, and so is one with a NaN.
    const single = largest === 0 ? 0 : largest / Math.abs(first[candidate]);
    if (single > HARMLESS_MULTIPLIER) {
      const partner = this.findPartner(candidate);
      if (partner !== NONE && this.testPair(candidate, partner) < Math.min(single, multiplierLimit)) {
        this.takePair(candidate, partner, progress);
        return true;
      }
      if (single >= multiplierLimit) return false;
    }
    this.takeSingle(candidate, progress);
    return true;
  }

  // @wasm this.size - this.next
  private largestBeside(column: Float64Array, skipped: number, alsoSkipped: number): number {
    let largest = 0;
    for (let i = this.next; i < this.size; i++) {
      const size = Math.abs(column[i]);
      if (size > largest && i !== skipped && i !== alsoSkipped) largest = size;
    }
    return largest;
  }

  /** The other candidate with the largest entry in this one's column. */
  private findPartner(candidate: number): number {
    const { first } = this;
    let partner = NONE;
    let largest = 0;
    for (let i = this.next; i < this.candidateEnd; i++) {
      if (Math.abs(first[i]) > largest && i !== candidate) {
        largest = Math.abs(first[i]);
        partner = i;
      }
    }
    return partner;
  }

  /** Inverts the 2×2 pivot and bounds its multipliers. Dividing through by the off-diagonal entry avoids underflow. */
  private testPair(candidate: number, partner: number): number {
    const { first, second, inverse } = this;
    this.readColumn(partner, second);
    const b = first[partner];
    const a = first[candidate] / b;
    const c = second[partner] / b;
    const determinant = a * c - 1;
    if (Math.abs(determinant) < MIN_DETERMINANT_SHARE) return Infinity;
    inverse[1] = -1 / (determinant * b);
    inverse[0] = -c * inverse[1];
    inverse[2] = -a * inverse[1];
    const firstLargest = this.largestBeside(first, candidate, partner);
    const secondLargest = this.largestBeside(second, candidate, partner);
    return Math.max(
      Math.abs(inverse[0]) * firstLargest + Math.abs(inverse[1]) * secondLargest,
      Math.abs(inverse[1]) * firstLargest + Math.abs(inverse[2]) * secondLargest,
    );
  }

  // @wasm this.size - this.next
  private takeSingle(slot: number, progress: Progress): void {
    const { memory, first, size, stride } = this;
    const reciprocal = 1 / first[slot];
    progress.countPivot(reciprocal);
    this.factors.addPivot(this.variables[slot], reciprocal, 0, 0);
    this.vacate(slot);
    const left = this.left + stride * this.depth;
    const right = this.right + stride * this.depth++;
    for (let i = this.next; i < size; i++) {
      memory[right + i] = first[i];
      memory[left + i] = first[i] *= reciprocal;
    }
    this.factors.addMultipliers(this.variables, first, this.next, size);
  }

  private takePair(slot: number, partner: number, progress: Progress): void {
    const { memory, first, second, inverse, size, stride, factors, variables } = this;
    const isDefinite = (first[slot] / first[partner]) * (second[partner] / first[partner]) > 1;
    progress.countPivot(isDefinite ? inverse[0] : inverse[1]);
    progress.countPivot(isDefinite ? inverse[2] : -inverse[1]);
    const variable = variables[slot];
    const partnerVariable = variables[partner];
    this.vacate(Math.min(slot, partner));
    this.vacate(Math.max(slot, partner));
    const left = this.left + stride * this.depth;
    const right = this.right + stride * this.depth;
    this.depth += 2;
    for (let i = this.next; i < size; i++) {
      const u = (memory[right + i] = first[i]);
      const v = (memory[right + stride + i] = second[i]);
      memory[left + i] = first[i] = u * inverse[0] + v * inverse[1];
      memory[left + stride + i] = second[i] = u * inverse[1] + v * inverse[2];
    }
    factors.addPivot(variable, inverse[0], inverse[1], 1);
    factors.addMultipliers(variables, first, this.next, size);
    factors.addPivot(partnerVariable, inverse[2], inverse[1], -1);
    factors.addMultipliers(variables, second, this.next, size);
  }

  /** Drops a pivot's row and column, by moving the first remaining ones into their place. */
  private vacate(slot: number): void {
    const moved = this.next++;
    if (slot === moved) return;
    const { memory, size, stride, left, right } = this;
    const column = moved * stride;
    for (let i = moved + 1; i < slot; i++) memory[slot + i * stride] = memory[i + column];
    memory[slot + slot * stride] = memory[moved + column];
    for (let i = slot + 1; i < size; i++) memory[i + slot * stride] = memory[i + column];
    for (let t = 0; t < this.depth; t++) {
      memory[left + slot + t * stride] = memory[left + moved + t * stride];
      memory[right + slot + t * stride] = memory[right + moved + t * stride];
    }
    this.factors.reorder();
    this.variables[slot] = this.variables[moved];
    this.first[slot] = this.first[moved];
    this.second[slot] = this.second[moved];
  }

  private applyPanel(progress: Progress): void {
    const { size, stride, left, right, depth } = this;
    for (let from = this.next; from < size && !progress.stopped; from += STRIP_WIDTH) {
      const width = Math.min(STRIP_WIDTH, size - from);
      const [weights, panel] = [this.view(1, right + from, 1, stride), this.view(2, left + from, stride, 1)];
      const corner = this.view(0, from + from * stride, stride, 1);
      addProduct(corner, weights, panel, width, depth, size - from, SUBTRACT_FROM_TRIANGLE);
      progress.countWork(width * (size - from - width / 2) * depth);
    }
    this.depth = 0;
  }
}

/** Odd, so that the entries of a row do not crowd into a few sets of the cache. */
function strideFor(size: number): number {
  return size | 1;
}

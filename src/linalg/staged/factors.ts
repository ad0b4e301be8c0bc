import type { Arena } from '../../wasm/arena.js';

/** The numbers of a block: two slots' entries in a pivot's first column, and then in its second. */
export const BLOCK = 4;
/** The integers of a pivot: its two unknowns, their slots, and where its blocks begin. */
export const PIVOT = 5;
/** The lower triangle of a pivot's inverse. */
export const INVERSE = 3;

/**
 * L and D⁻¹ as a list of 2 × 2 pivots. A single pivot names its unknown twice, and its second column is 0. L's rows are
 * counted by their slots in the front, two at a time, so that a solve works on one short dense vector.
 */
export class Factors {
  pivotCount = 0;
  blockCount = 0;
  /** For each block, the first of its two slots, and L's numbers. */
  readonly slots: Int32Array;
  readonly multipliers: Float64Array;
  readonly pivots: Int32Array;
  readonly inverses: Float64Array;
  /** The slots that outlast each stage. They become the first slots of the next. */
  readonly survivors: Int32Array;
  /** By stage, where its part of those lists begins. */
  readonly pivotStarts: Int32Array;
  readonly blockStarts: Int32Array;
  readonly survivorStarts: Int32Array;
  /** What a solve works on, by unknown and by slot. */
  readonly solution: Float64Array;
  readonly bySlot: Float64Array;

  constructor(size: number, stageCount: number, blockCapacity: number, slotCount: number, arena: Arena) {
    this.pivots = arena.integers(PIVOT * size);
    this.inverses = arena.reals(INVERSE * size);
    this.slots = arena.integers(blockCapacity);
    this.multipliers = arena.reals(BLOCK * blockCapacity);
    this.survivors = arena.integers(stageCount * slotCount);
    [this.pivotStarts, this.blockStarts, this.survivorStarts] = [0, 0, 0].map(() => arena.integers(stageCount + 1));
    this.solution = arena.reals(size);
    this.bySlot = arena.reals(slotCount);
  }

  /** The blocks that can still be added before half of the room is used. */
  get spareBlocks(): number {
    return (this.slots.length >> 1) - this.blockCount;
  }

  /** Begins a pivot on the slots p and q, before its blocks. */
  addPivot(first: number, second: number, p: number, q: number, a: number, b: number, c: number): void {
    const { pivots, inverses } = this;
    const k = this.pivotCount++;
    pivots[PIVOT * k] = first;
    pivots[PIVOT * k + 1] = second;
    pivots[PIVOT * k + 2] = p;
    pivots[PIVOT * k + 3] = q;
    pivots[PIVOT * k + 4] = this.blockCount;
    inverses[INVERSE * k] = a;
    inverses[INVERSE * k + 1] = b;
    inverses[INVERSE * k + 2] = c;
  }

  /** Ends the stages before this one. */
  beginStage(stage: number, survivorCount: number): void {
    this.pivotStarts[stage] = this.pivotCount;
    this.blockStarts[stage] = this.blockCount;
    this.survivorStarts[stage] = survivorCount;
  }

  /** Multiplies the solution by these stages' part of D⁻¹L⁻¹. */
  // @wasm 8 * (this.blockStarts[end] - this.blockStarts[begin] + end - begin)
  substituteForwards(begin: number, end: number): void {
    const { pivots, inverses, slots, multipliers, solution, bySlot, pivotStarts, survivors, survivorStarts } = this;
    for (let stage = begin; stage < end; stage++) {
      for (let k = pivotStarts[stage], last = pivotStarts[stage + 1]; k < last; k++) {
        const p = pivots[PIVOT * k + 2];
        const q = pivots[PIVOT * k + 3];
        const first = solution[pivots[PIVOT * k]] + bySlot[p];
        const second = solution[pivots[PIVOT * k + 1]] + bySlot[q];
        bySlot[p] = bySlot[q] = 0;
        solution[pivots[PIVOT * k + 1]] = inverses[INVERSE * k + 1] * first + inverses[INVERSE * k + 2] * second;
        solution[pivots[PIVOT * k]] = inverses[INVERSE * k] * first + inverses[INVERSE * k + 1] * second;
        for (let block = pivots[PIVOT * k + 4], stop = this.blockEnd(stage, k); block < stop; block++) {
          const slot = slots[block];
          const at = BLOCK * block;
          for (let lane = 0; lane < 2; lane++) {
            bySlot[slot + lane] -= multipliers[at + lane] * first + multipliers[at + 2 + lane] * second;
          }
        }
      }
      for (let k = survivorStarts[stage], slot = 0; k < survivorStarts[stage + 1]; k++, slot++) {
        const value = bySlot[survivors[k]];
        bySlot[survivors[k]] = 0;
        bySlot[slot] = value;
      }
    }
  }

  /** And by their part of L⁻ᵀ. The latest results are in the first slots, so those are added last. */
  // @wasm 8 * (this.blockStarts[end] - this.blockStarts[begin] + end - begin)
  substituteBackwards(begin: number, end: number): void {
    const { pivots, slots, multipliers, solution, bySlot, pivotStarts, survivors, survivorStarts } = this;
    for (let stage = end - 1; stage >= begin; stage--) {
      for (let k = survivorStarts[stage + 1] - 1, least = survivorStarts[stage]; k >= least; k--) {
        bySlot[survivors[k]] = bySlot[k - least];
      }
      for (let k = pivotStarts[stage + 1] - 1, least = pivotStarts[stage]; k >= least; k--) {
        let firstEven = 0;
        let firstOdd = 0;
        let secondEven = 0;
        let secondOdd = 0;
        for (let block = this.blockEnd(stage, k) - 1, stop = pivots[PIVOT * k + 4]; block >= stop; block--) {
          const even = bySlot[slots[block]];
          const odd = bySlot[slots[block] + 1];
          const at = BLOCK * block;
          firstEven += multipliers[at] * even;
          firstOdd += multipliers[at + 1] * odd;
          secondEven += multipliers[at + 2] * even;
          secondOdd += multipliers[at + 3] * odd;
        }
        const first = solution[pivots[PIVOT * k]] - (firstEven + firstOdd);
        const second = solution[pivots[PIVOT * k + 1]] - (secondEven + secondOdd);
        solution[pivots[PIVOT * k + 1]] = bySlot[pivots[PIVOT * k + 3]] = second;
        solution[pivots[PIVOT * k]] = bySlot[pivots[PIVOT * k + 2]] = first;
      }
    }
  }

  private blockEnd(stage: number, pivot: number): number {
    return pivot + 1 < this.pivotStarts[stage + 1] ? this.pivots[PIVOT * (pivot + 1) + 4] : this.blockStarts[stage + 1];
  }
}

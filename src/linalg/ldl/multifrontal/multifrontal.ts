import type { Arena } from '../../../wasm/arena.js';
import { NONE } from '../../sparse/buckets.js';
import type { SparsePattern } from '../../../core/sparse.js';
import type { Progress } from '../progress.js';
import type { EliminationTree } from '../symbolic.js';
import { AssemblyTree } from './assembly-tree.js';
import { Equilibration } from '../equilibrate.js';
import { Factors } from './factors.js';
import { Front } from './front.js';
import { withRoom } from './storage.js';

/**
 * Bounds on the entries of L, the reciprocals of MA57's threshold. Delays can gather most of a matrix into one dense
 * front, as when many variables with tiny diagonals share one row. The factorisation then starts again with the next.
 */
const PIVOTING_LIMITS = [1e3, 1e6, 1e10, Infinity];
/** Pivots are still chosen within each front, but only an exact zero is delayed. */
const STATIC_LIMITS = [Infinity];
/** Delays may multiply the work by this, and add a fraction of a second's more, so small matrices never run out. */
const DELAY_WORK_FACTOR = 30;
const DELAY_WORK_ALLOWANCE = 1e9;
/** L has this much room for each entry that is planned. Beyond that it moves out of the arena, and solves are slower. */
const ROOM_FOR_DELAYS = 1.25;
const BYTES_PER_ENTRY = 16;

/**
 * Duff and Reid's multifrontal LDLᵀ, with 1×1 and 2×2 pivots. A variable with no stable pivot in its own front is
 * delayed to the parent, where it goes ahead of the slots that the assembly tree planned.
 */
export class Multifrontal {
  /** Whether to delay unstable pivots. */
  pivoting = false;
  private readonly tree: AssemblyTree;
  private readonly equilibration: Equilibration;
  private readonly factors: Factors;
  private readonly front: Front;
  private readonly workBudget: number = DELAY_WORK_ALLOWANCE;
  /** The packed Schur complements that await their parents, and their delayed variables. */
  private stack: Float64Array;
  private stackEnd = 0;
  private readonly delayed: Int32Array;
  private delayedEnd = 0;
  private readonly delayedCounts: Int32Array;
  private readonly slots: Int32Array;
  private readonly scratch: Float64Array;

  constructor(lower: SparsePattern, eliminationTree: EliminationTree, shared: Arena) {
    const size = lower.rowCount;
    const tree = (this.tree = new AssemblyTree(lower, eliminationTree, shared));
    this.equilibration = new Equilibration(lower, shared);
    const { largestFront, stackSize, entryCount } = measure(tree);
    const arena = shared.orNew(
      BYTES_PER_ENTRY * (Front.entriesFor(largestFront + 2) + stackSize + entryCount + 8 * size),
    );
    this.front = new Front(
      (this.factors = new Factors(size, Math.ceil(ROOM_FOR_DELAYS * entryCount), arena)),
      arena,
      largestFront,
    );
    this.stack = arena.reals(stackSize);
    this.delayed = new Int32Array(size);
    this.delayedCounts = new Int32Array(tree.frontCount);
    this.slots = arena.integers(size);
    this.scratch = arena.reals(size);
    // @wasm
    for (let node = 0; node < tree.frontCount; node++) {
      this.workBudget += DELAY_WORK_FACTOR * workBound(tree.ownCount(node), tree.borderCount(node));
    }
  }

  factorize(values: Float64Array, progress: Progress): void {
    const scaled = this.equilibration.apply(values);
    for (const multiplierLimit of this.pivoting ? PIVOTING_LIMITS : STATIC_LIMITS) {
      progress.restart();
      if (this.factorizeWithinBudget(scaled, multiplierLimit, progress)) return;
    }
    progress.abandon();
  }

  solve(rhs: Float64Array, out: Float64Array): void {
    const { scratch: x } = this;
    const { order } = this.tree;
    const { scales } = this.equilibration;
    // @wasm
    for (let k = 0; k < x.length; k++) x[k] = rhs[order[k]] * scales[order[k]];
    this.factors.solveInPlace(x);
    // @wasm
    for (let k = 0; k < x.length; k++) out[order[k]] = x[k] * scales[order[k]];
  }

  private factorizeWithinBudget(values: Float64Array, multiplierLimit: number, progress: Progress): boolean {
    const { tree, front, delayedCounts } = this;
    const { lastChildren, previousSiblings } = tree;
    let work = 0;
    this.factors.clear();
    this.stackEnd = this.delayedEnd = 0;
    for (let node = 0; node < tree.frontCount && !progress.stopped; node++) {
      let inherited = 0;
      for (let child = lastChildren[node]; child !== NONE; child = previousSiblings[child]) {
        inherited += delayedCounts[child];
      }
      const candidateCount = inherited + tree.ownCount(node);
      const borderCount = tree.borderCount(node);
      work += workBound(candidateCount, borderCount);
      if (work > this.workBudget) return false;

      front.reset(candidateCount, candidateCount + borderCount);
      this.addMatrixEntries(node, inherited, values);
      for (let child = lastChildren[node], slot = 0; child !== NONE; child = previousSiblings[child]) {
        this.popComplement(child, slot, inherited);
        slot += delayedCounts[child];
      }
      // Delayed variables are tried last: they have failed once, and only new pivots can change that.
      front.eliminate(inherited, multiplierLimit, progress);
      progress.countWork(front.size * front.size);
      delayedCounts[node] = candidateCount - front.next;
      if (!progress.stopped) this.pushComplement(delayedCounts[node]);
    }
    // A root front has a stable pivot unless what is left of it is not finite.
    if (this.delayedEnd > 0 && !progress.stopped) progress.abandon();
    return true;
  }

  private addMatrixEntries(node: number, inherited: number, values: Float64Array): void {
    const { ownStarts, borderStarts, borders } = this.tree;
    const { stride, variables } = this.front;
    let slot = inherited;
    for (let variable = ownStarts[node], ownEnd = ownStarts[node + 1]; variable < ownEnd; variable++) {
      this.addColumn(variable, inherited + slot * stride, values);
      variables[slot++] = variable;
    }
    for (let k = borderStarts[node], end = borderStarts[node + 1]; k < end; k++) variables[slot++] = borders[k];
  }

  private addColumn(variable: number, place: number, values: Float64Array): void {
    const { entryStarts, entrySlots, entrySources } = this.tree;
    const { memory } = this.front;
    const end = entryStarts[variable + 1];
    for (let k = entryStarts[variable]; k < end; k++) memory[place + entrySlots[k]] = values[entrySources[k]];
  }

  /** Adds a child's Schur complement to the front. Its slots ascend, so a lower triangle lands in a lower triangle. */
  private popComplement(child: number, firstDelayedSlot: number, inherited: number): void {
    const { stack, slots } = this;
    const { borderStarts, parentSlots } = this.tree;
    const { memory, stride, variables } = this.front;
    const delayedCount = this.delayedCounts[child];
    this.delayedEnd -= delayedCount;
    let size = 0;
    for (; size < delayedCount; size++) {
      slots[size] = firstDelayedSlot + size;
      variables[firstDelayedSlot + size] = this.delayed[this.delayedEnd + size];
    }
    for (let k = borderStarts[child]; k < borderStarts[child + 1]; k++) slots[size++] = inherited + parentSlots[k];
    this.stackEnd -= triangleSize(size);
    // @wasm (size * size) / 2
    for (let j = 0, p = this.stackEnd; j < size; j++) {
      const column = slots[j] * stride;
      for (let i = j; i < size; i++) memory[column + slots[i]] += stack[p++];
    }
  }

  private pushComplement(delayedCount: number): void {
    const { memory, size, stride, variables, next } = this.front;
    for (let k = 0; k < delayedCount; k++) this.delayed[this.delayedEnd++] = variables[next + k];
    let p = this.stackEnd;
    this.stackEnd += triangleSize(size - next);
    if (this.stackEnd > this.stack.length) this.stack = withRoom(this.stack, this.stackEnd);
    const { stack } = this;
    // @wasm ((size - next) * (size - next)) / 2
    for (let j = next; j < size; j++) {
      for (let k = j + j * stride, end = size + j * stride; k < end; k++) stack[p++] = memory[k];
    }
  }
}

/** The room that the factorisation takes if no pivot is delayed. */
function measure(tree: AssemblyTree): { largestFront: number; stackSize: number; entryCount: number } {
  let [largestFront, stackSize, entryCount, stackEnd] = [0, 0, 0, 0];
  for (let node = 0; node < tree.frontCount; node++) {
    const [own, border] = [tree.ownCount(node), tree.borderCount(node)];
    for (let child = tree.lastChildren[node]; child !== NONE; child = tree.previousSiblings[child]) {
      stackEnd -= triangleSize(tree.borderCount(child));
    }
    stackSize = Math.max(stackSize, (stackEnd += triangleSize(border)));
    largestFront = Math.max(largestFront, own + border);
    entryCount += triangleSize(own) + own * border;
  }
  return { largestFront, stackSize, entryCount };
}

function workBound(candidateCount: number, borderCount: number): number {
  const size = candidateCount + borderCount;
  return candidateCount * size * size;
}

function triangleSize(side: number): number {
  return (side * (side + 1)) >>> 1;
}

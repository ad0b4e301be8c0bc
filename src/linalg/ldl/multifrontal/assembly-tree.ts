import type { Arena } from '../../../wasm/arena.js';
import { NONE, startsOf } from '../../sparse/buckets.js';
import type { SparsePattern } from '../../../core/sparse.js';
import { type EliminationTree, reorder } from '../symbolic.js';

/** What it costs to set up a front, and to pass one entry up to its parent, in multiplications. */
const FRONT_COST = 100;
const PASSING_COST = 6;
/** The copies of a smaller border take little room. */
const MIN_CHAINED_BORDER = 32;
/** Siblings share no entries, so beyond a panel or two of them a front would be mostly zeros. */
const MAX_CHAINED_WIDTH = 64;

/**
 * The fronts, in postorder. Each is a dense matrix over its own variables, which it should eliminate, and then its
 * border, the later variables that they touch. A slot is a place in that list.
 */
export class AssemblyTree {
  readonly frontCount: number;
  /** Variable k is row `order[k]` of the matrix. */
  readonly order: Int32Array;
  readonly ownStarts: Int32Array;
  readonly borderStarts: Int32Array;
  readonly borders: Int32Array;
  /** For each entry of `borders`, its slot in the parent front. */
  readonly parentSlots: Int32Array;
  readonly lastChildren: Int32Array;
  readonly previousSiblings: Int32Array;
  /** The matrix by columns, with each row given as a slot in the front that owns the column. */
  readonly entryStarts: Int32Array;
  readonly entrySlots: Int32Array;
  readonly entrySources: Int32Array;

  constructor(lower: SparsePattern, tree: EliminationTree, arena: Arena) {
    const parents = chainSiblings(tree);
    const { frontOf, tops } = amalgamate(tree, parents);
    const ownCounts = new Int32Array(tops.length);
    // @wasm
    for (let column = 0; column < frontOf.length; column++) ownCounts[frontOf[column]]++;
    this.frontCount = tops.length;
    this.ownStarts = startsOf(ownCounts);
    this.order = arena.integers(frontOf.length);
    const cursors = this.ownStarts.slice();
    // @wasm
    for (let column = 0; column < frontOf.length; column++) this.order[cursors[frontOf[column]]++] = tree.order[column];

    this.lastChildren = new Int32Array(tops.length).fill(NONE);
    this.previousSiblings = new Int32Array(tops.length);
    // @wasm
    for (let front = 0; front < tops.length; front++) {
      const parent = parents[tops[front]];
      if (parent === NONE) continue;
      this.previousSiblings[front] = this.lastChildren[frontOf[parent]];
      this.lastChildren[frontOf[parent]] = front;
    }

    const matrix = reorder(lower, this.order, 'columns', arena);
    this.entryStarts = matrix.starts;
    this.entrySources = matrix.sources;
    this.entrySlots = arena.integers(matrix.indices.length);
    this.borderStarts = startsOf(tops.map((top) => tree.counts[top]));
    this.borders = new Int32Array(this.borderStarts[tops.length]);
    this.parentSlots = new Int32Array(this.borders.length);
    this.findBorders(matrix.indices);
    this.findSlots(matrix.indices);
  }

  ownCount(front: number): number {
    return this.ownStarts[front + 1] - this.ownStarts[front];
  }

  borderCount(front: number): number {
    return this.borderStarts[front + 1] - this.borderStarts[front];
  }

  /** A border is the union of the front's rows in the matrix and its children's borders, less its own variables. */
  private findBorders(rows: Int32Array): void {
    const { ownStarts, borderStarts, borders, entryStarts } = this;
    const listedBy = new Int32Array(this.order.length).fill(NONE);
    let end = 0;
    const include = (front: number, variables: Int32Array, from: number, to: number): void => {
      for (let k = from; k < to; k++) {
        const variable = variables[k];
        if (variable < ownStarts[front + 1] || listedBy[variable] === front) continue;
        listedBy[variable] = front;
        borders[end++] = variable;
      }
    };
    for (let front = 0; front < this.frontCount; front++) {
      include(front, rows, entryStarts[ownStarts[front]], entryStarts[ownStarts[front + 1]]);
      for (let child = this.lastChildren[front]; child !== NONE; child = this.previousSiblings[child]) {
        include(front, borders, borderStarts[child], borderStarts[child + 1]);
      }
      borders.subarray(borderStarts[front], end).sort();
    }
  }

  private findSlots(rows: Int32Array): void {
    const { ownStarts, borderStarts, borders, entryStarts, entrySlots, parentSlots } = this;
    const slots = new Int32Array(this.order.length);
    // @wasm rows.length
    for (let front = 0; front < this.frontCount; front++) {
      const first = ownStarts[front];
      const end = ownStarts[front + 1];
      let slot = 0;
      for (let variable = first; variable < end; variable++) slots[variable] = slot++;
      for (let k = borderStarts[front]; k < borderStarts[front + 1]; k++) slots[borders[k]] = slot++;
      for (let k = entryStarts[first]; k < entryStarts[end]; k++) entrySlots[k] = slots[rows[k]];
      for (let child = this.lastChildren[front]; child !== NONE; child = this.previousSiblings[child]) {
        for (let k = borderStarts[child]; k < borderStarts[child + 1]; k++) parentSlots[k] = slots[borders[k]];
      }
    }
  }
}

/**
 * Siblings whose border is all of their parent's front would each leave a whole copy of it on the stack, as when many
 * variables share some dense rows. Each becomes the child of the next instead, which has the same border.
 */
function chainSiblings({ parents, counts }: EliminationTree): Int32Array {
  const chained = parents.slice();
  const lastWhole = new Int32Array(parents.length).fill(NONE);
  // @wasm
  for (let column = 0; column < parents.length; column++) {
    const parent = parents[column];
    if (parent === NONE || counts[column] < MIN_CHAINED_BORDER || counts[column] <= counts[parent]) continue;
    if (lastWhole[parent] !== NONE) chained[lastWhole[parent]] = column;
    lastWhole[parent] = column;
  }
  return chained;
}

/**
 * Relaxed supernodes: a front joins its parent when working on the zeros that this brings in costs less than keeping
 * the two apart. Gives the front of each column, and the last column of each front.
 */
function amalgamate(
  { parents: trueParents, counts }: EliminationTree,
  parents: Int32Array,
): { frontOf: Int32Array; tops: Int32Array } {
  const size = parents.length;
  const widths = new Int32Array(size).fill(1);
  const frontOf = new Int32Array(size).fill(NONE);
  const tops = new Int32Array(size);
  let frontCount = 0;
  // @wasm
  for (let column = 0; column < size; column++) {
    const parent = parents[column];
    const mayJoin = parent !== NONE && (parent === trueParents[column] || widths[column] < MAX_CHAINED_WIDTH);
    if (mayJoin && isWorthJoining(widths[column], counts[column], widths[parent] + counts[parent])) {
      widths[parent] += widths[column];
    } else {
      frontOf[column] = frontCount;
      tops[frontCount++] = column;
    }
  }
  // @wasm size
  for (let column = size - 1; column >= 0; column--) {
    if (frontOf[column] === NONE) frontOf[column] = frontOf[parents[column]];
  }
  return { frontOf, tops: tops.subarray(0, frontCount) };
}

function isWorthJoining(width: number, border: number, parentSize: number): boolean {
  const addedWork = (width * (parentSize - border) * (width + parentSize + border)) / 2;
  return addedWork <= FRONT_COST + (PASSING_COST * border * border) / 2;
}

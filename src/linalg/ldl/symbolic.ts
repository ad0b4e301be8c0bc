import type { Arena } from '../../wasm/arena.js';
import { invertPermutation, NONE, startsOf } from '../sparse/buckets.js';
import { adjacencyOf } from '../ordering/adjacency.js';
import { dissectionOrder } from '../ordering/dissection.js';
import { minimumDegreeOrder } from '../ordering/minimum-degree.js';
import type { SparsePattern } from '../../core/sparse.js';

/** The shape of L. Its columns are numbered in a postorder of the tree, so every subtree is a run of them. */
export interface EliminationTree {
  /** Column k of L is row `order[k]` of the matrix. */
  readonly order: Int32Array;
  readonly parents: Int32Array;
  /** The entries of each column below the diagonal. */
  readonly counts: Int32Array;
}

/** One triangle of the reordered matrix, in compressed lines. `sources` says where each entry's value is given. */
export interface ReorderedTriangle {
  readonly starts: Int32Array;
  readonly indices: Int32Array;
  readonly sources: Int32Array;
}

/** Dissecting a graph costs about as much as this many multiplications for each of its edges. */
const DISSECTION_WORK = 1000;

/** By minimum degree or, where that leaves much work, by nested dissection if that leaves less. */
export function eliminationTreeOf(lower: SparsePattern, arena: Arena): EliminationTree {
  const tree = newTree(lower.rowCount, arena);
  arena.reclaimUnlessKept((): void => {
    const graph = adjacencyOf(lower, arena);
    const degreeOrder = minimumDegreeOrder(graph, arena);
    growTree(graph, degreeOrder, tree, arena);
    const work = workOf(tree.counts);
    if (work <= DISSECTION_WORK * graph.columns.length) return;
    const rival = newTree(lower.rowCount, arena);
    growTree(graph, dissectionOrder(graph, degreeOrder, arena), rival, arena);
    if (workOf(rival.counts) < work)
      for (const key of ['order', 'parents', 'counts'] as const) tree[key].set(rival[key]);
  });
  return tree;
}

/** The multiplications in a factorisation whose columns have so many entries below the diagonal. */
// @wasm
export function workOf(counts: Int32Array): number {
  let work = 0;
  for (let column = 0; column < counts.length; column++) work += (counts[column] * (counts[column] + 3)) / 2;
  return work;
}

function newTree(size: number, arena: Arena): EliminationTree {
  return { order: arena.integers(size), parents: arena.integers(size), counts: arena.integers(size) };
}

function growTree(graph: SparsePattern, order: Int32Array, tree: EliminationTree, arena: Arena): void {
  const parents = findParents(graph, order, arena);
  const ranks = postorderRanks(parents, arena);
  // @wasm
  for (let k = 0; k < order.length; k++) {
    tree.order[ranks[k]] = order[k];
    tree.parents[ranks[k]] = parents[k] === NONE ? NONE : ranks[parents[k]];
  }
  countColumns(graph, tree, arena);
}

/** Liu's algorithm, with path compression. */
function findParents({ starts, columns }: SparsePattern, order: Int32Array, arena: Arena): Int32Array {
  const positions = invertPermutation(order, arena);
  const parents = arena.integers(order.length).fill(NONE);
  const ancestors = arena.copyOf(parents);
  // @wasm columns.length
  for (let row = 0; row < order.length; row++) {
    for (let k = starts[order[row]], end = starts[order[row] + 1]; k < end; k++) {
      let node = positions[columns[k]];
      while (node !== NONE && node < row) {
        const ancestor = ancestors[node];
        ancestors[node] = row;
        if (ancestor === NONE) parents[node] = row;
        node = ancestor;
      }
    }
  }
  return parents;
}

/** Each node's place in a postorder that keeps siblings in order. Parents must be numbered after their children. */
function postorderRanks(parents: Int32Array, arena: Arena): Int32Array {
  const size = parents.length;
  const subtreeSizes = arena.integers(size).fill(1);
  // @wasm
  for (let node = 0; node < size; node++) {
    if (parents[node] !== NONE) subtreeSizes[parents[node]] += subtreeSizes[node];
  }
  const ranks = arena.integers(size);
  const lastFree = arena.integers(size + 1);
  lastFree[size] = size - 1;
  // @wasm size
  for (let node = size - 1; node >= 0; node--) {
    const parent = parents[node] === NONE ? size : parents[node];
    ranks[node] = lastFree[parent];
    lastFree[parent] -= subtreeSizes[node];
    lastFree[node] = ranks[node] - 1;
  }
  return ranks;
}

/**
 * Gilbert, Ng and Peyton's counts (1994), in time near the size of the matrix rather than of L. Row i of L is a subtree:
 * put +1 on each of its entries in the matrix, −1 where the paths from successive ones meet and −1 at i, and the sum
 * over the descendants of a column is 1 exactly if that column is in the row.
 */
function countColumns(
  { starts, columns }: SparsePattern,
  { order, parents, counts }: EliminationTree,
  arena: Arena,
): void {
  const size = order.length;
  const positions = invertPermutation(order, arena);
  const previousColumns = arena.integers(size).fill(NONE);
  const ancestors = arena.copyOf(previousColumns);
  // @wasm columns.length
  for (let column = 0; column < size; column++) {
    for (let k = starts[order[column]], end = starts[order[column] + 1]; k < end; k++) {
      const row = positions[columns[k]];
      if (row < column) continue;
      counts[column]++;
      counts[previousColumns[row] === NONE ? row : findRoot(ancestors, previousColumns[row])]--;
      previousColumns[row] = column;
    }
    ancestors[column] = parents[column];
  }
  // @wasm
  for (let column = 0; column < size; column++) {
    if (parents[column] !== NONE) counts[parents[column]] += counts[column];
  }
}

function findRoot(ancestors: Int32Array, start: number): number {
  let root = start;
  while (ancestors[root] !== NONE) root = ancestors[root];
  for (let node = start; node !== root;) {
    const next = ancestors[node];
    ancestors[node] = root;
    node = next;
  }
  return root;
}

/** The lower triangle of the reordered matrix, diagonal included. The entries of a line are in no particular order. */
export function reorder(
  lower: SparsePattern,
  order: Int32Array,
  by: 'rows' | 'columns',
  arena: Arena,
): ReorderedTriangle {
  const positions = invertPermutation(order, arena);
  const byRows = by === 'rows';
  const lengths = arena.integers(order.length);
  // @wasm lower.columns.length
  for (let i = 0, k = 0; i < order.length; i++) {
    for (const end = lower.starts[i + 1]; k < end; k++) {
      const other = positions[lower.columns[k]];
      lengths[positions[i] > other === byRows ? positions[i] : other]++;
    }
  }
  const starts = startsOf(lengths, arena);
  const cursors = arena.copyOf(starts);
  const indices = arena.integers(starts[order.length]);
  const sources = arena.integers(indices.length);
  // @wasm lower.columns.length
  for (let i = 0, k = 0; i < order.length; i++) {
    for (const end = lower.starts[i + 1]; k < end; k++) {
      const other = positions[lower.columns[k]];
      const line = positions[i] > other === byRows ? positions[i] : other;
      indices[cursors[line]] = positions[i] + other - line;
      sources[cursors[line]++] = k;
    }
  }
  return { starts, indices, sources };
}

import type { SparsePattern } from '../../core/sparse.js';
import type { Arena } from '../../wasm/arena.js';
import { classifyNodes, ORDINARY } from './heavy-nodes.js';

/** Cutting a smaller part gains under 1% on a grid. */
const LEAF_SIZE = 64;
/** Each side of a cut has this share of the part, so that the cuts are not nested deeply. */
const MIN_SHARE = 0.1;

/**
 * George and Liu's automatic nested dissection (1978): a level of a breadth-first search cuts each part in two, and goes
 * after both. Within a part that is not cut, and within a cut, the nodes keep the order given.
 */
export function dissectionOrder(graph: SparsePattern, given: Int32Array, arena: Arena): Int32Array {
  const parts = new Dissection(graph, arena).cutAll();
  const order = arena.integers(given.length);
  const filled = arena.integers(given.length);
  // @wasm
  for (let k = 0; k < given.length; k++) order[parts[given[k]] + filled[parts[given[k]]]++] = given[k];
  return order;
}

class Dissection {
  /** Each part is a stretch of `nodes`, and is known by where that begins. */
  private readonly nodes: Int32Array;
  private readonly parts: Int32Array;
  /** The last search's nodes in the order found, and where each of its levels begins among them. */
  private readonly queue: Int32Array;
  private readonly levelStarts: Int32Array;
  private levelCount = 0;
  /** Levels are numbered on from one search to the next, so that none need be cleared. */
  private readonly levels: Int32Array;
  private firstLevel = 0;

  constructor(
    private readonly graph: SparsePattern,
    arena: Arena,
  ) {
    const size = graph.rowCount;
    [this.nodes, this.parts, this.queue, this.levels] = [0, 1, 2, 3].map(() => arena.integers(size));
    this.levelStarts = arena.integers(size + 1);
  }

  cutAll(): Int32Array {
    const pending = [[0, this.setHeavyNodesAside()]];
    for (const [begin, end] of pending) {
      if (end - begin <= LEAF_SIZE) continue;
      const reached = this.search(this.nodes[begin], begin, end - begin);
      if (reached < end - begin) {
        pending.push(...this.separateComponents(begin, end));
        continue;
      }
      // The last node found lies on the rim, from where the levels are many and so thin.
      this.search(this.queue[reached - 1], begin, reached);
      const level = this.thinnestLevel();
      if (level === 0) continue;
      const [middle, last] = this.cut(level, begin, end);
      pending.push([begin, middle], [middle, last]);
    }
    return this.parts;
  }

  /** They would make every search a few wide levels, so they go last. Returns how many others there are. */
  private setHeavyNodesAside(): number {
    const kinds = classifyNodes(this.graph.starts);
    let count = 0;
    for (let node = 0; node < kinds.length; node++) if (kinds[node] === ORDINARY) this.nodes[count++] = node;
    for (let node = 0; node < kinds.length; node++) if (kinds[node] !== ORDINARY) this.parts[node] = count;
    return count;
  }

  /** Returns how many nodes of the part it reaches, of which the mark is given a guess. */
  // @wasm _guess
  private search(root: number, part: number, _guess: number): number {
    const { queue, levels, levelStarts, parts } = this;
    const { starts, columns } = this.graph;
    const first = (this.firstLevel += this.levelCount + 1);
    let count = 1;
    let level = 0;
    queue[0] = root;
    levels[root] = first;
    for (let next = 0; next < count; level++) {
      levelStarts[level] = next;
      for (const levelEnd = count; next < levelEnd; next++) {
        for (let k = starts[queue[next]], end = starts[queue[next] + 1]; k < end; k++) {
          const neighbour = columns[k];
          if (levels[neighbour] >= first || parts[neighbour] !== part) continue;
          levels[neighbour] = first + level + 1;
          queue[count++] = neighbour;
        }
      }
    }
    levelStarts[level] = count;
    this.levelCount = level;
    return count;
  }

  /** Makes a part of each component, and returns those that are worth cutting. */
  private separateComponents(begin: number, end: number): number[][] {
    const large: number[][] = [];
    const members = this.nodes.slice(begin, end);
    // From the end, so that only the last component found keeps the part's name.
    for (let k = 0, last = end; last > begin; k++) {
      if (this.parts[members[k]] !== begin) continue;
      const count = this.search(members[k], begin, 1);
      this.place(0, count, (last -= count));
      if (count > LEAF_SIZE) large.push([last, last + count]);
    }
    return large;
  }

  /** The least ratio of a level's size to the product of the two sides', or 0 if no level has two fair sides. */
  private thinnestLevel(): number {
    const { levelStarts, levelCount } = this;
    let [best, least] = [0, Infinity];
    for (let level = 1; level < levelCount - 1; level++) {
      const [before, after] = [levelStarts[level], levelStarts[levelCount] - levelStarts[level + 1]];
      const ratio = (levelStarts[level + 1] - before) / (before * after);
      if (ratio < least && Math.min(before, after) >= MIN_SHARE * levelStarts[levelCount])
        [best, least] = [level, ratio];
    }
    return best;
  }

  /** Returns where the second side begins and ends. A node of the level that touches no later one joins the first side. */
  private cut(level: number, begin: number, end: number): [middle: number, last: number] {
    const { queue, levels, levelStarts } = this;
    const { starts, columns } = this.graph;
    const [later, levelEnd] = [this.firstLevel + level + 1, levelStarts[level + 1]];
    let kept = levelStarts[level];
    for (let place = kept; place < levelEnd; place++) {
      const node = queue[place];
      let k = starts[node];
      while (k < starts[node + 1] && levels[columns[k]] !== later) k++;
      if (k < starts[node + 1]) continue;
      queue[place] = queue[kept];
      queue[kept++] = node;
    }
    const last = end - (levelEnd - kept);
    this.place(0, kept, begin);
    this.place(levelEnd, end - begin, begin + kept);
    this.place(kept, levelEnd, last);
    return [begin + kept, last];
  }

  /** Makes a stretch of the queue a part. */
  // @wasm end - begin
  private place(begin: number, end: number, part: number): void {
    const { queue, nodes, parts } = this;
    for (let k = begin; k < end; k++) {
      nodes[part + k - begin] = queue[k];
      parts[queue[k]] = part;
    }
  }
}

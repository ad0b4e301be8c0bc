import { expandMatrices } from './expand-matrices.js';
import { foldPairs, MIN_FOLDED_SIZE } from './fold-pairs.js';
import type { Graph, Node } from './graph.js';
import { holdShifts } from './hold-shifts.js';
import { alignTies, canTie } from './kinks/ties.js';
import { MIN_SHARED_SIZE, shareRepeats } from './share-repeats.js';
import { MIN_UNROLLED_SIZE, unrollShortSums } from './unroll-sums.js';

const MIN_LONG_SIZE = Math.min(MIN_SHARED_SIZE, MIN_UNROLLED_SIZE, MIN_FOLDED_SIZE);

/** The graph as the engine compiles it, with the same values. One look tells that a small, smooth one needs no pass. */
export function rewrite(graph: Graph): Graph {
  if (!graph.nodes.some(mayBeRewritten)) return graph;
  return foldPairs(unrollShortSums(holdShifts(shareRepeats(expandMatrices(alignTies(graph))))));
}

function mayBeRewritten(node: Node): boolean {
  return node.size >= MIN_LONG_SIZE || node.kind === 'matrix' || canTie(node);
}

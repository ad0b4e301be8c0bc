import { clip } from '../../model/foundation.js';
import type { LocalErrors } from '../result/error.js';
import type { Scheme } from '../types.js';

/** The power of the step with which the error of one interval falls: one more than the scheme's order. */
const LOCAL_ORDER: Record<Scheme, number> = { euler: 2, trapezoid: 3, rk4: 5, 'hermite-simpson': 5, radau: 6 };

/**
 * A new step is this share of the one that would just meet the target. The answer moves with the grid, and the errors
 * of all the intervals add up in the objective.
 */
const SAFETY = 0.4;
/** An estimate holds only near the step that gave it, so in one round an interval is cut or grown by at most these. */
const MOST_PIECES = 8;
const FEWEST_PIECES = 1 / 2;

/**
 * A grid on which each interval should err by the same, under the target. It keeps every node of the `declared` grid.
 * Between two of those, it leaves the nodes alone unless an interval errs or all are needlessly short.
 */
export function nextGrid(
  declared: Float64Array,
  grid: Float64Array,
  { ratios }: LocalErrors,
  scheme: Scheme,
): Float64Array {
  const pieces = ratios.map((ratio) => clip(ratio ** (1 / LOCAL_ORDER[scheme]) / SAFETY, FEWEST_PIECES, MOST_PIECES));
  const nodes = [grid[0]];
  for (let d = 1, first = 0; d < declared.length; d++) {
    const last = grid.indexOf(declared[d], first);
    const shares = pieces.subarray(first, last);
    const isFine =
      ratios.subarray(first, last).every((ratio) => ratio < 1) && shares.some((share) => share > FEWEST_PIECES);
    if (isFine) for (let k = first + 1; k < last; k++) nodes.push(grid[k]);
    else equidistribute(grid.subarray(first, last + 1), shares, nodes);
    nodes.push(declared[d]);
    first = last;
  }
  return Float64Array.from(nodes);
}

/** Adds the inner nodes that give each new interval an equal part of the old intervals' shares (de Boor's method). */
function equidistribute(grid: Float64Array, shares: Float64Array, nodes: number[]): void {
  const total = shares.reduce((sum, share) => sum + share, 0);
  const count = Math.ceil(total);
  let passed = 0;
  for (let node = 1, k = 0; node < count; node++) {
    const level = (node * total) / count;
    while (passed + shares[k] < level) passed += shares[k++];
    nodes.push(grid[k] + ((level - passed) / shares[k]) * (grid[k + 1] - grid[k]));
  }
}

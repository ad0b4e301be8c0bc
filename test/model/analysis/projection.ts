import { dot } from '../../support/values.js';

/** The nearest point to p on the planes rows·x = levels, by Gram–Schmidt. Undefined if the rows are dependent. */
function ontoPlanes(p, rows, levels) {
  const basis = [];
  let x = p;
  for (const [i, row] of rows.entries()) {
    const normal = basis.reduce((rest, unit) => rest.map((entry, j) => entry - dot(row, unit) * unit[j]), row);
    const length = Math.hypot(...normal);
    if (length < 1e-9) return undefined;
    basis.push(normal.map((entry) => entry / length));
    const move = (levels[i] - dot(row, x)) / length ** 2;
    x = x.map((entry, j) => entry + move * normal[j]);
  }
  return x;
}

/** The nearest point to p with A·x ≤ b, and its squared distance, by trying every set of rows. */
export function project(p, A, b) {
  let best = { x: undefined, distance: Infinity };
  for (let set = 0; set < 2 ** A.length; set++) {
    const chosen = (_, i) => (set >> i) & 1;
    const x = ontoPlanes(p, A.filter(chosen), b.filter(chosen));
    if (!x || A.some((row, i) => dot(row, x) > b[i] + 1e-13)) continue;
    const gap = x.map((entry, j) => entry - p[j]);
    // Differences of nearly equal distances are formed without cancellation.
    const gain = best.x
      ? dot(
          x.map((entry, j) => entry - best.x[j]),
          x.map((entry, j) => entry + best.x[j] - 2 * p[j]),
        )
      : -1;
    if (gain < 0) best = { x, distance: dot(gap, gap) };
  }
  return best;
}

/**
 * The slopes at the knots of the cubic spline through the values whose third derivative is continuous at the second knot
 * and at the last but one. Through three values that is a parabola, and through two a line.
 */
function notAKnotSlopes(knots: Float64Array, values: Float64Array): Float64Array {
  const n = knots.length;
  const h = knots.subarray(1).map((knot, i) => knot - knots[i]);
  const chord = h.map((width, i) => (values[i + 1] - values[i]) / width);
  if (n <= 3) {
    const bend = n === 2 ? 0 : (chord[1] - chord[0]) / (h[0] + h[1]);
    return knots.map((knot) => chord[0] + bend * (knot - knots[0] + (knot - knots[1])));
  }

  const [below, diagonal, above, slopes] = [0, 1, 2, 3].map(() => new Float64Array(n));
  for (let i = 1; i < n - 1; i++) {
    [below[i], diagonal[i], above[i]] = [h[i], 2 * (h[i - 1] + h[i]), h[i - 1]];
    slopes[i] = 3 * (h[i] * chord[i - 1] + h[i - 1] * chord[i]);
  }
  for (const [row, neighbour, outer, inner] of [[0, above, 0, 1] as const, [n - 1, below, n - 2, n - 3] as const]) {
    const span = h[outer] + h[inner];
    [diagonal[row], neighbour[row]] = [h[inner], span];
    slopes[row] = ((h[outer] + 2 * span) * h[inner] * chord[outer] + h[outer] ** 2 * chord[inner]) / span;
  }
  for (let i = 1; i < n; i++) {
    const factor = below[i] / diagonal[i - 1];
    diagonal[i] -= factor * above[i - 1];
    slopes[i] -= factor * slopes[i - 1];
  }
  for (let i = n - 1; i >= 0; i--) slopes[i] = (slopes[i] - (i < n - 1 ? above[i] * slopes[i + 1] : 0)) / diagonal[i];
  return slopes;
}

/**
 * A table with one axis doubled, so that each value is followed along it by the spline's slope. `stride` is the distance
 * between neighbours on that axis.
 */
export function withSlopes(table: Float64Array, knots: Float64Array, stride: number): Float64Array {
  const doubled = new Float64Array(2 * table.length);
  const block = knots.length * stride;
  for (let first = 0; first < table.length; first += block) {
    for (let offset = 0; offset < stride; offset++) {
      const line = knots.map((_, i) => table[first + i * stride + offset]);
      notAKnotSlopes(knots, line).forEach((slope, i) => {
        const position = 2 * (first + i * stride) + offset;
        doubled[position] = line[i];
        doubled[position + stride] = slope;
      });
    }
  }
  return doubled;
}

import { clip } from '../../linalg/dense/vector.js';
import type { Iterate } from '../iterate.js';
import type { ScaledProgram } from './scaled-program.js';

/** The row slope·x[variable] + constant, and the interval to which its bounds confine that variable. */
interface BoundRow {
  readonly row: number;
  readonly variable: number;
  readonly slope: number;
  readonly lower: number;
  readonly upper: number;
}

/**
 * An affine row of one variable is a bound, and is better kept as one: it then holds at every iterate, and cannot
 * leave a barrier with no interior, as x = 0 does beside x ≥ 0.
 */
export class BoundRows {
  private readonly candidates: number[] = [];
  private absorbed: BoundRow[] = [];

  constructor(private readonly program: ScaledProgram) {
    const starts = program.jacobianSource?.matrix.starts;
    const { isAffine } = program;
    for (let i = isAffine.indexOf(1); starts && i >= 0; i = isAffine.indexOf(1, i + 1)) {
      if (starts[i + 1] === starts[i] + 1) this.candidates.push(i);
    }
  }

  /** Returns the program to the user's own bounds and units. */
  release(): void {
    this.absorbed = [];
    this.program.reset();
  }

  /** After `release`: makes bounds of the rows that leave their variable some value. The point is scratch. */
  absorb({ x, userRows, residual: slopes, objectiveGradient: ones }: Iterate): void {
    const { program, candidates } = this;
    if (candidates.length === 0) return;
    const { starts, columns } = program.jacobianSource!.matrix;
    const { rowLower, rowUpper } = program.original;
    // @wasm
    for (let j = 0; j < x.length; j++) x[j] = clip(0, program.lower[j], program.upper[j]);
    const { functions } = program;
    if (functions.probeRows) functions.probeRows(candidates, x, ones.fill(1), userRows, slopes);
    else {
      program.evaluate(x, userRows);
      functions.linearize();
      functions.jacobianTimes(ones.fill(1), slopes);
    }

    for (const row of candidates) {
      const variable = columns[starts[row]];
      const slope = slopes[row];
      const lower = x[variable] + ((slope > 0 ? rowLower : rowUpper)[row] - userRows[row]) / slope;
      const upper = x[variable] + ((slope > 0 ? rowUpper : rowLower)[row] - userRows[row]) / slope;
      const least = Math.max(lower, program.lower[variable]);
      const most = Math.min(upper, program.upper[variable]);
      if (slope === 0 || !(least <= most)) continue;
      this.absorbed.push({ row, variable, slope, lower, upper });
      program.lower[variable] = least;
      program.upper[variable] = most;
      program.dropRow(row);
    }
  }

  /** Moves the user's multipliers from the rows to the bounds that stand for them. Both have the signs of a minimum. */
  toBounds(y: Float64Array, z: Float64Array): void {
    for (const { row, variable, slope } of this.absorbed) {
      z[variable] += slope * y[row];
      y[row] = 0;
    }
  }

  /** Moves them back. They have the user's signs. */
  toRows(y: Float64Array, z: Float64Array): void {
    const { program } = this;
    for (const { row, variable, slope, lower, upper } of this.absorbed) {
      const pressesUp = program.original.sense * z[variable] > 0;
      if (pressesUp ? upper !== program.upper[variable] : lower !== program.lower[variable]) continue;
      y[row] = z[variable] / slope + 0;
      z[variable] = 0;
    }
  }
}

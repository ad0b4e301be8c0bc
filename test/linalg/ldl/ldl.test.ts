import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { analyze } from '../../../src/linalg/ldl/index.js';
import type { SparseMatrix } from '../../../src/core/sparse.js';
import { eigendecompose } from '../eigen.js';
import {
  backwardError,
  controlKkt,
  dominant,
  type Entry,
  gridEntries,
  largest,
  lowerTriangle,
  randomEntries,
} from '../matrices.js';

const between = (min: number, max: number) => fc.integer({ min, max });
const inertiaOf = (positive: number, negative: number) => ({ positive, negative, zero: 0 });
const alternating = (row: number) => (row % 2 === 0 ? 1 : -1);
const denseMatrix = (size: number) =>
  dominant(size, randomEntries(size, Infinity, seededRandom(1).uniform), alternating);

function prepare(matrix: SparseMatrix, pivoting: boolean) {
  return Object.assign(analyze(matrix), { pivoting });
}

function factorizeAndSolve(matrix: SparseMatrix, pivoting: boolean, factorization = prepare(matrix, pivoting)) {
  factorization.pivoting = pivoting;
  const inertia = factorization.factorize(matrix.values);
  const rhs = Float64Array.from({ length: matrix.rowCount }, seededRandom(7).uniform);
  const x = rhs.slice();
  factorization.solve(x, x);
  return { inertia, rhs, x, error: backwardError(matrix, x, rhs) };
}

/** Checks the inertia and a solve on the matrices that `build` makes from random off-diagonal entries. */
function expectAgreementWithEigenvalues(
  pivoting: boolean,
  build: (size: number, entries: Entry[], random: () => number) => SparseMatrix,
) {
  const property = fc.property(
    fc.integer(),
    between(1, 50),
    between(2, 30),
    between(0, 2),
    (seed, size, perRow, denseRows) => {
      const random = seededRandom(seed).uniform;
      const matrix = build(size, randomEntries(size, perRow, random, denseRows), random);
      const { eigenvalues, solve } = eigendecompose(matrix);
      fc.pre(eigenvalues.every((value) => Math.abs(value) > 1e-4));
      const { inertia, rhs, x, error } = factorizeAndSolve(matrix, pivoting);
      const negative = eigenvalues.filter((value) => value < 0).length;
      expect(inertia).toEqual(inertiaOf(size - negative, negative));
      expect(error).toBeLessThan(1e-11);
      expect(largest(solve(rhs).map((value, i) => value - x[i]))).toBeLessThan(1e-7 * largest(x));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 100 });
}

describe.each([false, true])('LDLᵀ with pivoting = %s', (pivoting) => {
  it('agrees with the eigenvalues of quasi-definite matrices', () => {
    expectAgreementWithEigenvalues(pivoting, (size, entries) => {
      const couplings = entries.filter(([i, j]) => alternating(i) !== alternating(j));
      return lowerTriangle(size, [
        ...couplings,
        ...Array.from({ length: size }, (_, i): Entry => [i, i, alternating(i) / 10]),
      ]);
    });
  });

  it('takes empty and 1×1 matrices', () => {
    expect(factorizeAndSolve(lowerTriangle(0, []), pivoting).inertia).toEqual(inertiaOf(0, 0));
    const { inertia, rhs, x } = factorizeAndSolve(lowerTriangle(1, [[0, 0, -4]]), pivoting);
    expect(inertia).toEqual(inertiaOf(0, 1));
    expect(x[0]).toBe(rhs[0] / -4);
  });

  it.each([
    ['a 2-D grid', 3600, () => gridEntries(60, 2)],
    ['a 3-D grid', 1728, () => gridEntries(12, 3)],
    ['heavy fill and dense rows', 600, () => randomEntries(600, 6, seededRandom(2).uniform, 3)],
    [
      'many variables under some dense rows',
      640,
      () => Array.from({ length: 600 * 40 }, (_, k): Entry => [600 + (k % 40), Math.floor(k / 40), Math.sin(k)]),
    ],
    ['a dense matrix', 202, () => randomEntries(202, Infinity, seededRandom(3).uniform)],
  ])('solves with %s', (_, size, entries) => {
    const { inertia, error } = factorizeAndSolve(dominant(size, entries(), alternating), pivoting);
    expect(inertia).toEqual(inertiaOf(size / 2, size / 2));
    expect(error).toBeLessThan(1e-13);
  });

  it('reports a singular matrix', () => {
    const matrix = lowerTriangle(2, [
      [0, 0, 1],
      [1, 0, 1],
      [1, 1, 1],
    ]);
    expect(prepare(matrix, pivoting).factorize(matrix.values).zero).toBeGreaterThan(0);
    expect(prepare(matrix, pivoting).factorize(new Float64Array(3)).zero).toBeGreaterThan(0);
  });

  it.each([NaN, Infinity])('reports %s in any entry, and then recovers', (bad) => {
    const matrix = dominant(36, gridEntries(6, 2), alternating);
    const factorization = prepare(matrix, pivoting);
    for (const k of matrix.values.keys()) {
      expect(factorization.factorize(matrix.values.with(k, bad)).zero).toBeGreaterThan(0);
      expect(factorizeAndSolve(matrix, pivoting, factorization).error).toBeLessThan(1e-14);
    }
  });

  it.each([20, 200])('stops early only past the allowed negative pivots, in %i rows', (size) => {
    const matrix = denseMatrix(size);
    const factorization = prepare(matrix, pivoting);
    expect(factorization.factorize(matrix.values, 3)).toMatchObject({ negative: 4, zero: 0 });
    expect(factorization.factorize(matrix.values, size / 2)).toEqual(inertiaOf(size / 2, size / 2));
  });

  it('is abandoned at the first poll that says so', () => {
    const matrix = denseMatrix(500);
    const shouldStop = vi.fn(() => true);
    const { positive, negative, zero } = prepare(matrix, pivoting).factorize(matrix.values, Infinity, shouldStop);
    expect(shouldStop).toHaveBeenCalledOnce();
    expect(zero).toBeGreaterThan(0);
    expect(positive + negative).toBeLessThan(100);
  });
});

describe('pivoting', () => {
  it('agrees with the eigenvalues of indefinite matrices', () => {
    expectAgreementWithEigenvalues(true, (size, entries, random) => {
      const diagonal = Array.from({ length: size }, (_, i): Entry => [i, i, (random() - 0.5) * 1e-12 ** random()]);
      return lowerTriangle(size, [...entries, ...diagonal]);
    });
  });

  it('agrees with the eigenvalues of matrices with no diagonal', () => {
    expectAgreementWithEigenvalues(true, lowerTriangle);
  });

  it('agrees with the eigenvalues of matrices with a zero block', () => {
    expectAgreementWithEigenvalues(true, (size, entries) =>
      lowerTriangle(
        size,
        entries.filter(([, j]) => j < 0.6 * size),
      ),
    );
  });

  // With Σ near 1e16 on the variables that the rows need too, the matrix can be singular to working precision.
  it.each([
    ['up to 1e9 on any variable', 1e9, 1e9],
    ['up to 1e16 on all but one variable a row', 1e4, 1e16],
  ])('finds the inertia of convex KKT matrices with D = 1e-20 and Σ from 1e-9 %s', (_, basicMost, otherMost) => {
    const property = fc.property(fc.integer(), between(2, 300), between(0, 8), (seed, n, perRow) => {
      const random = seededRandom(seed).uniform;
      const m = Math.floor(n * random());
      const entries = Array.from({ length: n }, (_, i): Entry => [
        i,
        i,
        1e-9 * (1e9 * (i < m ? basicMost : otherMost)) ** random(),
      ]);
      for (let i = 0; i < m; i++) {
        entries.push([n + i, i, 1], [n + i, n + i, -1e-20]);
        for (let k = 0; k < perRow; k++) entries.push([n + i, Math.floor(n * random()), random() - 0.5]);
      }
      expect(factorizeAndSolve(lowerTriangle(n + m, entries), true).inertia).toEqual(inertiaOf(n, m));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('spans many panels with 2×2 pivots: [0 B; Bᵀ 0] has as many eigenvalues of each sign', () => {
    const entries = randomEntries(400, 40, seededRandom(4).uniform).filter(([i, j]) => (i + j) % 2 === 1);
    const { inertia, error } = factorizeAndSolve(lowerTriangle(400, entries), true);
    expect(inertia).toEqual(inertiaOf(200, 200));
    expect(error).toBeLessThan(1e-11);
  });

  it('solves a control problem that the fixed order cannot, and can be switched off again', () => {
    const [unshifted, shifted] = [controlKkt(2000, 0, 1e-20), controlKkt(2000, 1, 1)];
    const factorization = analyze(unshifted);
    expect(factorization.factorize(unshifted.values).zero).toBeGreaterThan(0);
    const { inertia, error } = factorizeAndSolve(unshifted, true, factorization);
    expect(inertia).toEqual(inertiaOf(6003, 4003));
    expect(error).toBeLessThan(1e-11);
    expect(factorizeAndSolve(shifted, false, factorization).error).toBeLessThan(1e-13);
  });

  it('accepts weaker pivots rather than delay 100,000 variables into one dense front', () => {
    const n = 100_000;
    const entries = Array.from({ length: n }, (_, i): Entry[] => [
      [i, i, 1e-9],
      [n, i, 1],
    ]).flat();
    const { inertia, error } = factorizeAndSolve(lowerTriangle(n + 1, entries), true);
    expect(inertia).toEqual(inertiaOf(n, 1));
    expect(error).toBeLessThan(1e-9);
  });
});

import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { BlockHessian } from '../../src/engine/compiled/block-hessian.js';
import { compile, CompiledEngine } from '../../src/engine/compiled/index.js';
import { dot } from '../support/values.js';
import { RawGraph, times } from './graphs.js';

const [ROWS, INNER] = [260, 40];

/** A graph, and the same function in plain JavaScript as squares and products of linear forms. */
interface Built {
  objective: number;
  /** H = Σ weight·(a·bᵀ + b·aᵀ) */
  terms: [weight: number, a: number[], b: number[]][];
}

/** Each has a variable before the one that is multiplied and one after, so that the dense block lies within H. */
function build(g: RawGraph, form: string, columns: number, isLeft: boolean, X: number[]): Built {
  const [before, u, after] = [g.variable(2), g.variable(INNER * columns), g.variable(1)];
  const n = INNER * columns + 3;
  const unit = (j: number) => times(n, (k) => Number(k === j));
  const transposed = times(X.length, (k) => X[(k % ROWS) * INNER + Math.floor(k / ROWS)]);
  const z = isLeft
    ? g.product(g.constant(X), u, 1, ROWS, INNER, columns)
    : g.product(u, g.constant(transposed), 1, columns, INNER, ROWS);
  const slot = (i: number, c: number) => (isLeft ? i * columns + c : c * ROWS + i);
  const variable = (k: number, c: number) => 2 + (isLeft ? k * columns + c : c * INNER + k);
  const slope = (i: number, c: number) => {
    const row = times(n, () => 0);
    for (let k = 0; k < INNER; k++) row[variable(k, c)] = X[i * INNER + k];
    return row;
  };
  const column = (c: number, shift = 0) =>
    g.gather(
      [z],
      times(ROWS, (i) => slot((i + shift) % ROWS, c)),
    );
  const last = columns - 1;
  const own = g.sum(g.apply('square', before));
  const terms: Built['terms'] = [0, 1].map((j) => [1, unit(j), unit(j)]);
  const finish = (node: number, more: Built['terms']) => ({
    objective: g.apply('add', own, g.sum(node)),
    terms: [...terms, ...more],
  });

  if (form === 'squares with an offset') {
    const shifted = (i: number) => slope(i, 0).with(n - 1, 1);
    return finish(
      g.apply('square', g.apply('add', column(0), after)),
      times(ROWS, (i) => [1, shifted(i), shifted(i)]),
    );
  }
  if (form === 'a quadratic form') {
    const left = g.gather(
      [u],
      times(ROWS, (i) => variable(i % INNER, last) - 2),
    );
    return finish(
      g.apply('multiply', left, column(0)),
      times(ROWS, (i) => [1, unit(variable(i % INNER, last)), slope(i, 0)]),
    );
  }
  const shift = form === 'neighbours' ? 1 : 0;
  return finish(
    g.apply('multiply', column(0), column(last, shift)),
    times(ROWS, (i) => [1, slope(i, 0), slope((i + shift) % ROWS, last)]),
  );
}

describe.each(['squares with an offset', 'a quadratic form', 'two columns', 'neighbours'])(
  '%s above a design matrix',
  (form) => {
    it('has its exact Hessian and diagonal, for each weight in turn', () => {
      const property = fc.property(fc.integer({ min: 1, max: 3 }), fc.boolean(), fc.nat(), (columns, isLeft, seed) => {
        const random = seededRandom(seed);
        const g = new RawGraph();
        const { objective, terms } = build(
          g,
          form,
          columns,
          isLeft,
          times(ROWS * INNER, () => random.below(9) - 4),
        );
        const n = g.variableCount;
        const engine = new CompiledEngine(compile(g.finish(objective)));
        const hessianTimes = vi.spyOn(engine, 'hessianTimes');
        const hessian = engine.sparseHessian(Infinity)!;
        expect(hessian instanceof BlockHessian).toBe(form !== 'neighbours');
        const [weights, firsts, seconds] = [
          terms.map(([w]) => w),
          ...[1, 2].map((k) => times(n, (j) => terms.map((term) => term[k][j]))),
        ];
        const entry = (i: number, j: number) =>
          dot(
            weights,
            firsts[i].map((a, t) => a * seconds[j][t] + seconds[i][t] * firsts[j][t]),
          );
        const exact = times(n, (i) => times(i + 1, (j) => entry(i, j)));

        engine.evaluate(new Float64Array(n), new Float64Array(0));
        engine.linearize();
        for (const weight of [1, 1, 2]) {
          engine.setLagrangian(weight, null);
          hessian.update();
          const { starts, columns: indices, values } = hessian.matrix;
          const errors = exact.map((row) => row.map((value) => weight * value));
          for (let i = 0; i < n; i++)
            for (let k = starts[i]; k < starts[i + 1]; k++) errors[i][indices[k]] -= values[k];
          expect(errors.flat().every((error) => error === 0)).toBe(true);

          const diagonal = new Float64Array(n);
          engine.hessianDiagonal(diagonal);
          expect(diagonal.every((value, i) => value === weight * exact[i][i])).toBe(true);
        }
        expect(hessianTimes).not.toHaveBeenCalled();
      });
      fc.assert(property, { seed: 1, numRuns: 8 });
    });
  },
);

it('finds the diagonal of a factorisation ‖A·B‖² with no product, as A and B change', () => {
  const [rows, inner, columns] = [50, 8, 40];
  const g = new RawGraph();
  const product = g.product(g.variable(rows * inner), g.variable(inner * columns), 1, rows, inner, columns);
  const engine = new CompiledEngine(compile(g.finish(g.sum(g.apply('square', product)))));
  const hessianTimes = vi.spyOn(engine, 'hessianTimes');
  for (const seed of [1, 2]) {
    const random = seededRandom(seed);
    const x = times(g.variableCount, () => random.below(9) - 4);
    const rowOfB = (k: number) => times(columns, (j) => x[rows * inner + k * columns + j]);
    const columnOfA = (k: number) => times(rows, (i) => x[i * inner + k]);
    const lines = x.map((_, j) =>
      j < rows * inner ? rowOfB(j % inner) : columnOfA(Math.floor((j - rows * inner) / columns)),
    );
    const diagonal = new Float64Array(x.length);
    engine.evaluate(Float64Array.from(x), new Float64Array(0));
    engine.linearize();
    engine.setLagrangian(1, null);
    engine.hessianDiagonal(diagonal);
    expect([...diagonal]).toEqual(lines.map((line) => 2 * dot(line, line)));
  }
  expect(hessianTimes).not.toHaveBeenCalled();
});

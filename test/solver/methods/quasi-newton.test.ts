import { model, type Solution } from 'saddlepoint';
import { describe, expect, it } from 'vitest';
import { logistic, thomson } from '../../../bench/dense/models.js';
import { seededRandom } from '../../../examples/support/random.js';

const random = seededRandom(1).uniform;
const matrixOf = (rows: number, columns: number, entry: (i: number, j: number) => number) =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => entry(i, j)));

/** Solves, and tells which phases the log named. */
function phasesOf(solve: (options: object) => Solution): [Solution, string[]] {
  const lines: string[] = [];
  const solution = solve({ log: (line: string) => lines.push(line) });
  return [solution, [...new Set(lines.flatMap((line) => /quasi-Newton|interior|multiplier/.exec(line) ?? []))]];
}

// Four blocks of ones fit exactly. Outside them V is −1 and no product is negative, so each such entry costs 1.
const [ROWS, COLUMNS, RANK] = [80, 60, 4];
const factorization = model()
  .parameter(
    'V',
    matrixOf(ROWS, COLUMNS, (i, j) => (i % RANK === j % RANK ? 1 : -1)),
  )
  .variable('W', { start: matrixOf(ROWS, RANK, (i, k) => random() + Number(i % RANK === k)), lower: 0 })
  .variable('H', { start: matrixOf(RANK, COLUMNS, random), lower: 0 })
  .minimize(({ W, H, V }) => W.matMul(H).sub(V).square().sum())
  .compile();
const LEAST = ROWS * COLUMNS * (1 - 1 / RANK);

describe('where H is dear and indefinite, quasi-Newton steps', () => {
  it('find a factorisation with its active bounds', () => {
    const [{ status, objective, stats }, phases] = phasesOf((options) => factorization.solveSync(options));
    expect([status, phases.includes('quasi-Newton')]).toEqual(['optimal', true]);
    expect(objective).toBeCloseTo(LEAST, 6);
    expect(stats.newtonSteps).toBeLessThan(10);
  });

  it('carry on from a solve that was stopped among them', () => {
    let solution = factorization.solveSync({ maxIterations: 1 });
    for (let round = 0; round < 40 && solution.status === 'iteration-limit'; round++) {
      solution = factorization.solveSync({ maxIterations: 1, warmStart: JSON.parse(JSON.stringify(solution)) });
    }
    expect(solution.status).toBe('optimal');
    expect(solution.objective).toBeCloseTo(LEAST, 6);
  });

  it('meet rows too', () => {
    const [{ status, objective, stats }, phases] = phasesOf((options) => thomson(120).model.solveSync(options));
    expect([status, phases.includes('quasi-Newton')]).toEqual(['optimal', true]);
    // The best known is 6474.756 (Wales and Ulker, Cambridge Cluster Database). Local minima lie just above it.
    expect(objective).toBeGreaterThan(6474.756);
    expect(objective).toBeLessThan(6475.5);
    // No δ is searched for before them.
    expect(stats.factorizations).toBeLessThanOrEqual(2 * stats.newtonSteps + 3);
  });

  describe('with a concave objective', () => {
    const n = 400;
    // −xᵀ(I + 11ᵀ/n)x has the eigenvalues −2, along 1, and −1.
    const concave = model()
      .parameter(
        'Q',
        matrixOf(n, n, (i, j) => Number(i === j) + 1 / n),
      )
      .variable('x', { start: matrixOf(n, 1, () => random() / 10) })
      .minimize(({ Q, x }) => Q.matMul(x).mul(x).sum().neg());

    it('are held by a row, although L has no minimum at the first c', () => {
      const ball = concave.subjectTo('ball', ({ x }) => x.square().sum().sqrt(), { upper: 3 });
      const [{ status, objective }, phases] = phasesOf((options) => ball.solveSync(options));
      expect([status, phases.includes('quasi-Newton')]).toEqual(['optimal', true]);
      expect(objective).toBeCloseTo(-18, 6);
    });

    it('show that it is unbounded without one', () => {
      expect(concave.solveSync().status).toBe('unbounded');
    });
  });

  it('are not taken on a convex model, nor under a named preconditioner', () => {
    expect(phasesOf((options) => logistic().model.solveSync(options))[1]).toEqual(['interior']);
    const named = phasesOf((options) =>
      factorization.solveSync({ ...options, preconditioner: 'ldl', maxIterations: 3 }),
    );
    expect(named[1]).toEqual(['interior']);
  });
});

it('hands over to Newton’s method where the rows need a large c', () => {
  // CUTE's NCVXQP1.
  const n = 1000;
  const every = (step: number, count: number) => Array.from({ length: count }, (_, i) => (step * (i + 1) - 1) % n);
  const weights = every(1, n).map((i) => ((i < n / 4 ? 1 : -1) * (i + 1)) / 2);
  const problem = model()
    .variable('x', { shape: [n], start: 0.5, lower: 0.1, upper: 10 })
    .minimize(({ x }) =>
      x
        .add(x.gather(every(2, n)))
        .add(x.gather(every(3, n)))
        .square()
        .dot(weights),
    )
    .subjectTo(
      'rows',
      ({ x }) =>
        x
          .slice(0, n / 2)
          .add(x.gather(every(4, n / 2)).mul(2))
          .add(x.gather(every(5, n / 2)).mul(3)),
      { equals: 6 },
    );
  const [{ status }, phases] = phasesOf((options) => problem.solveSync({ ...options, maxIterations: 200 }));
  expect([status, phases.includes('quasi-Newton')]).toEqual(['optimal', true]);
});

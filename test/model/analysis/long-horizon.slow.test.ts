import { expect, test } from 'vitest';
import { integral } from '../../../examples/models/trapezoid.js';
import { vanDerPol } from '../../../examples/models/van-der-pol.js';
import { closeTo } from '../close-to.js';

test('the sensitivity of Van der Pol at 10,000 intervals matches re-solves', () => {
  const problem = vanDerPol(10_000)
    .parameter('effort', 1)
    .minimize(({ p, q, u, effort }) => integral(p.square().add(q.square()).add(u.square().mul(effort)), 1e-3))
    .compile();
  const solveAt = (effort) => problem.solveSync({ parameters: { effort }, tolerance: 1e-12 });
  const [before, after] = [0.69, 0.71].map(solveAt);
  const change = problem.sensitivity(problem.solveSync({ parameters: { effort: 0.7 } }), { effort: 1 });
  expect(change.objective).toBeCloseTo((after.objective - before.objective) / 0.02, 4);
  expect(change.values.q).toEqual(
    closeTo(
      after.values.q.map((entry, i) => (entry - before.values.q[i]) / 0.02),
      4,
    ),
  );
});

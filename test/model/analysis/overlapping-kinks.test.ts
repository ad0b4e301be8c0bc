import { model } from 'saddlepoint';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { closeTo } from '../close-to.js';

const SIZE = 12;
const steps = (w) => w.slice(1).sub(w.slice(0, SIZE - 1));
const groups = (w, order) => w.reshape([4, 3]).norm(order, 1).sum();

// Several kinks hold the same entries, so their subgradients are not unique. The answer is still smooth in the data.
test.each([
  ['the fused lasso', (w) => w.norm(1).div(2).add(steps(w).norm(1)), 100],
  ['the sparse group lasso', (w) => w.norm(1).mul(0.7).add(groups(w, 2).mul(1.5)), 100],
  ['groups under the ∞-norm', (w) => groups(w, Infinity).mul(4), 100],
  ['the lasso within a budget', (w) => w.norm(1), 4],
])('the sensitivity of %s matches re-solving', (_, penalty, budget) => {
  const { normal } = seededRandom(11);
  const draw = () => Array.from({ length: SIZE }, normal);
  const problem = model()
    .variable('w', { shape: [SIZE] })
    .parameter('v', draw())
    .subjectTo('size', ({ w }) => w.norm(1), { upper: budget })
    .minimize(({ w, v }) => w.sub(v).square().sum().add(penalty(w)))
    .compile();
  for (let run = 0; run < 15; run++) {
    const [v, direction] = [draw(), draw()];
    const [ahead, behind] = [1e-5, -1e-5].map((t) => {
      const parameters = { v: v.map((entry, j) => entry + t * direction[j]) };
      return problem.solveSync({ parameters, tolerance: 1e-13 }).values.w;
    });
    const slopes = ahead.map((entry, j) => (entry - behind[j]) / 2e-5);
    const change = problem.sensitivity(problem.solveSync({ parameters: { v } }), { v: direction });
    expect(change.values.w).toEqual(closeTo(slopes, 3));
  }
});

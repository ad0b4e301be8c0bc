import { describe, expect, test } from 'vitest';
import { chain, hs71, optima, rocket, vanDerPol } from '../support/problems.js';

describe('HS71', () => {
  test.each(['auto', 'ldl', 'diagonal', 'none'])('with the preconditioner %s', (preconditioner) => {
    const solution = hs71().solveSync({ preconditioner });
    expect(solution.status).toBe('optimal');
    expect(solution.objective).toBeCloseTo(17.0140173, 6);
    expect(solution.multipliers.product).toBeCloseTo(-0.5522937, 6);
    expect(solution.multipliers.sphere).toBeCloseTo(0.1614686, 6);
    solution.boundMultipliers.x.forEach((z, j) => expect(z).toBeCloseTo([-1.0878712, 0, 0, 0][j], 6));
    expect(solution.stats.factorizations > 0).toBe(preconditioner === 'auto' || preconditioner === 'ldl');
  });
});

describe.each([
  ['vanDerPol', vanDerPol, 60],
  ['chain', chain, 60],
  ['rocket', rocket, 100],
])('%s', (name, build, mostSteps) => {
  test.each([100, 1000, 10000])('on %i intervals', (intervals) => {
    const solution = build(intervals).solveSync();
    expect(solution.status).toBe('optimal');
    expect(Math.abs(solution.objective / optima[name][intervals] - 1)).toBeLessThan(1e-6);
    expect(solution.stats.newtonSteps).toBeLessThanOrEqual(mostSteps);
  });
});

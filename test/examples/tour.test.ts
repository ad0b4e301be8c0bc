import * as tf from '@tensorflow/tfjs';
import { beforeAll, expect, test, vi } from 'vitest';
import { closeTo } from '../model/close-to.js';
import { optima } from '../support/problems.js';
import { dot } from '../support/values.js';

const printed = vi.spyOn(console, 'log');
beforeAll(() => {
  printed.mockImplementation(() => {});
  vi.spyOn(console, 'table').mockImplementation(() => {});
});

/** The minimiser of a function with one minimum in the interval, by ternary search. */
function argmin(f, low, high) {
  for (let i = 0; i < 200; i++) {
    const third = (high - low) / 3;
    if (f(low + third) < f(high - third)) high -= third;
    else low += third;
  }
  return low;
}

/** A⁻¹b for a positive definite A, by Gauss–Seidel. */
function divide(matrix, b) {
  const x = b.map(() => 0);
  for (let sweep = 0; sweep < 1000; sweep++) matrix.forEach((row, i) => (x[i] += (b[i] - dot(row, x)) / row[i]));
  return x;
}

test('the tour prints the table and reaches the known optima of HS71 and Van der Pol', async () => {
  await import('../../examples/tour.js');
  expect(printed.mock.calls.filter(([line]) => /iteration +objective/.test(line))).toHaveLength(2);

  const hs71 = (await import('../../examples/hs71.js')).solution;
  expect(hs71).toMatchObject(
    closeTo({
      status: 'optimal',
      objective: 17.0140173,
      values: { x: [1, 4.7429996, 3.82115, 1.3794083] },
      multipliers: { product: -0.5522937, sphere: 0.1614686 },
      boundMultipliers: { x: [-1.0878712, 0, 0, 0] },
    }),
  );

  const vanDerPol = (await import('../../examples/van-der-pol.js')).solution;
  expect(vanDerPol.status).toBe('optimal');
  expect(Math.abs(vanDerPol.objective / optima.vanDerPol[10000] - 1)).toBeLessThan(1e-6);
});

test('the chain hangs in a catenary', async () => {
  const { solution } = await import('../../examples/chain.js');
  expect(solution.status).toBe('optimal');
  expect(Math.abs(solution.objective / optima.chain[1000] - 1)).toBeLessThan(1e-6);

  // y = a·cosh((s − lowest)/a) + constant, where 2a·sinh(1/2a) = √(length² − rise²).
  const a = argmin((a) => Math.abs(2 * a * Math.sinh(0.5 / a) - Math.sqrt(4 ** 2 - 2 ** 2)), 0.05, 1);
  const lowest = 0.5 - a * Math.atanh(2 / 4);
  const catenary = (s) => 1 + a * (Math.cosh((s - lowest) / a) - Math.cosh(lowest / a));
  // The trapezoid rule's own optimum is this far from the curve; the figure is from Ipopt's solution.
  const distances = solution.values.y.map((height, node) => Math.abs(height - catenary(node / 1000)));
  expect(Math.max(...distances)).toBeCloseTo(0.0031796, 5);
});

test('the portfolios lie on Markowitz’s frontier of the assets that they hold', async () => {
  const { frontier, returns, covariance } = await import('../../examples/portfolio.js');
  const held = (row) => row.slice(0, 4);
  const matrix = held(covariance).map(held);
  const [byOnes, byReturns] = [divide(matrix, [1, 1, 1, 1]), divide(matrix, held(returns))];
  const [a, b, c] = [dot(byOnes, [1, 1, 1, 1]), dot(byOnes, returns), dot(byReturns, returns)];

  expect(frontier).toHaveLength(4);
  for (const { status, parameters, values } of frontier) {
    const appetite = Math.sqrt((a * parameters.riskLimit ** 2 - 1) / (a * c - b * b));
    const weights = [...byOnes.map((entry, i) => entry / a + appetite * (byReturns[i] - (b / a) * entry)), 0];
    const gains = covariance.map((row, i) => appetite * returns[i] - dot(row, weights));
    // These two make the closed form optimal among all five assets.
    expect(Math.min(...held(weights))).toBeGreaterThan(0);
    expect(gains[4]).toBeLessThan(gains[0]);
    expect({ status, weights: values.weights }).toEqual(closeTo({ status: 'optimal', weights }, 5));
  }
});

test('the curve fit agrees with a search over the rate alone', async () => {
  const { solution, minutes, readings } = await import('../../examples/curve-fit.js');
  // With excess = 90 − room, the fit at a given rate is linear in room, and "cooled" is an upper bound on it.
  function fitAt(rate) {
    const decay = (time) => Math.exp(-rate * time);
    const basis = minutes.map((time) => 1 - decay(time));
    const target = minutes.map((time, i) => readings[i] - 90 * decay(time));
    const room = Math.min(dot(basis, target) / dot(basis, basis), (25 - 90 * decay(45)) / (1 - decay(45)));
    const errors = basis.map((entry, i) => room * entry - target[i]);
    return { objective: dot(errors, errors), values: { room, excess: 90 - room, rate } };
  }
  const best = fitAt(argmin((rate) => fitAt(rate).objective, 0.03, 0.2));
  expect(solution).toMatchObject(closeTo({ status: 'optimal', ...best, constraints: { poured: 90, cooled: 25 } }, 5));
});

test('the plots of the methods show the known rates and duals', async () => {
  const { rates, duals, ratesSvg, dualsSvg } = await import('../../examples/plots/dual.js');
  const errors = (name) => rates().flatMap(({ curve, y }) => (curve === name ? [y] : []));
  const [byPenalty, byMultiplier] = [errors('penalty, c = 2ᵏ'), errors('multiplier, c = 1')];
  expect(byPenalty[10] / byPenalty[9]).toBeCloseTo(1 / 2, 2);
  expect(byMultiplier[6] / byMultiplier[5]).toBeCloseTo(1 / 9, 2);
  for (const { curve, x, y } of duals()) {
    const penalty = Number(curve.slice('c = '.length));
    expect(y).toBeCloseTo(-0.5 - (x - 1) ** 2 / (2 * (penalty - 1)), 8);
  }
  expect(ratesSvg()).toMatch(/^<svg.*quasi-newton, c = 1/s);
  expect(dualsSvg()).toMatch(/^<svg.*c = 16/s);
});

test('training through the dispatch layer recovers the hidden prices', async () => {
  const { network, hidden } = await import('../../examples/learn-prices.js');
  expect(network.getWeights()[0].arraySync()).toEqual(closeTo(hidden, 3));
});

test('the changed picture flips the classifier, and is stationary by tfjs’s own gradient', async () => {
  const { solution, original, preference } = await import('../../examples/flip-classifier.js');
  expect(solution.status).toBe('optimal');
  const picture = tf.tensor(solution.values.picture);
  expect(preference(original).arraySync()).toBeLessThan(0);
  expect(preference(picture).arraySync()).toBeCloseTo(0.1, 4);

  // 2(picture − original) + y·∇preference = 0, but for the pixels held at a bound.
  const step = tf
    .grad(preference)(picture)
    .mul(-solution.multipliers.flipped / 2);
  expect(solution.values.picture).toEqual(closeTo(original.add(step).clipByValue(0, 1).arraySync(), 4));
});

import * as tf from '@tensorflow/tfjs';
import { beforeAll, expect, test, vi } from 'vitest';
import { dot } from '../support/values.js';

beforeAll(() => void vi.spyOn(console, 'log').mockImplementation(() => {}));

test('the sparse regression finds the three features, and meets the conditions of a lasso at every price', async () => {
  const { path, features, measured } = await import('../../examples/sparse-regression.js');
  expect(path.at(-1).chosen).toEqual([3, 40, 77]);
  for (const { price, w, chosen } of path) {
    const residuals = features.map((row, i) => (measured[i] - dot(row, w)) / features.length);
    w.forEach((entry, k) => {
      const pull = dot(
        residuals,
        features.map((row) => row[k]),
      );
      if (chosen.includes(k)) expect(pull).toBeCloseTo(price * Math.sign(entry), 6);
      else expect(Math.abs(pull)).toBeLessThan(price);
    });
  }
});

test('the fair network keeps its promise once tfjs runs it', async () => {
  const { network, applicants, groups, free, fair } = await import('../../examples/fair-network.js');
  expect([free.status, fair.status]).toEqual(['optimal', 'optimal']);
  const scores = network.predict(tf.tensor(applicants)).sigmoid().dataSync();
  expect(
    dot(
      groups.map((group) => (2 * group - 1) / 150),
      scores,
    ),
  ).toBeCloseTo(0.02, 5);
  expect(free.constraints.gap).toBeGreaterThan(0.2);
  expect(fair.outputs.accuracy).toBeGreaterThan(0.7);
});

test('the Gaussian process is at a minimum of the likelihood as plain elimination computes it', async () => {
  const { fit, places, heights } = await import('../../examples/gaussian-process.js');
  function cost({ length, signal, noise }) {
    const rows = places.map((a, i) => [
      ...places.map((b, j) => signal ** 2 * Math.exp(-(((a - b) / length) ** 2) / 2) + (i === j ? noise ** 2 : 0)),
      heights[i],
    ]);
    rows.forEach((pivot, k) => {
      for (let i = k + 1; i < rows.length; i++)
        rows[i] = rows[i].map((entry, j) => entry - (rows[i][k] / pivot[k]) * pivot[j]);
    });
    return rows.reduce((sum, row, k) => sum + Math.log(row[k]) + row.at(-1) ** 2 / row[k], 0) / 2;
  }
  expect([fit.status, fit.objective]).toEqual(['optimal', expect.closeTo(cost(fit.values), 8)]);
  for (const [name, value] of Object.entries(fit.values)) {
    for (const factor of [0.999, 1.001])
      expect(cost({ ...fit.values, [name]: factor * value })).toBeGreaterThan(fit.objective);
  }
  expect(fit.outputs.predicted[0]).toBeCloseTo(1, 0);
});

test("the arm's kinetic energy is the work of its motors, whose supply is used up", async () => {
  const { status, states, controls } = (await import('../../examples/arm.js')).trajectory;
  expect(status).toBe('optimal');
  let work = 0;
  states.angles.forEach(([shoulder, elbow], k) => {
    const [upper, both] = [states.rates[k][0], states.rates[k][0] + states.rates[k][1]];
    expect(upper ** 2 + both ** 2 / 2 + upper * both * Math.cos(elbow)).toBeCloseTo(work, 3);
    const next = states.angles[k + 1] ?? [shoulder, elbow];
    work += dot(controls.torques[k], [next[0] - shoulder, next[1] - elbow]);
  });
  expect(Math.max(...controls.torques.map(([a, b]) => Math.abs(a) + Math.abs(b)))).toBeCloseTo(4, 6);
});

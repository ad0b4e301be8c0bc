import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { model } from 'saddlepoint';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { dot } from '../../support/values.js';
import { range } from '../support.js';

/**
 * A strictly convex problem built around its answer. Each bound and row is inactive, or is given a multiplier, and the
 * objective's linear term then cancels them. The rows are planes, and balls for the inequalities.
 */
function aroundAnswer(random) {
  const between = (low, high) => low + (high - low) * random();
  const signed = () => between(0.3, 2) * (random() < 0.5 ? -1 : 1);
  const n = 2 + Math.floor(5 * random());
  const answer = range(n, signed);
  let freedom = n - 1;
  const isHeld = () => random() < 0.4 && freedom-- > 0;
  const force = range(n, () => 0);

  const bounds = answer.map((x, j) => {
    const sides = [0, 1].map(() => (random() < 0.5 ? between(0.5, 3) : Infinity));
    const side = Number(random() < 0.5);
    if (isHeld()) [sides[side], force[j]] = [0, between(0.3, 2) * (2 * side - 1)];
    return [x - sides[0], x + sides[1]];
  });
  const rows = range(Math.floor(4 * random()), () => {
    const [slopes, isActive] = [range(n, signed), isHeld()];
    const isEquality = isActive && random() < 0.5;
    const curvature = isEquality ? 0 : between(0, 1);
    const level = dot(slopes, answer) + curvature * dot(answer, answer);
    const y = isActive ? between(0.3, 2) : 0;
    answer.forEach((x, j) => (force[j] += y * (slopes[j] + 2 * curvature * x)));
    return {
      slopes,
      curvature,
      lower: isEquality ? level : -Infinity,
      upper: level + (isActive ? 0 : between(0.5, 3)),
    };
  });
  const mixing = range(n, (i) => range(n, (j) => (i === j ? 1 : 0) + between(-0.5, 0.5) / n));
  const start = answer.map((x) => (random() < 0.3 ? 0 : x + signed()));
  return { answer, bounds, rows, mixing, force, start };
}

/** Each variable is measured in its own unit from its own origin, and each row and the objective has its own weight. */
function inUnits({ answer, bounds, rows, mixing, force, start }, units, origins, weights) {
  const divided = (values) => values.map((value, j) => (value + origins[j]) / units[j]);
  const original = (x) => x.mul(units).sub(origins);
  const [lower, upper] = [0, 1].map((side) => divided(bounds.map((pair) => pair[side])));
  const problem = model()
    .variable('x', { start: divided(start), lower, upper })
    .minimize(({ x }) => {
      const error = original(x).sub(answer);
      return tf.dot(mixing, error).cosh().sum().sub(error.dot(force)).mul(weights[0]);
    });
  return rows.reduce((built, { slopes, curvature, lower, upper }, i) => {
    const weight = weights[i + 1];
    const row = ({ x }) => original(x).mul(curvature).add(slopes).dot(original(x)).mul(weight);
    return built.subjectTo(`row ${i}`, row, { lower: lower * weight, upper: upper * weight });
  }, problem);
}

test.each([
  ['the units of the variables, the rows or the objective', 0, 4],
  ['origins far beyond the range of each variable', 1e4, 3],
])('the verdict and the answer do not depend on %s', (_, farthest, digits) => {
  const property = fc.property(fc.nat(), (seed) => {
    const random = seededRandom(seed).uniform;
    const problem = aroundAnswer(random);
    const factor = () => 10 ** (12 * random() - 6);
    const units = problem.answer.map(factor);
    const origins = units.map(() => farthest * random());
    const { status, message, values } = inUnits(problem, units, origins, range(4, factor)).solveSync();
    expect(status, message).toBe('optimal');
    values.x.forEach((x, j) => expect(x * units[j] - origins[j]).toBeCloseTo(problem.answer[j], digits));
  });
  fc.assert(property, { seed: 1, numRuns: 150, endOnFailure: true });
});

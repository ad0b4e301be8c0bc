import { model, Problem } from 'saddlepoint';
import { expect } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { closeTo } from '../model/close-to.js';

/** A problem whose rows are `f` of a flat variable, through JSON. */
export function problemOf(f, start) {
  const built = model()
    .variable('x', { start })
    .subjectTo('f', ({ x }) => f(x).flatten(), { lower: 0 });
  return Problem.fromJSON(JSON.stringify(built.compile()));
}

/** Holds the Jacobian and Hessian products of `f` to central differences of its values. */
export function expectDerivatives(f, start, digits = 6) {
  const problem = problemOf(f, start);
  const { normal } = seededRandom(start.length);
  const [u, v] = [0, 1].map(() => start.map(() => 0.3 * normal()));
  const point = problem.evaluate();
  const y = point.constraints.f.map(normal);
  const at = (s, t) => problem.evaluate({ x: start.map((entry, j) => entry + s * u[j] + t * v[j]) }).constraints.f;
  const dot = (a, b) => a.reduce((sum, entry, k) => sum + entry * b[k], 0);

  const [ahead, behind] = [at(0, 1e-5), at(0, -1e-5)];
  expect(point.jacobianTimes({ x: v }).f).toEqual(
    closeTo(
      ahead.map((entry, i) => (entry - behind[i]) / 2e-5),
      digits,
    ),
  );
  const h = 2e-4;
  const mixed = (dot(y, at(h, h)) - dot(y, at(h, -h)) - dot(y, at(-h, h)) + dot(y, at(-h, -h))) / (4 * h * h);
  expect(dot(u, point.hessianTimes({ x: v }, { f: y }).x)).toBeCloseTo(mixed, digits - 2);
}

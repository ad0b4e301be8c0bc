import { optimalControl, sample } from 'saddlepoint/control';
import { describe, expect, test } from 'vitest';
import { cartPole } from '../../../examples/models/cart-pole.js';
import { closeTo } from '../../model/close-to.js';
import { throughJson } from '../../support/values.js';
import { hyperSensitive } from '../published/problems.js';
import { gap, HOLDING, integrator, ORDERS, regulator, SCHEMES, solved, unevenGrid, upTo } from '../support.js';

const growth = (horizon, initial = 1) =>
  optimalControl({ duration: 1, ...horizon })
    .state('x', { initial })
    .dynamics(({ x }) => ({ x }));

describe('localError', () => {
  test.each([
    ['euler', (h) => 1 + h],
    ['trapezoid', (h) => (2 + h) / (2 - h)],
    ['rk4', (h) => 1 + h + h ** 2 / 2 + h ** 3 / 6 + h ** 4 / 24],
    ['hermite-simpson', (h) => (12 + 6 * h + h * h) / (12 - 6 * h + h * h)],
    ['radau', (h) => (60 + 24 * h + 3 * h * h) / (60 - 36 * h + 9 * h * h - h ** 3)],
  ])("is the gap of %s's stability function from the exponential, in any units", (scheme, factor) => {
    const plan = solved(growth({ intervals: 2, scheme }, [1, 1e5]), { tolerance: 1e-10 });
    const last = Math.abs(Math.exp(0.5) - factor(0.5)) / factor(0.5);
    expect(plan.localError / last).toBeCloseTo(1, 3);
    expect(plan.localErrors.map((error) => error / last)).toEqual(closeTo([1 / factor(0.5), 1], 3));
    expect(plan.warnings).toHaveLength(last > 1e-3 ? 1 : 0);
  });

  test("counts the running cost's integral", () => {
    const model = integrator({ intervals: 2, scheme: 'trapezoid' }, { initial: 0 }, { lower: 1, upper: 1 });
    const plan = solved(model.runningCost(({ x }) => x.square()));
    // The trapezoid errs by h³/6 on each interval, and so makes the integral 3/8.
    expect([plan.error, plan.localError]).toEqual(closeTo([0, 1 / 48 / (3 / 8)]));
    expect(plan.warnings[0]).toContain('in the running cost');
  });

  test('takes a gap within the tolerance for 0', () => {
    const tiny = growth({ intervals: 2, scheme: 'euler' }, 1e-9);
    expect(solved(tiny).localError).toBe(0);
    expect(solved(tiny, { tolerance: 1e-14 }).localError).toBeCloseTo(Math.exp(0.5) / 1.5 - 1, 3);
  });

  test('sees a pulse in a signal that every stage misses, and refine finds it', () => {
    const model = growth({ intervals: 2, scheme: 'hermite-simpson' })
      .signal(
        'pulse',
        upTo(101, (k) => (k === 6 ? 50 : 0)),
      )
      .dynamics(({ pulse }) => ({ x: pulse }));
    expect(solved(model)).toMatchObject(closeTo({ states: { x: [1, 1, 1] }, localError: 0.5 }));
    expect(solved(model, { refine: 1e-7 }).states.x.at(-1)).toBeCloseTo(1.5, 6);
  });

  test('is small on a swing-up', () => {
    expect(solved(cartPole)).toMatchObject({ localError: expect.closeTo(0, 4), warnings: [] });
  });

  test('is small on an unstable system, whose error is not', () => {
    const model = optimalControl({ intervals: 200, duration: 30 })
      .state('x', { initial: 1, final: 0 })
      .control('u')
      .dynamics(({ x, u }) => ({ x: x.add(u) }))
      .runningCost(({ u }) => u.square());
    const { error, localError } = solved(model);
    expect([error > 1, localError < 1e-5]).toEqual([true, true]);
  });

  test('warns of a coarse grid, in the log too', () => {
    const lines = [];
    const { warnings } = solved(hyperSensitive(200), { log: (line) => lines.push(line) });
    expect(warnings).toEqual([expect.stringMatching(/^The grid is too coarse: localError is .* refine/)]);
    expect(lines).toContain(`warning: ${warnings[0]}`);
  });

  test('is the largest number where the integration blows up', () => {
    const model = growth({ intervals: 1, duration: 2, scheme: 'euler' }).dynamics(({ x }) => ({ x: x.square() }));
    const { error, localError, warnings } = throughJson(solved(model));
    expect([error, localError]).toEqual([Number.MAX_VALUE, Number.MAX_VALUE]);
    expect(warnings[0]).toContain('cannot get from time 0 to 2');
  });
});

test("a trajectory has the solution's warnings", () => {
  const { warnings } = solved(regulator({ intervals: 10 }).variable('spare'));
  expect(warnings).toEqual([expect.stringContaining('"spare"')]);
});

test('what is computed when first read belongs to its own solve', () => {
  const problem = growth({ intervals: 2, scheme: 'trapezoid' })
    .parameter('rate', 1)
    .dynamics(({ x, rate }) => ({ x: x.mul(rate) }))
    .terminalCost(({ x }) => x)
    .compile();
  const lazy = ({ error, localError, costates, slopes }) => ({ error, localError, costates, slopes });
  const expected = lazy(solved(problem));
  const first = solved(problem);
  lazy(solved(problem, { parameters: { rate: -3 } }));
  expect(lazy(first)).toEqual(expected);
});

describe.each(SCHEMES)('sample under %s', (scheme) => {
  test('is as accurate between the nodes as the scheme can be, also after JSON', () => {
    const times = upTo(1001, (k) => k / 1000);
    const [coarse, fine] = [40, 80].map((intervals) => {
      const plan = throughJson(solved(growth({ grid: unevenGrid(intervals), scheme }), { tolerance: 1e-13 }));
      expect(plan.time.map((time) => sample(plan, time).states.x)).toEqual(plan.states.x);
      return gap(
        times.map((time) => sample(plan, time).states.x),
        (k) => Math.exp(times[k]),
      );
    });
    expect(Math.log2(coarse / fine)).toBeGreaterThan(Math.min(ORDERS[scheme], 4) - 0.25);
  });

  test('holds, joins or bends the controls as the scheme does', () => {
    const model = integrator({ intervals: 2, scheme }).path('law', ({ u, time }) => u.sub(time.square()), {
      equals: 0,
    });
    const plan = solved(model);
    const held = HOLDING.includes(scheme);
    const between = held ? 0.25 : scheme === 'trapezoid' ? 0.4 : 0.36;
    const seen = [-1, 0.5 - 1e-12, 0.6, 1, 9].map((time) => sample(plan, time).controls.u);
    expect(seen).toEqual(closeTo([0, 0.25, between, held ? 0.25 : 1, held ? 0.25 : 1]));
  });
});

test('sample holds a state in discrete time', () => {
  const plan = solved(
    optimalControl({ intervals: 2 })
      .state('x', { initial: [1] })
      .next(({ x }) => ({ x: x.mul(2) })),
  );
  expect([0.9, 1, 1.5, 2].map((time) => sample(plan, time).states.x)).toEqual(closeTo([[1], [2], [2], [4]]));
});

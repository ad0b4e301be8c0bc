import * as tf from '@tensorflow/tfjs';
import { model, Problem } from 'saddlepoint';
import { optimalControl } from 'saddlepoint/control';
import { readNl, writeNl } from 'saddlepoint/nl';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { closeTo } from '../close-to.js';
import { denoise, lasso } from './kinked-models.js';

const pair = model().variable('a').variable('b');
const sparse = pair.minimize(({ a, b }) => a.add(b.div(2)).sub(2).square().add(a.abs()).add(b.abs()));
const ball = pair
  .minimize(({ a, b }) => a.sub(2).square().add(b.sub(0.2).square()))
  .subjectTo('ball', ({ a, b }) => a.abs().add(b.abs()), { upper: 1 });
const targets = [0.1, -0.3, 0.8, -2];
const near = (penalty) =>
  model()
    .variable('x', { shape: [4] })
    .minimize(({ x }) => x.sub(targets).square().sum().div(2).add(penalty(x)));

describe('kinks that can only hurt are solved as written', () => {
  test('an L1 penalty, and an L1 ball with its multiplier', () => {
    expect(sparse.solveSync()).toMatchObject(
      closeTo({ status: 'optimal', objective: 1.75, values: { a: 1.5, b: 0 } }, 7),
    );
    expect(ball.solveSync()).toMatchObject(closeTo({ values: { a: 1, b: 0 }, multipliers: { ball: 2 } }, 7));
  });

  const length = Math.hypot(...targets);
  test.each([
    ['abs', (x) => x.abs().sum().mul(0.5), [0, 0, 0.3, -1.5]],
    ['relu', (x) => x.relu().sum().mul(0.5), [0, -0.3, 0.3, -2]],
    ['maximum', (x) => tf.maximum(x, x.mul(-2)).sum().mul(0.2), [0, 0, 0.6, -1.6]],
    ['minimum', (x) => x.minimum(0).sum().mul(-0.5), [0.1, 0, 0.8, -1.5]],
    ['max', (x) => x.max(), [-0.05, -0.3, -0.05, -2]],
    ['min', (x) => x.min().mul(-2), [0.1, -0.15, 0.8, -0.15]],
    ['the ∞-norm', (x) => x.norm(Infinity).mul(1.6), [0.1, -0.3, 0.6, -0.6]],
    ['the 2-norm', (x) => x.norm(), targets.map((entry) => entry * (1 - 1 / length))],
    ['the 2-norm at 0', (x) => x.norm().mul(3), [0, 0, 0, 0]],
    ['a squared 1-norm', (x) => x.norm(1).square().div(8), [0, 0, 1 / 3, -23 / 15]],
    ['a dead zone', (x) => x.abs().sub(0.2).relu().sum(), [0.1, -0.2, 0.2, -1]],
    ['a product with weights', (x) => tf.ones([80, 4]).dot(x.abs()).mean().mul(0.5), [0, 0, 0.3, -1.5]],
    ['a condition', (x) => tf.where(x.greater(0), x, tf.zerosLike(x)).sum().mul(0.5), [0, -0.3, 0.3, -2]],
    ['a cap', (x) => x.abs().minimum(1).sum().mul(0.5), [0, 0, 0.3, -2]],
    ['a logarithm', (x) => x.abs().add(1).log().sum().mul(0.9), [0, 0, 0, -(1 + Math.sqrt(5.4)) / 2]],
  ])('%s, also from JSON, from an .nl file and warm', (_, penalty, expected) => {
    const problem = near(penalty).compile();
    const solution = problem.solveSync();
    const warm = problem.solveSync({ warmStart: JSON.parse(JSON.stringify(solution)) });
    for (const each of [
      solution,
      warm,
      Problem.fromJSON(problem.toJSON()).solveSync(),
      readNl(writeNl(problem)).solveSync(),
    ]) {
      expect(each).toMatchObject(closeTo({ status: 'optimal', values: { x: expected } }));
    }
    expect(warm.stats.newtonSteps).toBeLessThanOrEqual(3);
  });

  test('inside logSumExp, whose shift cancels', () => {
    const solution = near((x) => x.abs().slice(0, 2).logSumExp()).solveSync();
    expect(solution).toMatchObject(closeTo({ status: 'optimal', values: { x: [0, 0, 0.8, -2] } }));
  });

  test('a maximised min, and a concave row held from below', () => {
    const fair = model()
      .variable('x', { shape: [3], lower: 0 })
      .subjectTo('total', ({ x }) => x.sum(), { upper: 11 });
    expect(fair.maximize(({ x }) => x.mul([1, 2, 3]).min().log1p()).solveSync().values.x).toEqual(closeTo([6, 3, 2]));
    const least = fair.minimize(({ x }) => x.sum()).subjectTo('floor', ({ x }) => x.mul([1, 2, 3]).min(), { lower: 3 });
    expect(least.solveSync().values.x).toEqual(closeTo([3, 1.5, 1]));
  });

  test('a bound that the row cannot pass does not count', () => {
    const ranged = pair
      .minimize(({ a, b }) => a.sub(2).square().add(b.sub(0.2).square()))
      .subjectTo('ball', ({ a, b }) => a.abs().add(b.abs()), { lower: 0, upper: 1 });
    expect(ranged.solveSync().values).toEqual(closeTo({ a: 1, b: 0 }));
  });

  test('a weight counts by its value in each solve, entry by entry, and a variable one by its bounds', () => {
    const weighted = model()
      .variable('x', { start: [0.1, 0.1] })
      .parameter('w', [1, 1])
      .minimize(({ x, w }) => x.sub(0.2).square().div(2).add(w.mul(x.abs())).sum())
      .compile();
    for (const [w, x] of [
      [
        [1, 1],
        [0, 0],
      ],
      [
        [-1, 1],
        [1.2, 0],
      ],
      [
        [0, 0.1],
        [0.2, 0.1],
      ],
      [
        [1, 1],
        [0, 0],
      ],
    ]) {
      expect(weighted.solveSync({ parameters: { w } })).toMatchObject(closeTo({ status: 'optimal', values: { x } }));
    }
    const scaled = pair.variable('w', { start: 2, lower: 0.5 });
    const cost = ({ a, b, w }) => a.sub(0.2).square().add(b.square()).add(w.mul(a.abs())).add(w.sub(1).square());
    expect(scaled.minimize(cost).solveSync().values).toEqual(closeTo({ a: 0, b: 0, w: 1 }));
  });

  test('an .nl file with abs', () => {
    // min |x − 1| + (y − x)² from (3, 1)
    const header = 'g3 1 1 0;2 0 1 0 0;0 1;0 0;0 2 0;0 0 0 1;0 0 0 0 0;0 2;0 0;0 0 0 0 0';
    const body = 'O0 0;o0;o15;o0;v0;n-1;o5;o0;v1;o2;n-1;v0;n2;x2;0 3;1 1;r;b;3;3;k1;0;G0 2;0 0;1 0';
    const text = `${header};${body};`.replaceAll(';', '\n');
    expect(readNl(text).solveSync()).toMatchObject(closeTo({ status: 'optimal', values: { x: [1, 1] } }));
  });

  test.each([
    ['a lasso', lasso(200, 500), 1.0784006430286],
    ['total variation', denoise(128), 98.90720074],
  ])('%s reaches its reference in 30 steps', (_, built, reference) => {
    // From SciPy's L-BFGS-B on split variables, and from FISTA on the dual.
    const { status, objective, stats } = built.solveSync();
    expect([status, objective]).toEqual(['optimal', expect.closeTo(reference, 5)]);
    expect(stats.newtonSteps).toBeLessThanOrEqual(30);
  });

  test.each([1e-3, 1, 1e3])('200 norms of size %d, half of them 0, converge quickly', (unit) => {
    const random = seededRandom(3);
    const [shifts, points] = [0, 1].map(() =>
      Array.from({ length: 200 }, () => [0, 1, 2].map(() => random.uniform() - 0.5)),
    );
    const offset = ({ x }) => x.div(unit).sub(shifts);
    const { status, objective, stats } = model()
      .variable('x', { shape: [200, 3] })
      .minimize((at) => offset(at).sub(points).square().sum().add(offset(at).norm(2, 1).sum()))
      .solveSync();
    const least = points.map((point) => Math.hypot(...point)).reduce((sum, r) => sum + (r < 0.5 ? r * r : r - 0.25), 0);
    expect([status, objective]).toEqual(['optimal', expect.closeTo(least, 5)]);
    expect(stats.newtonSteps).toBeLessThanOrEqual(50);
  });

  const transfer = (duration) =>
    optimalControl({ intervals: 20, duration })
      .state('p', { initial: [0, 0], final: [1.8, 2.4] })
      .state('v', { initial: [0, 0], final: [0, 0] })
      .control('u', { shape: [2] })
      .dynamics(({ v, u }) => ({ p: v, v: u }))
      .path('thrust', ({ u }) => u.norm(), { upper: 1 })
      .runningCost(({ u }) => u.norm());

  test.each([4, { start: 3.7, lower: 1, upper: 4 }])('least fuel, with a duration of %j', (duration) => {
    const { status, objective, solution } = transfer(duration).solveSync();
    expect([status, objective]).toEqual(['optimal', expect.closeTo(2, 6)]);
    expect(solution.stats.newtonSteps).toBeLessThanOrEqual(90);
  });
});

describe('the extra variables never show', () => {
  test('in a solution, the log, the iterations or the stored problem', () => {
    const problem = ball.compile();
    const stored = problem.toJSON();
    const [lines, iterations] = [[], []];
    const solution = problem.solveSync({
      log: (line) => lines.push(line),
      onIteration: (each) => iterations.push(each),
    });
    expect(lines[0]).toMatch(/2 unknowns, 1 constraint row$/);
    expect(Object.keys({ ...solution.boundMultipliers, ...solution.multipliers })).toEqual(['a', 'b', 'ball']);
    expect(solution.history).toHaveLength(iterations.length);
    for (const { values, objective, violation } of [solution, ...iterations]) {
      const point = problem.evaluate(values);
      expect([objective, violation]).toEqual([point.objective, Math.max(0, point.constraints.ball - 1)]);
    }
    expect(problem.toJSON()).toEqual(stored);
  });

  test('in what is said of an infeasible problem', () => {
    const solution = pair
      .subjectTo('near', ({ a, b }) => a.sub(3).abs().add(a.abs()).add(b.abs()), { upper: 1 })
      .solveSync();
    expect(solution).toMatchObject(closeTo({ status: 'infeasible', violation: 2 }, 4));
    expect(solution.message).toMatch(/misses constraint "near" by 2 /);
  });

  test.each([0, 1, 2])('in what is said after %d iterations', (maxIterations) => {
    const curved = ball.subjectTo('curved', ({ a, b }) => a.exp().sub(b).abs(), { upper: 0.5 });
    const { violation, message } = curved.solveSync({ maxIterations, start: { a: 4, b: 0 } });
    const [, told] = message.match(/where constraint "curved" is violated by (\S+),/);
    expect(Number(told)).toBe(Number(violation.toPrecision(3)));
  });

  test('primal and a backend solve the lifted model too', async () => {
    expect(ball.compile().primal({ ball: 0.5 })).toMatchObject(closeTo({ value: 0.29, gradient: { ball: -1 } }));
    expect((await sparse.solve({ backend: 'cpu' })).objective).toBeCloseTo(1.75, 6);
  });
});

describe('kinks that may help', () => {
  test.each([
    ['−|x|', (x) => x.abs().neg(), -0.25],
    ['−relu(−x)', (x) => tf.maximum(0, x.neg()).neg(), -0.25],
    ['−‖x‖', (x) => x.norm().neg(), -0.25],
    ['a min of two wells', (x) => tf.minimum(0, x.mul(2)), -1],
  ])('a start at the tie of %s is not taken for a minimum', (_, kinked, objective) => {
    const built = model()
      .variable('x', { shape: [1] })
      .minimize(({ x }) => x.square().add(kinked(x)).sum())
      .compile();
    // Only the first search for ties is interpreted.
    for (const solution of [built.solveSync(), built.solveSync()])
      expect(solution).toMatchObject(closeTo({ status: 'optimal', objective }));
  });

  test('nor is one at the tie of a kink in an equality', () => {
    const built = model()
      .variable('x')
      .variable('t')
      .subjectTo('tied', ({ x, t }) => t.sub(x.abs()), { equals: 0 })
      .minimize(({ x, t }) => x.square().sub(t));
    expect(built.solveSync()).toMatchObject(closeTo({ status: 'optimal', objective: -0.25 }));
  });

  test.each([
    ['v·|v|', (v) => v.mul(v.abs())],
    ['v·‖v‖', (v) => v.norm().mul(0.3).mul(v)],
  ])('a drag of %s has a slope at rest, so no other side is tried there', (_, drag) => {
    const atRest = (force) =>
      optimalControl({ intervals: 10, duration: 1 })
        .state('v', { initial: [0, 0] })
        .control('u', { shape: [2] })
        .dynamics(({ v, u }) => ({ v: u.sub(force(v)) }))
        .runningCost(({ v, u }) => v.square().add(u.square()).sum())
        .solveSync().solution.stats.evaluations;
    expect(atRest(drag)).toBe(atRest((v) => v.pow(3)));
  });

  test("Huber's loss by hand, whose kinks cancel, has the minimum of tfjs's", () => {
    const random = seededRandom(4);
    const rows = Array.from({ length: 100 }, () => Array.from({ length: 9 }, () => random.uniform() - 0.5));
    const errors = ({ w }) => tf.tensor(rows).dot(tf.concat([w, [1]]));
    const fit = (loss) =>
      model()
        .variable('w', { shape: [8] })
        .minimize((at) => loss(errors(at)))
        .solveSync();
    const byHand = fit((e) => e.abs().minimum(0.1).square().div(2).add(e.abs().sub(0.1).relu().mul(0.1)).mean());
    expect(byHand.status).toBe('optimal');
    expect(byHand.values).toEqual(
      closeTo(fit((e) => tf.losses.huberLoss(tf.zerosLike(e), e, undefined, 0.1)).values, 5),
    );
  });
});

test.each([1e-6, 1e-3, 1, 1e3, 1e6])('norms that start and end at 0 take few steps in units of %d', (unit) => {
  const { normal } = seededRandom(3);
  const points = Array.from({ length: 200 }, () => [normal(), normal(), normal()]);
  const { status, objective, stats } = model()
    .variable('x', { shape: [200, 3] })
    .minimize(({ x }) =>
      x
        .div(unit)
        .sub(points)
        .square()
        .sum()
        .div(2)
        .add(
          x
            .norm(2, 1)
            .sum()
            .mul(1.5 / unit),
        ),
    )
    .solveSync();
  // Each point shrinks by 1.5 towards 0, which costs Huber's loss of its length.
  const huber = (length) => (length < 1.5 ? length ** 2 / 2 : 1.5 * length - 1.5 ** 2 / 2);
  expect(status).toBe('optimal');
  expect(objective).toBeCloseTo(
    points.reduce((sum, point) => sum + huber(Math.hypot(...point)), 0),
    5,
  );
  expect(stats.newtonSteps).toBeLessThanOrEqual(40);
});

test.each([-1e-4, 1e-6, 1e-5, 1e-3])('a norm whose pull exceeds its weight by %d is solved', (excess) => {
  const pull = [0.6, 0.8].map((share) => share * (1 + excess));
  const solution = model()
    .variable('v', { shape: [2] })
    .minimize(({ v }) => v.sub(pull).square().sum().div(2).add(v.norm()))
    .solveSync();
  const objective = ((1 + excess) ** 2 - Math.max(0, excess) ** 2) / 2;
  expect(solution).toMatchObject(closeTo({ status: 'optimal', objective }, 9));
});

test('a solve that is cut short carries on from where it stopped, also after JSON', () => {
  const problem = lasso(20, 50).compile();
  const whole = problem.solveSync();
  let [part, rounds] = [problem.solveSync({ maxIterations: 2 }), 1];
  for (; part.status === 'iteration-limit' && rounds < 50; rounds++) {
    part = problem.solveSync({ maxIterations: 2, warmStart: JSON.parse(JSON.stringify(part)) });
  }
  expect(part).toMatchObject(closeTo({ status: 'optimal', objective: whole.objective }));
  expect(rounds).toBeLessThanOrEqual(whole.stats.iterations / 2 + 2);
});

test('a root at 0 that is no norm is named when it blocks the solve', () => {
  const weighted = model()
    .variable('x', { shape: [4] })
    .variable('y')
    .parameter('w', 9)
    .minimize(({ x, y, w }) =>
      tf.addN([
        x.sub([0.1, 0.2, 0.3, -0.1]).square().sum(),
        y.sub(x.sum()).sub(1).pow(4),
        x.square().mul(w).sum().sqrt(),
      ]),
    );
  expect(weighted.solveSync({ start: { x: 1 } })).toMatchObject({
    status: 'stalled',
    message: expect.stringMatching(/a root at zero/),
  });
});

describe('kinks that cancel give the smooth derivatives', () => {
  test.each([
    ['sigmoidCrossEntropy', (x) => tf.losses.sigmoidCrossEntropy([1, 0], x).mul(2), [-0.5, 0.5], [0.25, 0.25]],
    ['softmaxCrossEntropy', (x) => tf.losses.softmaxCrossEntropy([1, 0], x), [-0.5, 0.5], [0, 0]],
    ['huberLoss', (x) => tf.losses.huberLoss([0, 0], x).mul(2), [0, 0], [1, 1]],
    ['log-cosh', (x) => x.abs().add(x.abs().mul(-2).exp().log1p()).sum(), [0, 0], [1, 1]],
    ['relu(x) − relu(−x)', (x) => x.relu().sub(x.neg().relu()).sum(), [1, 1], [0, 0]],
    ['both parts squared', (x) => x.relu().square().add(x.minimum(0).square()).sum(), [0, 0], [2, 2]],
    ['max + min', (x) => tf.maximum(...tf.unstack(x)).add(tf.minimum(...tf.unstack(x))), [1, 1], [0, 0]],
    ['cosh |x|', (x) => x.abs().cosh().sum(), [0, 0], [1, 1]],
    ['|x|·|x|', (x) => x.abs().mul(x.abs()).sum(), [0, 0], [2, 2]],
    ['‖x‖·‖x‖', (x) => x.norm().mul(x.norm()), [0, 0], [2, 2]],
    ['½‖x‖·‖x‖', (x) => x.norm().mul(0.5).mul(x.norm()), [0, 0], [1, 1]],
    ['(‖x‖/2)²', (x) => x.norm().div(2).square(), [0, 0], [0.5, 0.5]],
  ])('%s at 0', (_, objective, gradient, curvature) => {
    const point = model()
      .variable('x', { shape: [2] })
      .minimize(({ x }) => objective(x))
      .compile()
      .evaluate();
    expect([point.gradient.x, point.hessianTimes({ x: [1, 1] }).x]).toEqual(closeTo([gradient, curvature], 12));
  });

  test('and so do not cost the steps of an interior point', () => {
    const smooth = [
      (x) => tf.losses.sigmoidCrossEntropy([1, 0, 1, 0], x),
      (x) => x.relu().square().sum(),
      (x) => x.abs().pow(3).sum(),
    ];
    for (const penalty of smooth) expect(near(penalty).solveSync().stats.newtonSteps).toBeLessThanOrEqual(6);
  });
});

describe('a kink at the same place as an e^±|x| is still solved', () => {
  const tail = (x) => x.abs().neg().exp().log1p();
  const sharingTail = (x, shared = tail(x)) => x.relu().add(shared).add(x.neg().relu().add(shared));
  test.each([
    ['|x| + e^|x|', (x) => x.abs().add(x.abs().exp()).add(x.mul(0.3)), 0],
    ['|x| − e^−|x|', (x) => x.abs().sub(x.abs().neg().exp()).add(x.mul(0.3)), 0],
    ['a cross-entropy and an L1 penalty', (x) => tf.losses.sigmoidCrossEntropy(1, x).add(x.abs()), 0],
    ['the same with a light penalty', (x) => x.abs().mul(0.25).add(tf.losses.sigmoidCrossEntropy(1, x)), Math.log(3)],
    // softplus(x) + softplus(−x) has the slope tanh(x/2), and no kink.
    ['two softplus that share a term', (x) => sharingTail(x).sub(x.mul(0.1)), 2 * Math.atanh(0.1)],
    ['the same, tilted the other way', (x) => sharingTail(x).add(x.mul(0.1)), -2 * Math.atanh(0.1)],
  ])('%s', (_, objective, x) => {
    for (const start of [-2, 0, 1.3]) {
      const solution = model()
        .variable('x', { start })
        .minimize(({ x }) => objective(x))
        .solveSync();
      expect(solution, `from ${start}`).toMatchObject(closeTo({ status: 'optimal', values: { x } }));
    }
  });
});

test.each([
  ['a bounded variable', 0, (x, w) => x.abs().mul(w)],
  ['another kink', -Infinity, (x, w) => x.abs().mul(w.abs())],
  [
    'a matrix product',
    0,
    (x, w) =>
      w
        .reshape([1, 1])
        .matMul(x.abs().mul([1, 0]).reshape([1, 2]))
        .sum(),
  ],
])('a weight that is %s is not held at 0 by a kink that has drifted up', (_, lower, product) => {
  // For x, w > 0 this is x·w + (x − 0.9)² + (w − 0.5)². At w = 0 a larger |x| costs nothing, and would keep w there.
  for (const start of [0, 2]) {
    const solution = model()
      .variable('x', { start })
      .variable('w', { lower })
      .minimize(({ x, w }) => product(x, w).add(x.sub(0.9).square()).add(w.sub(0.5).square()))
      .solveSync();
    expect(solution).toMatchObject(closeTo({ status: 'optimal', values: { x: 13 / 15, w: 1 / 15 } }));
  }
});

test('a weight that is a square is not held at 0 either', () => {
  const [a, b, target] = [
    [0.23, 0.99, 0.6],
    [-0.91, 0.23, 0.53],
    [0.43, -0.01, -0.1],
  ];
  const problem = model()
    .variable('x', { start: [0.73, 0.64, -0.96], lower: -3, upper: 3 })
    // These only steer the interior point, to where the third weight is 0.
    .variable('w', { start: [0.91, 0.45, 0.76], lower: 0, upper: 2 })
    .minimize(({ x, w }) => {
      const distance = x
        .sub(target)
        .square()
        .add(w.sub([0.44, 0.92, -0.56]).square());
      const weights = x.cumsum().minimum(0.58).square();
      return x.sub(a).mul(x.sub(b)).relu().dot(weights).add(distance.sum());
    })
    .compile();
  const { status, values } = problem.solveSync();
  // Each entry lies on a kink of its relu, or else has no slope.
  const slopes = problem
    .evaluate(values)
    .gradient.x.map((slope, i) => slope * (values.x[i] - a[i]) * (values.x[i] - b[i]));
  expect({ status, slopes }).toEqual(closeTo({ status: 'optimal', slopes: [0, 0, 0] }));
});

test('a relu that has drifted onto a plateau does not make a slack row active', () => {
  // The row is 0 at x = −1, but a relu that stood above −x would make it −x, and hold x at −0.03.
  const solution = model()
    .variable('x', { start: 0 })
    .minimize(({ x }) => x.add(1).square())
    .subjectTo('row', ({ x }) => x.relu().minimum(x.neg()), { upper: 0.03 })
    .solveSync();
  expect(solution).toMatchObject(closeTo({ status: 'optimal', values: { x: -1 }, multipliers: { row: 0 } }));
});

test('a product of different entries of one |x| keeps its kinks, also in an .nl file', () => {
  // At (1, 1, 0) the third entry is pulled by 0.2, and held by a weight of 1.
  const problem = model()
    .variable('x', { start: [2, -1.3, 0.7] })
    .minimize(({ x }) =>
      x
        .abs()
        .prod()
        .add(x.sub([1, 1, 0.1]).square().sum()),
    )
    .compile();
  for (const each of [problem, readNl(writeNl(problem))]) {
    expect(each.solveSync()).toMatchObject(closeTo({ status: 'optimal', values: { x: [1, 1, 0] } }));
  }
});

describe('derivatives of the answer on a kink', () => {
  const shrink = (penalty, p, weight = 0.3) =>
    model()
      .variable('v', { shape: [p.length] })
      .parameter('p', p)
      .parameter('weight', weight)
      .minimize(({ v, p, weight }) => v.sub(p).square().sum().div(2).add(penalty(v).mul(weight)))
      .compile();
  const along = (problem, direction) => problem.sensitivity(problem.solveSync(), direction).values.v;
  const gradient = (problem, p) =>
    tf
      .grad((at) =>
        problem
          .layer({ inputs: ['p'], output: 'v' })(at)
          .sum(),
      )(tf.tensor(p))
      .arraySync();

  test('soft thresholding, held, free and one-sided', () => {
    const problem = shrink((v) => v.norm(1), [0, 0.1, 2, 0.3]);
    expect(along(problem, { p: [1, 1, 1, 1] })).toEqual(closeTo([0, 0, 1, 1], 9));
    expect(along(problem, { p: [-1, -1, -1, -1] })).toEqual(closeTo([0, 0, -1, 0], 9));
    expect(along(problem, { weight: -1 })).toEqual(closeTo([0, 0, 1, 1], 9));
    expect(gradient(problem, [0, 0.1, 2, -1])).toEqual(closeTo([0, 0, 1, 1]));
    expect(() =>
      gradient(
        shrink((v) => v.norm(1), [0.5], 0.5),
        [0.5],
      ),
    ).toThrow(/weakly active/);
  });

  test.each([
    ['at rest', [0, 0], [1, 2], [0, 0]],
    ['held', [0.1, 0.2], [1, 2], [0, 0]],
    ['free', [0.6, 0], [1, 2], [1, 1]],
    ['barely free', [0.30001, 0], [1, 0], [1, 0]],
    ['about to leave', [0.18, 0.24], [1, 2], [1.32, 1.76]],
    ['about to leave, pushed back', [0.18, 0.24], [-1, -2], [0, 0]],
  ])('a norm that is %s', (_, p, direction, expected) => {
    expect(
      along(
        shrink((v) => v.norm(), p),
        { p: direction },
      ),
    ).toEqual(closeTo(expected));
  });

  test.each([1, 2, Infinity])('a slack row with a %d-norm at 0 does not hold the answer', (order) => {
    const problem = model()
      .variable('v', { shape: [2] })
      .parameter('p', [0, 0])
      .minimize(({ v, p }) => v.sub(p).square().sum())
      .subjectTo('size', ({ v }) => v.norm(order).sub(5), { upper: 0 })
      .compile();
    expect(along(problem, { p: [1, -2] })).toEqual(closeTo([1, -2]));
    expect(gradient(problem, [0, 0])).toEqual(closeTo([1, 1]));
  });

  test('a kink in the parameters alone is one-sided too', () => {
    const problem = model()
      .variable('v')
      .parameter('p', 0)
      .minimize(({ v, p }) => v.sub(p.abs()).square())
      .compile();
    expect([1, -2].map((p) => along(problem, { p }))).toEqual(closeTo([1, 2]));
    expect(() => gradient(problem, 0)).toThrow(/at a kink/);
  });

  test('isotropic total variation follows a change of brightness and contrast', () => {
    const problem = denoise(24, 2).compile();
    const solution = problem.solveSync();
    // The penalty ignores a shift, so all pixels move with one.
    expect(problem.sensitivity(solution, { f: 1 }).values.u.flat()).toEqual(closeTo(Array(24 * 24).fill(1)));
    const f = problem.evaluate().outputs.picture;
    const [after, before] = [1.00001, 0.99999].map((gain) =>
      problem
        .solveSync({ parameters: { f: f.map((row) => row.map((shade) => gain * shade)) }, tolerance: 1e-13 })
        .values.u.flat(),
    );
    expect(problem.sensitivity(solution, { f }).values.u.flat()).toEqual(
      closeTo(
        after.map((shade, k) => (shade - before[k]) / 2e-5),
        3,
      ),
    );
  });

  test('total variation, whose rows are dependent, moves each flat patch by its mean', () => {
    const problem = denoise(16).compile();
    const random = seededRandom(1);
    const direction = Array.from({ length: 16 }, () => Array.from({ length: 16 }, random.normal));
    const solution = problem.solveSync({ tolerance: 1e-11 });
    const [levels, moves] = [solution.values.u.flat(), direction.flat()];
    const means = levels.map((level) => {
      const patch = moves.filter((_, k) => Math.abs(levels[k] - level) < 1e-7);
      return patch.reduce((sum, move) => sum + move) / patch.length;
    });
    expect(problem.sensitivity(problem.solveSync(), { f: direction }).values.u.flat()).toEqual(closeTo(means, 8));
  });
});

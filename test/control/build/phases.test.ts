import * as tf from '@tensorflow/tfjs';
import { optimalControl, phases, sample } from 'saddlepoint/control';
import { describe, expect, test } from 'vitest';
import { closeTo } from '../../model/close-to.js';
import { throughJson } from '../../support/values.js';
import { expectRefusal, gap, integrator, regulator, SCHEMES, solved } from '../support.js';

const effort = ({ u }) => u.square();
const leg = (horizon, x = {}) => integrator({ intervals: 4, ...horizon }, x).runningCost(effort);

describe.each(SCHEMES)('%s', (scheme) => {
  test('a horizon cut in two gives the answer of the whole', () => {
    const running = ({ x, u }) => x.square().add(u.square());
    const whole = solved(regulator({ intervals: 40, scheme }));
    const cut = solved(
      phases({
        early: integrator({ intervals: 10, duration: 0.25, scheme }, { initial: 1 }).runningCost(running),
        late: integrator({ intervals: 30, duration: 0.75, scheme }, {}).runningCost(running),
      }),
    );
    const { early, late } = cut.phases;
    expect(cut.objective).toBeCloseTo(whole.objective, 5);
    expect(early.objective + late.objective).toBeCloseTo(cut.objective, 12);
    expect([early.time[10], late.time[0], late.time[30], cut.duration]).toEqual([0.25, 0.25, 1, 1]);
    expect(gap([...early.costates.x, ...late.costates.x.slice(1)], (k) => whole.costates.x[k])).toBeLessThan(1e-4);
    expect(late.costates.x[0]).toBeCloseTo(early.costates.x[10], 6);
  });

  test('a jump sees the last instant before it, and free durations add up', () => {
    // x ends at T₁, jumps to 3T₁, and must reach 12 at a speed of 2: T₁ is at its bound of 3, and T₂ is 1.5.
    const free = { start: 1, upper: 3 };
    const run = (speed, x) => integrator({ intervals: 3, duration: free, scheme }, x, { lower: speed, upper: speed });
    const cost = ({ duration }) => duration;
    const model = phases({
      walk: run(1, { initial: 0 }).terminalCost(cost),
      ride: run(2, { final: 12 }).terminalCost(cost),
    });
    const result = solved(model.jump('ride', ({ x, u, time }) => ({ x: x.add(u.mul(time).mul(2)) })));
    expect(result).toMatchObject(
      closeTo(
        {
          objective: 4.5,
          duration: 4.5,
          phases: { ride: { objective: 1.5, time: [3, 3.5, 4, 4.5], states: { x: [9, 10, 11, 12] } } },
        },
        5,
      ),
    );
  });
});

test('time runs on, while duration, points and signals are the phase’s own', () => {
  const clocked = (duration, samples) =>
    leg({ duration, intervals: 2 }, { initial: 0 })
      .signal('s', samples)
      .point('when', { times: [0.5] }, ({ time, duration, s }) => tf.concat([time, duration.reshape([1]), s]), {
        lower: -1,
      })
      .output('clock', ({ time }) => time);
  const problem = phases({ a: clocked(2, [0, 4]), b: clocked(1, [10, 20]) }).compile();
  const { b } = solved(problem).phases;
  expect([b.solution.constraints.when, b.outputs.clock]).toEqual([[2.5, 1, 15], [2, 2.5, 3]]); // prettier-ignore

  const seen = (parameters) =>
    Object.values(solved(problem, { parameters }).phases).map(({ signals }) => signals.s.values[0]);
  expect([seen({ s: [7, 7] }), seen({ 'b.s': [7, 7] })]).toEqual([[7, 7], [0, 7]]); // prettier-ignore
});

test('null carries on, a number starts afresh, and a state can skip a phase', () => {
  const drift = (name, options) =>
    optimalControl({ intervals: 1, duration: 1 })
      .state(name, options)
      .dynamics((inputs) => ({ [name]: tf.onesLike(inputs[name]) }));
  const problem = phases({
    a: drift('x', { initial: [1, 2] }),
    b: drift('y', { initial: 0 }),
    c: drift('x', { initial: [null, 9] }),
  }).compile();
  const last = (initial) => solved(problem, { initial }).phases.c.states.x[1];
  expect([last({}), last({ x: [5, 0] }), last({ c: { x: [null, 0] } })]).toEqual(closeTo([[3, 10], [7, 10], [3, 1]])); // prettier-ignore
});

test('variables and parameters of one name are shared, under the bounds of every phase', () => {
  const part = (bounds, x) =>
    optimalControl({ intervals: 2, duration: 1 })
      .state('x', x)
      .variable('speed', bounds)
      .parameter('gain', 1)
      .dynamics(({ speed, gain }) => ({ x: speed.mul(gain) }));
  const model = phases({
    a: part({ upper: 5 }, { initial: 0 }),
    b: part({ upper: 2 }, {}).terminalCost(({ x }) => x.neg()),
  });
  const result = solved(model, { parameters: { gain: 3 } });
  expect([result.objective, result.phases.a.values.speed, result.phases.b.values.speed]).toEqual(
    closeTo([-12, 2, 2], 5),
  );
});

test('the default guess of a state carries on too', () => {
  const falling = (x) =>
    integrator({ intervals: 10 }, x, { lower: 0, upper: 0 }).dynamics(({ x }) => ({ x: tf.div(-1, x) }));
  const { phases: { b } } = solved(phases({ a: falling({ initial: 3 }), b: falling({}) })); // prettier-ignore
  expect(b.states.x[10]).toBeCloseTo(Math.sqrt(9 - 4), 6);
});

describe('the whole', () => {
  const decay = (scheme, x) =>
    optimalControl({ intervals: 2, duration: 2, scheme })
      .state('x', x)
      .dynamics(({ x }) => ({ x: x.square().neg() }));
  const model = phases({ a: decay('radau', { initial: 1 }), b: decay('trapezoid', {}) }).jump('b', ({ x }) => ({
    x: x.mul(3),
  }));

  test('warns of the phase whose grid is coarse, and refines each', () => {
    expect(solved(model).warnings).toEqual([expect.stringMatching(/^Phase "b": The grid is too coarse/)]);
    const fine = solved(model, { refine: 1e-7 });
    expect(fine.warnings).toEqual([]);
    expect(fine.phases.b.states.x.at(-1)).toBeCloseTo(1 / 3, 5);
    expect([1, 2, 3].map((time) => sample(throughJson(fine), time).states.x)).toEqual(closeTo([1 / 2, 1, 1 / 2], 5));
  });

  test('is a warm start, also after JSON, and so is each phase for its own model', () => {
    const warmStart = throughJson(solved(model));
    expect(solved(model, { warmStart }).solution.stats.newtonSteps).toBe(0);
    const alone = solved(decay('radau', { initial: 1 }), { warmStart: warmStart.phases.a });
    expect(alone.solution.stats.newtonSteps).toBe(0);
  });
});

const [start, vector] = [
  leg({}, { initial: 0 }),
  leg({})
    .state('y', { shape: [2] })
    .dynamics(({ u, y }) => ({ x: u, y })),
];
const pair = phases({ a: start, b: leg({}) });

test.each([
  [() => phases({}), 'holds none'],
  [() => phases([start]), 'phases must be given an object'],
  [() => phases({ a: start.compile() }), 'phase "a" must be a model from optimalControl'],
  [() => phases({ a: start, b: leg({}).state('y') }).compile(), 'phase "b": state "y" has no rate'],
  [
    () =>
      phases({
        a: vector,
        b: leg({})
          .state('y')
          .dynamics(({ u, y }) => ({ x: u, y })),
      }).compile(),
    'state "y" has shape [], but shape [2] in phase "a"',
  ],
  [
    () => phases({ a: start.parameter('g', 1), b: start.parameter('g', 2) }).compile(),
    'has another value in an earlier phase',
  ],
  [
    () => phases({ a: start.parameter('g', 1), b: start.variable('g') }).compile(),
    'is a parameter in an earlier phase',
  ],
  [() => phases({ a: start.variable('g'), b: start.variable('g', { shape: [2] }) }).compile(), 'has shape [2], but []'],
  [
    () => phases({ a: start.variable('g', { upper: 0 }), b: start.variable('g', { lower: 1 }) }).compile(),
    'bounds that exclude',
  ],
  [() => pair.jump('a', () => ({})), 'no phase comes before "a"'],
  [() => pair.jump('b', () => ({})).jump('b', () => ({})), '"b" already has one'],
  [() => pair.jump('c', () => ({})), 'unknown phase "c"'],
  [() => pair.jump('b', ({ x }) => ({ y: x })).compile(), 'phase "b": jump: unknown state "y"'],
  [() => pair.jump('b', ({ x }) => ({ x: tf.stack([x, x]) })).compile(), 'first value of state "x" has shape [2]'],
  [
    () =>
      phases({ a: start, b: start })
        .jump('b', ({ x }) => ({ x }))
        .compile(),
    'both initial and jump',
  ],
  [() => pair.solveSync({ shift: 1 }), '"shift" cannot be used with phases'],
  [() => pair.solveSync({ warmStart: start.solveSync() }), 'an earlier result of these phases'],
  [() => pair.solveSync({ warmStart: phases({ a: start }).solveSync() }), 'warmStart: phase "b" must be'],
  [() => pair.compile().simulate(), "simulate runs one phase's dynamics"],
])('refuses bad input %#', expectRefusal);

import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { multiStart, solveMany } from 'saddlepoint/batch';
import { ControlProblem, optimalControl, phases, sample } from 'saddlepoint/control';
import { readNl, writeNl } from 'saddlepoint/nl';
import { htmlReport } from 'saddlepoint/report';
import { describe, expect, test } from 'vitest';
import { closeTo } from '../../model/close-to.js';
import { fuzz } from '../../model/json/damage.js';
import { throughJson } from '../../support/values.js';
import { expectRefusal, integrator, SCHEMES, solved } from '../support.js';

const fixture = (name) => JSON.parse(readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), 'utf8'));
const reopened = (problem) => ControlProblem.fromJSON(JSON.stringify(problem));
const untimed = (result) => JSON.stringify(result, (key, value) => (key === 'seconds' ? 0 : value));

const everything = (scheme, moves = {}) =>
  optimalControl({ grid: [0, 0.3, 1], duration: 2, scheme })
    .state('x', { initial: [1, null], final: [null, 0], scale: 2 })
    .state('w', { periodic: true })
    .control('u', { maxRate: 2, ...moves })
    .algebraic('z')
    .signal('goal', [0, 1])
    .signal('load', [1, -1], { between: 'hold' })
    .variable('bias')
    .parameter('gain', 1)
    .dynamics(({ x, w, z, load, gain }) => ({ x: x.neg().add(z.mul(gain)), w: load.sub(w) }))
    .equation('drive', ({ z, u, bias }) => z.add(z.pow(3)).sub(u).sub(bias))
    .runningCost(({ x, u, goal, bias }) => tf.addN([x.sub(goal).square().sum(), u.square(), bias.square()]))
    .path('band', ({ x }) => x.gather(0), { lower: 0.5, upper: 0.9, soft: 1 })
    .point('gate', { times: [1.5] }, ({ x }) => x, { upper: 3 })
    .pointCost({ fractions: [0.3] }, ({ w }) => w.square())
    .output('sum', ({ x }) => x.sum());

const coast = optimalControl({ intervals: 2, duration: { start: 1, lower: 0.5 }, scheme: 'radau' })
  .state('w')
  .dynamics(({ w }) => ({ w: w.neg() }))
  .terminalCost(({ w, duration }) => w.square().add(duration));
const inPhases = phases({ powered: everything('rk4'), coast }).jump('coast', ({ w, z }) => ({ w: w.add(z).add(3) }));

const counter = optimalControl({ intervals: 3 })
  .state('x', { initial: 1 })
  .control('u', { moveCost: 1, previous: 2 })
  .next(({ x, u }) => ({ x: x.add(u) }))
  .runningCost(({ x }) => x.square());

const OPTIONS = { initial: { x: [2, null] }, parameters: { gain: 2, goal: [1, 0] } };

test.each([
  ...SCHEMES.map((scheme) => [scheme, everything(scheme, { moveCost: 1, previous: 0 }), OPTIONS]),
  ['refinement', everything('radau'), { ...OPTIONS, refine: 1e-6 }],
  ['phases', inPhases, { ...OPTIONS, refine: 1e-5 }],
  ['discrete time', counter, { initial: { u: 0 } }],
])('every addition survives toJSON: %s', (_, model, options) => {
  const problem = model.compile();
  const opened = reopened(problem);
  expect(opened.toJSON()).toEqual(problem.toJSON());
  expect(untimed(solved(opened, options))).toBe(untimed(solved(problem, options)));
});

test('a stored problem simulates', () => {
  const problem = everything('rk4').compile();
  const options = { initial: { x: 1, w: 0 }, controls: { u: Math.cos } };
  expect(reopened(problem).simulate(options)).toEqual(problem.simulate(options));
});

test.each([
  ['one phase', everything('hermite-simpson')],
  ['phases', inPhases],
])('%s runs in batches, refined and warm-started from another grid', async (_, model) => {
  const problem = model.compile();
  const jobs = [{ ...OPTIONS, refine: 1e-5 }, { warmStart: solved(problem, { refine: 1e-5 }) }];
  const results = await solveMany(problem, jobs, { workers: 1 });
  expect(results.map(untimed)).toEqual(jobs.map((job) => untimed(solved(problem, job))));
});

test('phases have several starts', async () => {
  const { best } = await multiStart(inPhases, { starts: 2, workers: 1 });
  expect(best.phases.coast.duration).toBeCloseTo(solved(inPhases).phases.coast.duration, 5);
});

test('the transcribed problem goes to an .nl file and back', () => {
  const compiled = inPhases.compile();
  expect(solved(readNl(writeNl(compiled.problem))).objective).toBeCloseTo(solved(compiled).objective, 6);
});

test('sensitivity sees signals and previous', () => {
  // With one interval, u = (previous + goal)/2.
  const { problem } = integrator({ intervals: 1 }, { initial: 0 }, { moveCost: 1, previous: 0 })
    .signal('goal', [4], { between: 'hold' })
    .runningCost(({ u, goal }) => u.sub(goal).square())
    .compile();
  expect(problem.sensitivity(solved(problem), { goal: [1], 'u (previous)': 2 }).values.u).toEqual(closeTo([1.5]));
});

// The first release wrote both files: the gentlest move by one metre in one second, with the force 6 − 12t.
describe('version 1', () => {
  const problem = ControlProblem.fromJSON(fixture('problem-v1'));
  const stored = fixture('trajectory-v1');

  test.each([
    ['as it was stored', problem],
    ['after it is stored again', reopened(problem)],
  ])('opens whole, %s', (_, opened) => {
    const { objective, time, states, controls, costates, bounds } = stored;
    expect(solved(opened)).toMatchObject(closeTo({ objective, time, states, controls, costates, localError: 0 }));
    expect(solved(opened)).toMatchObject({ bounds, warnings: [], paths: { speed: { lower: null, upper: 10 } } });
    expect(solved(opened, { initial: { x: -1 }, parameters: { mass: 2 } }).objective).toBeCloseTo(12 * 16, 5);
    expect(opened.simulate({ controls: { u: (t) => 6 - 12 * t } }).states.x.at(-1)).toBeCloseTo(1, 9);
    expectRefusal(() => opened.solveSync({ refine: 1e-6 }), 'stored in version 1');
  });

  test('its trajectory is still a warm start, on any grid, and can be sampled and reported', () => {
    expect(solved(problem, { warmStart: stored, shift: 1 }).objective).toBeCloseTo(12, 6);
    const finer = optimalControl({ intervals: 7, duration: 1, scheme: 'hermite-simpson' })
      .state('x', { initial: 0, final: 1 })
      .state('v', { initial: 0, final: 0 })
      .control('u')
      .dynamics(({ v, u }) => ({ x: v, v: u }))
      .runningCost(({ u }) => u.square());
    expect(solved(finer, { warmStart: stored }).objective).toBeCloseTo(12, 6);
    expect(sample(stored, 0.1).controls.u).toBeCloseTo(4.8, 6);
    expect(htmlReport(stored)).toContain('badge optimal');
  });
});

test.each([
  ['transcription.grid[2] must be part of a list that increases', (t) => (t.grid[2] = 0.1)],
  ['transcription.statement.constraints[1].at[0] must be a node', (t) => (t.statement.constraints[1].at = [0.1])],
  ['has no "powered.goal" of shape [3]', (t) => (t.signals[0].samples = 3)],
  ['the total size of transcription.equations must be 1', (t) => (t.equations = [])],
  ['transcription.laterPhases[0].name must be a name of its own', (t) => (t.laterPhases[0].name = 'powered')],
  ['jump.states[0] must be a state of the phase', (t) => (t.laterPhases[0].statement.jump.states = ['x'])],
  ['the length of constraints', (t) => delete t.controls[0].maxRate],
])('refuses with: %s', (message, damage) => {
  const json = inPhases.compile().toJSON();
  damage(json.transcription);
  expectRefusal(() => ControlProblem.fromJSON(json), message);
});

test('damage to any addition is refused clearly, or gives results', () => {
  const { transcription, ...program } = inPhases.compile().toJSON();
  const use = (problem) => htmlReport(throughJson(problem.solveSync({ maxIterations: 0 })));
  fuzz({ transcription }, (damaged) => ControlProblem.fromJSON({ ...program, ...damaged }), use, 150);
});

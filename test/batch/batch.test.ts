import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { model, ModelError } from 'saddlepoint';
import { multiStart, solveMany } from 'saddlepoint/batch';
import { optimalControl } from 'saddlepoint/control';
import { describe, expect, test } from 'vitest';
import { parseExactly, stringifyExactly } from '../../src/batch/exact-json.js';
import { loadProblem } from '../../src/batch/job.js';
import { spreadStarts } from '../../src/batch/starts.js';
import { resultOf } from '../../src/batch/target.js';
import { threadRunner } from '../../src/batch/threads.js';
import { closeTo } from '../model/close-to.js';

/** The point of the unit circle nearest to `to`, which is to/‖to‖. */
const circle = model()
  .variable('x', { start: [1, 0.5] })
  .parameter('to', [3, 4])
  .minimize(({ x, to }) => x.sub(to).square().sum())
  .subjectTo('circle', ({ x }) => x.square().sum(), { equals: 1 })
  .compile();
const sweep = Array.from({ length: 40 }, (_, k) => ({ parameters: { to: [2 * Math.cos(k), 2 * Math.sin(k)] } }));
const untimed = (solution) => ({ ...solution, stats: { ...solution.stats, seconds: 0 } });

describe('solveMany', () => {
  test.each([1, 3])('on %i workers gives, in order, exactly what single solves give', async (workers) => {
    const [lines, counts] = [[], []];
    const options = { workers, log: (line) => lines.push(line), onProgress: ({ done }) => counts.push(done) };
    const solutions = await solveMany(circle, sweep, options);
    expect(solutions.map(({ values }) => values.x)).toEqual(closeTo(sweep.map((_, k) => [Math.cos(k), Math.sin(k)])));
    expect(solutions.map(untimed)).toEqual(sweep.map((job) => untimed(circle.solveSync(job))));
    expect(counts).toEqual(sweep.map((_, k) => k + 1));
    expect(lines.at(-1)).toMatch(/^40\/40 solves: job \d+ is optimal$/);
  });

  test('takes a model, tensors, flat arrays, infinities and warm starts, and survives a failed solve', async () => {
    const roots = model()
      .variable('x', { shape: [2, 1], start: 1 })
      .parameter('a', [[1], [1]])
      .minimize(({ x, a }) => x.sub(a.sqrt()).square().sum());
    const solutions = await solveMany(
      roots,
      [
        { parameters: { a: tf.tensor([[4], [9]]) }, maxSeconds: Infinity },
        { parameters: { a: [[-1], [1]] } },
        { parameters: { a: Int32Array.of(16, 25) }, warmStart: roots.solveSync() },
      ],
      { workers: 1 },
    );
    expect(solutions.map(({ status }) => status)).toEqual(['optimal', 'numerical-error', 'optimal']);
    expect([0, 2].flatMap((k) => solutions[k].values.x.flat())).toEqual(closeTo([2, 3, 4, 5]));
  });

  test('gives trajectories for a control problem', async () => {
    const problem = optimalControl({ intervals: 8, duration: 1 })
      .state('x', { initial: 1, final: 0 })
      .control('u', { lower: -5, upper: 5 })
      .dynamics(({ u }) => ({ x: u }))
      .runningCost(({ u }) => u.square())
      .compile();
    const jobs = [{ initial: { x: 2 } }, { initial: { x: 3 }, warmStart: problem.solveSync() }];
    const trajectories = await solveMany(problem, jobs, { workers: 1 });
    expect(trajectories).toMatchObject(
      closeTo(
        [4, 9].map((objective) => ({ objective, error: 0 })),
        5,
      ),
    );
    const { minima } = await multiStart(problem, { starts: 4, initial: { x: 2 }, workers: 1 });
    expect(minima.map(({ controls }) => controls.u)).toEqual(closeTo([Array(9).fill(-2)], 5));
  });

  test('a signal keeps what is finished, and aborts the rest', async () => {
    const controller = new AbortController();
    const onProgress = ({ done }) => done === 3 && controller.abort();
    const solutions = await solveMany(circle, sweep, { workers: 1, signal: controller.signal, onProgress });
    expect(solutions.map(({ status }) => status)).toEqual(sweep.map((_, k) => (k < 3 ? 'optimal' : 'aborted')));
    expect(solutions[39].parameters).toEqual(sweep[39].parameters);
  });

  test('a callback that throws rejects the batch', async () => {
    const onProgress = () => {
      throw new Error('disk full');
    };
    await expect(solveMany(circle, sweep, { workers: 1, onProgress })).rejects.toThrow('disk full');
  });

  test('no jobs give no solutions', async () => expect(await solveMany(circle, [])).toEqual([]));

  test.each([
    [[{}, { parameters: { too: [1, 2] } }], {}, /job 1: .*Did you mean "to"/],
    [[{ start: { x: [1, 2, 3] } }], {}, /job 0: .*shape/],
    [[{ onIteration() {} }], {}, /"onIteration" cannot be sent/],
    [[{ method: 'penalty', penalty: (k) => k + 1 }], {}, /"penalty" is a function/],
    [[{ backend: 'cpu' }], {}, /do not load tfjs/],
    [[{ log: true }], {}, /whole batch/],
    [[null], {}, /job 0: its options must be an object/],
    [{}, {}, /an array of options/],
    [[{}], { workers: 0 }, /"workers" must be a whole number/],
    [[{}], { worker: 2 }, /Did you mean "workers"/],
  ])('refuses %j with %j', async (jobs, options, message) => {
    const error = await solveMany(circle, jobs, options).catch((error) => error);
    expect(error).toBeInstanceOf(ModelError);
    expect(error.message).toMatch(message);
  });
});

describe('a worker', () => {
  test('that crashes loses only the job that crashes it', async () => {
    const jobs = ['a', 'crash', 'b', 'c', 'crash', 'd'].map((options) => ({ options }));
    const replies = [];
    const run = threadRunner(2, new URL('crashing-thread.js', import.meta.url));
    await run(circle.toJSON(), jobs, { onResult: (index, reply) => (replies[index] = reply), warn() {} });
    expect(replies.map(({ solved }) => solved)).toEqual(['a', undefined, 'b', 'c', undefined, 'd']);
    expect(resultOf(circle, { options: '{}' }, replies[1])).toMatchObject({
      status: 'numerical-error',
      message: expect.stringMatching(/worker failed.*code: 7/),
      values: { x: [1, 0.5] },
    });
  });

  test('that cannot start fails its jobs with the cause', async () => {
    const errors = [];
    const run = threadRunner(1, new URL('missing-thread.js', import.meta.url));
    await run(circle.toJSON(), [{}, {}], { onResult: (_, { error }) => errors.push(error), warn() {} });
    expect(errors).toEqual(Array(2).fill(expect.stringContaining('missing-thread.js')));
  });

  test('reports a bad job without throwing', () => {
    expect(loadProblem(circle.toJSON())({ options: '{"tolerance":-1}' }).error).toMatch(/tolerance/);
  });

  test('gets every number and string exactly', () => {
    const leaf = fc.oneof(fc.double(), fc.constantFrom(-0, NaN, -Infinity), fc.string(), fc.float64Array());
    const property = fc.property(fc.array(leaf), (data) => {
      expect(parseExactly(stringifyExactly({ data }))).toEqual({ data });
    });
    fc.assert(property, { seed: 1 });
  });
});

describe('multiStart', () => {
  // f′ = (x + 1)·x·(x − 2), so the minima are f(2) = −8/3 and f(−1) = −5/12.
  const wells = ({ x }) => x.pow(4).div(4).sub(x.pow(3).div(3)).sub(x.square());
  const bounded = model().variable('x', { start: -1.5, lower: -3, upper: 3 });

  test('finds each minimum once, best first, whatever the number of workers', async () => {
    const [one, two] = await Promise.all(
      [1, 2].map((workers) => multiStart(bounded.minimize(wells), { starts: 12, seed: 1, workers })),
    );
    expect(one.minima.map(({ values }) => values.x)).toEqual(closeTo([2, -1]));
    expect(one.best.objective).toBeCloseTo(-8 / 3, 8);
    expect(one.results.map(untimed)).toEqual(two.results.map(untimed));
  });

  test('ranks maxima from the highest, around a start without bounds', async () => {
    const peaks = model()
      .variable('x', { start: -1.5 })
      .maximize((inputs) => wells(inputs).neg());
    const { minima } = await multiStart(peaks, { starts: 12, spread: 3, workers: 1 });
    expect(minima.map(({ objective }) => objective)).toEqual(closeTo([8 / 3, 5 / 12]));
  });

  test('with no optimum, the best is the least violation and says so', async () => {
    const impossible = bounded.subjectTo('low', wells, { upper: -3 });
    const { best, minima } = await multiStart(impossible, { starts: 8, workers: 1 });
    expect(minima).toEqual([]);
    expect(best).toMatchObject(closeTo({ status: 'infeasible', violation: 1 / 3 }, 4));
  });

  test('puts one start in each stratum of the bounds, by the seed', () => {
    const box = { lower: Float64Array.of(2, 5), upper: Float64Array.of(3, Infinity) };
    const draw = (seed, count) => spreadStarts(box, Float64Array.of(2, 0), { starts: count + 1, seed, spread: 1 });
    const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 30 }), (seed, count) => {
      const points = draw(seed, count).slice(1);
      const strata = (fractionOf) => points.map((x) => Math.floor(fractionOf(x) * count)).sort((a, b) => a - b);
      expect(strata((x) => x[0] - 2)).toEqual([...points.keys()]);
      expect(strata((x) => (x[1] - 5) / 5)).toEqual([...points.keys()]);
      expect(draw(seed + 1, count)).not.toEqual(draw(seed, count));
    });
    fc.assert(property, { seed: 1 });
  });

  test.each([{ starts: 0 }, { seed: 0.5 }, { spread: -1 }, { strats: 4 }, { tolerance: 0 }])('refuses %j', (options) =>
    expect(multiStart(circle, options)).rejects.toThrow(ModelError),
  );
});

import * as tf from '@tensorflow/tfjs';
import { model, ModelError, type SolveOptions } from 'saddlepoint';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { seededRandom } from '../../../examples/support/random.js';
import { backends } from '../../support/backends.js';
import { hs71 } from '../../support/problems.js';

const AGREEMENT = 1e-7;
const range = (length: number) => Array.from({ length }, (_, i) => i);
const matrixOf = (rows: number, columns: number, entry: (i: number, j: number) => number) =>
  range(rows).map((i) => range(columns).map((j) => entry(i, j)));
const flat = (x: unknown) => [x].flat(Infinity) as number[];
function distance(a: unknown, b: unknown): number {
  const others = flat(b);
  return flat(a).reduce((most, entry, i) => Math.max(most, Math.abs(entry - others[i])), 0);
}
const times = (a: number[][], b: number[][]) =>
  matrixOf(a.length, b[0].length, (i, j) => a[i].reduce((sum, entry, k) => sum + entry * b[k][j], 0));

// The sizes are about the least at which a backend takes the work.
const random = seededRandom(1).uniform;
const design = matrixOf(256, 256, (i, j) => Number(i === j) + (random() - 0.5) / 64);
const truth = matrixOf(256, 128, () => (random() - 0.5) / 2);
const fit = model()
  .parameter('A', design)
  .parameter(
    'y',
    times(design, truth).map((row) => row.map(Math.sinh)),
  )
  .variable('x', { shape: [256, 128] })
  .minimize(({ A, x, y }) => A.matMul(x).sinh().sub(y).square().sum());
const total = flat(truth).reduce((sum, entry) => sum + entry);

/** Both factors vary. Near I and the truth, ‖a·x − truth‖² + 10‖a − I‖² is least there. */
const bilinear = model()
  .parameter('y', truth)
  .variable('a', { start: design })
  .variable('x', { start: truth })
  .minimize(({ a, x, y }) =>
    a
      .matMul(x)
      .sub(y)
      .square()
      .sum()
      .add(a.sub(tf.eye(256)).square().sum().mul(10)),
  );

/** min ½xᵀQx − xᵀQt with Σx = Σt, for Q(i, j) = 0.9^|i − j|. */
const target = range(1200).map((i) => [Math.sin(i)]);
const covariance = matrixOf(1200, 1200, (i, j) => 0.9 ** Math.abs(i - j));
const quadratic = model()
  .parameter('Q', covariance)
  .parameter('q', times(covariance, target))
  .variable('x', { shape: [1200, 1] })
  .minimize(({ Q, q, x }) => Q.matMul(x).div(2).sub(q).mul(x).sum())
  .subjectTo('total', ({ x }) => x.sum(), { equals: flat(target).reduce((sum, entry) => sum + entry) });

const cases = [
  { title: 'a fit', model: fit, x: truth },
  { title: 'a fit with no factors', model: fit, x: truth, options: { preconditioner: 'diagonal' } },
  { title: 'a fit with a row', model: fit.subjectTo('total', ({ x }) => x.sum(), { equals: total }), x: truth },
  { title: 'a product of two variables', model: bilinear, x: truth },
  {
    title: 'a dense quadratic',
    model: quadratic,
    x: target,
    options: { preconditioner: 'ldl' },
    count: 'deviceFactorizations',
  },
] as const;

beforeAll(async () => {
  tf.registerBackend('mine', () => Object.assign(tf.findBackendFactory('cpu')(), { firstUse: false }));
  await tf.setBackend('mine');
});
afterEach(() => vi.restoreAllMocks());

describe.each(cases)('$title', (given) => {
  const { x, options, count = 'deviceProducts' } = { options: {} as SolveOptions, count: undefined, ...given };
  const problem = given.model.compile();

  for (const { name: backend, skip } of [{ name: 'compiled' as const, skip: undefined }, ...backends]) {
    it.skipIf(skip)(`has its float64 answer on ${backend}`, async () => {
      const tensors = tf.memory().numTensors;
      const { status, message, warnings, values, stats } = await problem.solve({ ...options, backend });
      expect([status, warnings], message).toEqual(['optimal', []]);
      expect(distance(values.x, x)).toBeLessThan(AGREEMENT);
      const isTaken = backend !== 'compiled' && (backend !== 'wasm' || count === 'deviceProducts');
      expect([stats[count] > 0, stats.deviceSeconds > 0]).toEqual([isTaken, isTaken]);
      expect(stats.deviceProducts).toBeLessThanOrEqual(stats.hessianProducts);
      expect(stats.deviceFactorizations).toBeLessThanOrEqual(stats.factorizations);
      expect(tf.memory().numTensors).toBe(tensors);
    });
  }
});

const problem = fit.compile();

for (const { name: backend, skip } of backends) {
  describe.skipIf(skip)(`a solve on ${backend}`, () => {
    const options = { backend, maxIterations: 2 } as const;

    it('leaves a small model wholly to the host', async () => {
      const [there, here] = [await hs71().solve({ backend }), await hs71().solve()];
      expect({ ...there, stats: { ...there.stats, seconds: 0 } }).toEqual({
        ...here,
        stats: { ...here.stats, seconds: 0 },
      });
    });

    it("runs the user's code on the user's backend", async () => {
      const seen = new Set<string>();
      const look = () => void seen.add(tf.getBackend());
      const timer = setInterval(look, 0);
      await problem.solve({ ...options, onIteration: look, log: look }).finally(() => clearInterval(timer));
      look();
      expect([...seen]).toEqual(['mine']);
    });

    it('is not disturbed by another at the same time', async () => {
      const solves = [() => problem.solve(options), () => problem.solve({ ...options, parameters: { y: truth } })];
      const together = await Promise.all(solves.map((solve) => solve()));
      for (const [k, solve] of solves.entries())
        expect(distance(together[k].values.x, (await solve()).values.x)).toBe(0);
    });

    it('leaves no tensor behind when it is aborted, or when a callback throws', async () => {
      const tensors = tf.memory().numTensors;
      const controller = new AbortController();
      const onIteration = () => controller.abort();
      expect((await problem.solve({ backend, signal: controller.signal, onIteration })).status).toBe('aborted');
      const fail = () => {
        throw new Error('my mistake');
      };
      await expect(problem.solve({ backend, onIteration: fail })).rejects.toThrow('my mistake');
      expect(tf.memory().numTensors).toBe(tensors);
    });

    if (backend === 'webgpu') {
      it('is refused by solveSync', () => {
        expect(() => problem.solveSync(options)).toThrow(ModelError);
        expect(() => problem.solveSync(options)).toThrow('cannot be read synchronously. Use await solve()');
      });
    } else {
      it('gives solveSync the same answer', async () => {
        expect(distance(problem.solveSync(options).values.x, (await problem.solve(options)).values.x)).toBe(0);
      });
    }

    it('finishes on the host with a warning when the device is lost, and the next solve has a device again', async () => {
      const tensors = tf.memory().numTensors;
      const { status, values, warnings, stats } = await problem.solve({
        backend,
        onIteration: ({ iteration }) => void (iteration === 1 && lose(backend)),
      });
      expect(status).toBe('optimal');
      expect(distance(values.x, truth)).toBeLessThan(AGREEMENT);
      expect(warnings).toEqual([expect.stringMatching(`"${backend}" was given up.* because it failed: .`)]);
      expect(stats.deviceProducts).toBeGreaterThan(0);
      expect(tf.memory().numTensors).toBe(tensors);

      vi.restoreAllMocks();
      expect((await problem.solve(options)).warnings).toEqual([]);
    });
  });
}

describe('where float32 is too coarse', () => {
  it('gives products up with a warning, and still finds the answer', async () => {
    const instance = tf.findBackend('wasm');
    const read = instance.readSync.bind(instance);
    vi.spyOn(instance, 'readSync').mockImplementation((id) => (read(id) as Float32Array).map((entry) => entry / 3));
    const { status, warnings, values } = await problem.solve({ backend: 'wasm' });
    expect(status).toBe('optimal');
    expect(warnings).toEqual([expect.stringMatching('"wasm" was given up for the remaining products.*float32')]);
    expect(distance(values.x, truth)).toBeLessThan(AGREEMENT);
  });

  it('gives factorisations up likewise', async () => {
    const Q = matrixOf(1200, 1200, (i, j) => 1 + (i === j ? 1e-8 : 0));
    const { status, warnings, objective } = await model()
      .parameter('Q', Q)
      .variable('x', { shape: [1200, 1], start: 1 })
      .minimize(({ Q, x }) => Q.matMul(x).mul(x).sum().add(x.sub(1e-3).pow(4).sum().mul(1e-9)))
      .solve({ backend: 'cpu', preconditioner: 'ldl' });
    expect(warnings, status).toEqual([expect.stringMatching('given up for the remaining factorisations.*float32')]);
    expect(objective).toBeLessThan(1e-12);
  });
});

function lose(name: string): void {
  const instance = tf.findBackend(name);
  if (name === 'webgpu') return (instance as unknown as { device: { destroy(): void } }).device.destroy();
  for (const method of ['read', 'readSync'] as const) {
    vi.spyOn(instance, method).mockImplementation(() => {
      throw new Error('the device was lost');
    });
  }
}

import fc from 'fast-check';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { compile, CompiledEngine } from '../../src/engine/compiled/index.js';
import { TfjsEngine } from '../../src/engine/tfjs/engine.js';
import { backends, finish, open } from '../support/backends.js';
import { randomGraph, RawGraph, seededRandom, times } from './graphs.js';
import { EMITTED_KERNELS } from './tfjs-kernels.js';

/** Float32's 6e-8, with room for long sums and cancellation. */
const TOLERANCE = 2e-5;
const NONE = new Float64Array(0);
const never = () => false;
const filled = (size, value) => new Float64Array(size).fill(value);

function expectClose(actual, expected) {
  const scale = expected.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
  const error = expected.reduce((most, value, i) => Math.max(most, Math.abs(actual[i] - value)), 0);
  expect(error / scale).toBeLessThan(TOLERANCE);
}

function problemOf(rhs, rest = {}) {
  const { weights = filled(rhs.length, 1) } = rest;
  const norm = Math.sqrt(rhs.reduce((sum, value, j) => sum + weights[j] * value * value, 0));
  const defaults = { diagonal: filled(rhs.length, 0), rowWeights: NONE, target: 1e-7, maxIterations: 200 };
  return { ...defaults, weights, rhs: Float64Array.from(rhs, (value) => value / norm), ...rest };
}

/** ½ Σ curvatures·x² */
function bowl(curvatures) {
  const g = new RawGraph();
  const squares = g.apply('square', g.variable(curvatures.length));
  return g.finish(g.linear([squares], [curvatures.map((value, j) => [j, value / 2])]));
}

/** Σ softplus(A·x), with A given as a constant, as a parameter or as the weights of sums. */
function denseFit(kind, rows, columns, random) {
  const g = new RawGraph();
  const x = g.variable(columns);
  const scores =
    kind === 'sums'
      ? g.linear(
          [x],
          times(rows, () => times(columns, (j) => [j, random.signed()])),
        )
      : g.product(
          kind === 'constant' ? g.constant(random.vector(rows * columns)) : g.parameter(rows * columns),
          x,
          1,
          rows,
          columns,
          1,
        );
  return g.finish(g.sum(g.apply('softplus', scores)), [g.sum(x)]);
}

/** Sums of very different lengths, some empty, over more variables than are pooled. */
function ragged(random) {
  const g = new RawGraph();
  const x = g.variable(5000);
  const rows = times(600, (i) => times(i % 100 === 7 ? 300 : i % 4, () => [random.below(5000), random.signed()]));
  return g.finish(g.sum(g.apply('sin', g.linear([x], rows))), [g.apply('square', x)]);
}

function scalarChain(size) {
  const g = new RawGraph();
  const x = times(size, () => g.variable(1));
  const links = times(size - 1, (j) => g.apply('sin', g.apply('multiply', x[j], x[j + 1])));
  return g.finish(g.linear(links, [links.map((_, j) => [j, 1])]));
}

describe.for(backends)('the tfjs engine on $name', { timeout: 120_000 }, ({ name, skip }) => {
  const it = test.skipIf(skip);
  const engines = [];
  let backend;
  let tensorCount;

  beforeAll(async () => {
    if (skip) return;
    backend = await open(name);
    tensorCount = backend.tf.engine().state.numTensors;
  });

  afterEach(() => {
    vi.restoreAllMocks();
    for (const engine of engines.splice(0)) engine.dispose();
    expect(backend.tf.engine().state.numTensors).toBe(tensorCount);
  });

  function engineFor(plan, on = backend) {
    engines.push(new TfjsEngine(plan, on));
    return engines.at(-1);
  }

  async function engineAt(graph, x = filled(graph.variableCount, 1), on = backend) {
    const plan = compile(graph);
    const engine = engineFor(plan, on);
    await finish(engine.moveTo(Float64Array.from(x), 1, filled(plan.rowSlots.length, 0)));
    return engine;
  }

  async function product(engine, v) {
    const out = filled(v.length, NaN);
    await finish(engine.hessianTimes(Float64Array.from(v), out));
    return out;
  }

  async function solve(engine, problem, shouldStop = never) {
    const out = filled(problem.rhs.length, NaN);
    return { ...(await finish(engine.solve(problem, out, shouldStop))), out };
  }

  async function kernelsOf(work) {
    const spy = vi.spyOn(backend.tf.engine(), 'runKernel');
    await work();
    const names = spy.mock.calls.map(([kernel]) => kernel);
    spy.mockRestore();
    return names;
  }

  /** At two points with their own parameters: H·v, and the residual of a solve with rows, both from the compiled engine. */
  async function compare(graph, random) {
    const plan = compile(graph);
    const [n, m] = [plan.variableCount, plan.rowSlots.length];
    const [engine, reference] = [engineFor(plan), new CompiledEngine(plan)];
    const [expected, pulled, rows] = [filled(n, 0), filled(n, 0), filled(m, 0)];
    for (let round = 0; round < 2; round++) {
      const [parameters, x, y, v] = [graph.parameterCount, n, m, n].map(random.vector);
      const weight = random.signed();
      reference.setParameters(parameters);
      reference.evaluate(x, rows);
      reference.linearize();
      reference.weigh(weight, y);
      reference.hessianTimes(v, expected);
      engine.setParameters(parameters);
      await finish(engine.moveTo(x, weight, y));
      expectClose(await product(engine, v), expected);
    }

    const rowWeights = random.vector(m).map(Math.abs);
    const problem = problemOf(random.vector(n), { diagonal: filled(n, 100), rowWeights });
    const { ending, out } = await solve(engine, problem);
    reference.hessianTimes(out, expected);
    reference.jacobianTimes(out, rows);
    reference.gradient(
      0,
      rows.map((value, i) => value * rowWeights[i]),
      pulled,
    );
    expect(ending).toBe('converged');
    expectClose(
      expected.map((value, j) => value + pulled[j] + 100 * out[j]),
      problem.rhs,
    );
  }

  it('agrees with the compiled engine on random graphs, using just the listed kernels', async () => {
    const property = fc.asyncProperty(fc.noShrink(fc.integer()), (seed) => {
      const random = seededRandom(seed);
      return compare(randomGraph(random), random);
    });
    // WebGPU compiles shaders for each new shape.
    const kernels = await kernelsOf(() => fc.assert(property, { seed: 7, numRuns: name === 'webgpu' ? 15 : 300 }));
    expect(kernels.filter((kernel) => !EMITTED_KERNELS.has(kernel))).toEqual([]);
    if (name === 'cpu') expect(new Set(kernels)).toEqual(EMITTED_KERNELS);
  });

  it('differentiates a batched product of two varying factors', async () => {
    const g = new RawGraph();
    const c = g.product(g.variable(2 * 3 * 4), g.apply('sin', g.variable(2 * 4 * 5)), 2, 3, 4, 5);
    await compare(g.finish(g.sum(g.apply('tanh', c)), [c]), seededRandom(1));
  });

  it.for(['constant', 'parameter', 'sums'])(
    'multiplies by a dense matrix given as %s in two matrix products',
    async (kind) => {
      const random = seededRandom(2);
      const graph = denseFit(kind, 90, 60, random);
      await compare(graph, random);
      const kernels = await kernelsOf(() => product(engines[0], random.vector(60)));
      expect(kernels.filter((kernel) => kernel === 'BatchMatMul')).toHaveLength(2);
      expect(kernels.filter((kernel) => kernel === 'GatherV2').length).toBeLessThanOrEqual(1);
    },
  );

  it('takes rows of very different lengths', async () => {
    const random = seededRandom(3);
    await compare(ragged(random), random);
  });

  it('dispatches no more kernels for more scalar nodes', async () => {
    const counts = [];
    for (const size of [10, 1000]) {
      const engine = await engineAt(scalarChain(size));
      counts.push((await kernelsOf(() => product(engine, filled(size, 1)))).length);
    }
    expect(counts[1]).toBe(counts[0]);
  });

  it.for(['constant', 'parameter', 'sums'])('uploads a matrix given as %s only once', async (kind) => {
    const random = seededRandom(4);
    const engine = await engineAt(denseFit(kind, 90, 60, random));
    await product(engine, random.vector(60));
    const spy = vi.spyOn(backend.tf.engine(), 'makeTensor');
    await finish(engine.moveTo(random.vector(60), 1, filled(1, 0)));
    await product(engine, random.vector(60));
    expect(Math.max(...spy.mock.calls.map(([values]) => values.length))).toBe(90);
  });

  it.for([
    ['sqrt', -1],
    ['sqrt', 0],
    ['exp', 200],
  ])('ignores %s(%d) in a branch that is not taken, and refuses it in one that is', async ([name, value]) => {
    const g = new RawGraph();
    const x = g.variable(2);
    const copied = g.linear([g.apply(name, x)], [[[0, 1]], [[1, 1]]]);
    const graph = g.finish(g.sum(g.apply('select', g.parameter(2), copied, g.apply('square', x))));
    const engine = await engineAt(graph, [value, 1]);
    expect([...(await product(engine, [1, 2]))]).toEqual([2, 4]);
    engine.setParameters(filled(2, 1));
    await expect(finish(engine.moveTo(Float64Array.of(value, 1), 1, NONE))).rejects.toThrow('not finite in float32');
  });

  it('stops itself after as many steps as there are eigenvalues, and leaves held variables at 0', async () => {
    const curvatures = [1, 2, 4, 1, 2, 9];
    const held = { diagonal: Float64Array.of(0, 0, 0, 0, 0, Infinity), weights: Float64Array.of(1, 1, 1, 1, 1, 0) };
    const problem = problemOf([1, 2, 3, 4, 5, 0], { ...held, target: 1e-5 });
    const { out, ...report } = await solve(await engineAt(bowl(curvatures)), problem);
    expect(report).toEqual({ ending: 'converged', products: 3 });
    expectClose(
      out,
      problem.rhs.map((value, j) => value / curvatures[j]),
    );
    expect(out[5]).toBe(0);
  });

  it('keeps the step that it had before negative curvature', async () => {
    const problem = problemOf([2, 1]);
    const { out, ...report } = await solve(await engineAt(bowl([1, -1])), problem);
    expect(report).toEqual({ ending: 'negative-curvature', products: 2 });
    expectClose(
      out,
      problem.rhs.map((value) => (value * 5) / 3),
    );
    expect(await solve(await engineAt(bowl([0, 0])), problem)).toEqual({
      ending: 'negative-curvature',
      products: 1,
      out: filled(2, 0),
    });
  });

  it('ends at the limit or when told to, and reads back seldom', async () => {
    const engine = await engineAt(bowl(times(200, (j) => (j + 1) ** 2)));
    const problem = problemOf(filled(200, 1), { maxIterations: 61 });
    const reads = vi.spyOn(backend.tf.engine(), backend.isSynchronous ? 'readSync' : 'read');
    expect(await solve(engine, problem)).toMatchObject({ ending: 'iteration-limit', products: 61 });
    expect(reads.mock.calls.length).toBeLessThan(61 / 3);
    let asked = 0;
    expect(await solve(engine, problem, () => asked++ > 0)).toMatchObject({ ending: 'iteration-limit', products: 2 });
  });

  it('throws where float32 overflows', async () => {
    const problem = problemOf([1, 1], { diagonal: filled(2, 1e60) });
    await expect(solve(await engineAt(bowl([1, 1])), problem)).rejects.toThrow('float32');
  });

  it('interleaves two engines', async () => {
    const problem = problemOf([1, 2, 3]);
    const bowls = [
      [1, 2, 3],
      [7, 5, 4],
    ];
    const both = await Promise.all(bowls.map(async (curvatures) => solve(await engineAt(bowl(curvatures)), problem)));
    both.forEach(({ out }, k) =>
      expectClose(
        out,
        problem.rhs.map((value, j) => value / bowls[k][j]),
      ),
    );
  });

  it.for([1, 2, 3])('frees a solve that is abandoned after %d steps', async (steps) => {
    const engine = await engineAt(bowl([1, 2, 3, 4, 5, 6]));
    const task = engine.solve(problemOf(filled(6, 1)), filled(6, 0), never);
    const pending = times(steps, () => task.next().value);
    expect(backend.tf.engine().state.numTensors).toBeGreaterThan(tensorCount);
    engine.dispose();
    await Promise.all(pending);
    await expect(product(engine, filled(6, 1))).rejects.toThrow('after dispose()');
  });

  it('passes on the failure of a kernel or of a read', async () => {
    const engine = await engineAt(bowl([1, 2]), [1, 1], { ...backend, isSynchronous: false });
    const lost = new Error('the device is lost');
    vi.spyOn(backend.tf.engine(), 'read').mockRejectedValueOnce(lost);
    await expect(solve(engine, problemOf([1, 1]))).rejects.toBe(lost);
    vi.spyOn(backend.tf.engine(), 'runKernel').mockImplementationOnce(() => {
      throw lost;
    });
    await expect(solve(engine, problemOf([1, 1]))).rejects.toBe(lost);
  });
});

import * as tf from '@tensorflow/tfjs';
import { describe, expect, it, vi } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import { runAsync } from '../../src/core/task.js';
import { compile, CompiledEngine } from '../../src/engine/compiled/index.js';
import { TfjsDevice } from '../../src/engine/tfjs/device.js';
import { GraphBuilder } from '../../src/graph/builder.js';
import { maxNorm } from '../../src/linalg/dense/vector.js';
import { trace } from '../../src/trace/index.js';
import { backends, open } from '../support/backends.js';

const VARIABLES = { W: [7, 10], b: [10], V: [10, 10], u: [7], s: [] };
const PARAMETERS = { X: [500, 7], Y: [500, 10], Q: [7, 7] };
type Objective = (tensors: Record<string, tf.Tensor>) => tf.Tensor;

function engineOf(objective: Objective): CompiledEngine {
  const builder = new GraphBuilder();
  const declared = (shapes: Record<string, number[]>, kind: 'variable' | 'parameter') =>
    Object.entries(shapes).map(
      ([name, shape]) => [name, { node: builder[kind](tf.util.sizeFromShape(shape)), shape }] as const,
    );
  const inputs = new Map([...declared(VARIABLES, 'variable'), ...declared(PARAMETERS, 'parameter')]);
  const graph = builder.finish(trace(builder, 'f', inputs, (tensors) => objective(tensors).sum()).node, []);
  const engine = new CompiledEngine(compile(graph));
  engine.setParameters(seededRandom(1).vector(graph.parameterCount));
  return engine;
}

const SHUFFLED = Array.from({ length: 500 }, (_, i) => (7 * i) % 500);
const CASES: [string, Objective, isWhole: boolean][] = [
  ['a softmax', ({ X, Y, W, b }) => tf.losses.softmaxCrossEntropy(Y, X.matMul(W).add(b)).add(W.square().sum()), true],
  ['two layers', ({ X, Y, W, b, V }) => X.matMul(W).add(b).tanh().matMul(V).sub(Y).square(), true],
  [
    'a shift for each row, and one scale for all',
    ({ X, W, u, s }) => {
      const z = X.matMul(W).add(X.dot(u).expandDims(1));
      return z.sin().mul(s).sum().add(z.exp().sum(1).sqrt().sum());
    },
    true,
  ],
  ['a quadratic form', ({ Q, u }) => u.dot(Q.dot(u)), true],
  ['data on the right', ({ Y, V }) => V.matMul(Y, false, true).exp(), true],
  ['a shuffle', ({ X, W }) => X.matMul(W).gather(SHUFFLED).mul(X.matMul(W)).sin(), false],
];

for (const { name, skip } of backends) {
  describe.skipIf(skip)(`a Hessian-vector product on ${name}`, () => {
    it.each(CASES)('of %s is the host’s, at each new point', async (_, objective, isWhole) => {
      const usage = { factorizations: 0, seconds: 0, warnings: [] };
      const device = new TfjsDevice(await open(name), usage);
      vi.spyOn(device, 'takesProduct').mockReturnValue(true);
      const run = vi.spyOn(device, 'run');
      const [there, here] = [engineOf(objective), engineOf(objective)];
      there.useDevice(device);
      for (const seed of [2, 3]) {
        const { vector } = seededRandom(seed);
        const [x, v, found, expected] = [0, 1, 2, 3].map(() => vector(here.variableCount));
        for (const engine of [there, here]) {
          engine.evaluate(x, new Float64Array(0));
          engine.linearize();
          engine.setLagrangian(1, null);
        }
        here.hessianTimes(v, expected);
        expect(await runAsync(there.onDevice!.hessianTimes(v, found))).toBe(true);
        expect(maxNorm(found.map((entry, j) => entry - expected[j]))).toBeLessThan(1e-5 * maxNorm(expected));
      }
      device.dispose();
      expect([run.mock.calls.length, usage.warnings]).toEqual([isWhole && device.isParallel ? 2 : 0, []]);
    });
  });
}

import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { compileFolder } from '../../../tools/wasm/compile.js';
import { bundle, watchRoutines } from './build.js';

const MODELS = `
  export * from '../../../bench/large/models.js';
  export * from '../../../examples/models/packing.js';
  export * from '../../../examples/models/logistic.js';
  export { fairNet, logistic, nmf, svmDual, thomson } from '../../../bench/dense/models.js';
  export * from '../../support/problems.js';
  export * from '../../../src/math/index.js';
  export { model } from '../../../src/index.js';
  export * from '../../../src/nl/index.js';`;

const compiled = await compileFolder(join(import.meta.dirname, '../../../src'), 0);
const [loadPlain, loadCompiled] = [await bundle(MODELS), await bundle(MODELS, compiled)];

const SOLVES = [
  (m) => m.hs71().solveSync(),
  (m) => m.hs71().solveSync({ preconditioner: 'diagonal' }),
  (m) => m.hs71().solveSync({ method: 'multiplier' }),
  (m) =>
    m
      .hs71()
      .subjectTo('apart', ({ x }) => x.sum(), { upper: 1 })
      .solveSync(),
  (m) => m.hs71().solveSync({ warmStart: m.hs71().solveSync({ tolerance: 1e-2 }) }),
  (m) =>
    m
      .model()
      .variable('a', {
        start: [
          [2, 0],
          [0, 3],
        ],
      })
      .minimize(({ a }) => m.logDet(a).add(m.inverse(a).square().sum()))
      .solveSync({ maxIterations: 3 }),
  (m) => m.vanDerPol(300).solveSync(),
  (m) => m.vanDerPol(40).solveSync({ warmStart: m.vanDerPol(40).solveSync({ tolerance: 1e-2 }) }),
  (m) => m.readNl(m.writeNl(m.chain(300).compile())).solveSync(),
  (m) => m.rocket(200).solveSync(),
  (m) => m.grid(70).solveSync(),
  (m) => m.dense(m.denseData(120, 20)).solveSync(),
  (m) => m.logistic(400, 30).model.solveSync(),
  (m) => m.logistic(2000, 60).model.solveSync({ maxIterations: 1 }),
  (m) => m.svmDual(120).model.solveSync({ preconditioner: 'diagonal', maxIterations: 1 }),
  (m) => m.nmf(40, 30, 5).model.solveSync({ preconditioner: 'diagonal', maxIterations: 1 }),
  (m) => m.fairNet(200, 6).model.solveSync({ maxIterations: 2 }),
  (m) => m.thomson(90).model.solveSync({ maxIterations: 2 }),
  // A cube, whose matrix is ordered by dissection.
  (m) =>
    m
      .model()
      .variable('u', { shape: [17, 17, 17], start: 1 })
      .minimize(({ u }) =>
        [
          [1, 0, 0],
          [0, 1, 0],
          [0, 0, 1],
        ].reduce(
          (sum, step) =>
            sum.add(
              u
                .slice(step, [16, 16, 16])
                .mul(u.slice(0, [16, 16, 16]))
                .sum(),
            ),
          u.square().sum().mul(4),
        ),
      )
      .solveSync({ preconditioner: 'ldl', maxIterations: 1 }),
  (m) => m.packing(12).solveSync(),
  (m) => m.fairLogistic(m.drawSamples(300, 8)).solveSync(),
];

function solveAll(models) {
  return SOLVES.map((solve) => solve(models)).map((solution) => ({
    ...solution,
    stats: { ...solution.stats, seconds: 0 },
  }));
}

describe('the library, with even its shortest marked loops compiled', () => {
  it('takes the same steps to the same bits as its TypeScript alone', () => {
    const expected = solveAll(loadPlain());
    const ran = watchRoutines();
    expect(solveAll(loadCompiled())).toEqual(expected);
    const unreached = compiled.loops.map(({ place }) => place).filter((_, k) => !ran.includes(String(k)));
    expect(unreached.length, `add a solve that reaches ${unreached}`).toBeLessThan(compiled.loops.length / 20);
  });
});

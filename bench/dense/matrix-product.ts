// A Hessian-vector product of ‖A·X‖², which is two matrix products, beside the bare SIMD kernel on packed panels.
import { compile, CompiledEngine } from '../../src/engine/compiled/index.js';
import { GraphBuilder } from '../../src/graph/builder.js';
import { simdOver, TILE } from '../../src/linalg/dense/simd.js';
import { trace } from '../../src/trace/index.js';
import { Arena } from '../../src/wasm/arena.js';
import { REAL } from '../../src/wasm/assembler.js';
import { median, timed } from '../support/measure.js';
import type { Findings, Part, Settings } from '../support/part.js';
import { figure } from '../support/table.js';

const ORDER = 600;
const MULTIPLICATIONS = 2 * ORDER ** 3;
/** Small enough that the kernel's panels stay in the cache. */
const [DEPTH, COLUMNS] = [200, 120];
const ROUNDS = 31;

const entries = (length: number): Float64Array => Float64Array.from({ length }, (_, k) => Math.sin(k));

function hessianProduct(): () => void {
  const builder = new GraphBuilder();
  const [size, shape] = [ORDER * ORDER, [ORDER, ORDER]];
  const inputs = new Map([
    ['X', { node: builder.variable(size), shape }],
    ['A', { node: builder.parameter(size), shape }],
  ]);
  const objective = trace(builder, 'the objective', inputs, ({ A, X }) => A.matMul(X).square().sum());
  const engine = new CompiledEngine(compile(builder.finish(objective.node, [])));
  const [v, out] = [entries(size), new Float64Array(size)];
  engine.setParameters(v);
  engine.evaluate(v, new Float64Array(0));
  engine.linearize();
  engine.setLagrangian(1, null);
  return () => engine.hessianTimes(v, out);
}

function bareKernel(): () => void {
  const arena = new Arena(2 ** 20);
  const panels = [TILE * DEPTH, DEPTH * COLUMNS, TILE * COLUMNS].map((size) => arena.copyOf(entries(size)));
  const [a, b, c] = panels.map(({ byteOffset }) => byteOffset);
  const { tilesByColumns } = simdOver(panels[0])!;
  const step = TILE * REAL;
  return () => {
    for (let done = 0; done < MULTIPLICATIONS; done += TILE * DEPTH * COLUMNS) {
      tilesByColumns(c, COLUMNS * REAL, REAL, a, REAL, step, 0, b, step, DEPTH * step, TILE, DEPTH, COLUMNS);
    }
  };
}

function run({ quick }: Settings): Findings {
  const contenders = [bareKernel(), hessianProduct()];
  // In turns, so that a change in the machine's load falls on both.
  const rounds = Array.from({ length: quick ? 1 : ROUNDS }, () => contenders.map((work) => timed(work)[1]));
  const [bare, ours] = contenders.map((_, k) => median(rounds.map((round) => round[k])));
  const rowOf = (Work: string, seconds: number) => ({
    Work,
    'GFLOP/s': figure((2 * MULTIPLICATIONS) / seconds / 1e9),
    'Of the kernel’s rate': `${Math.round((100 * bare) / seconds)}%`,
  });
  const rows = [rowOf('The kernel on packed panels', bare), rowOf(`A Hessian product, ${ORDER} × ${ORDER}`, ours)];
  return { blocks: { 'matrix product': rows }, peers: [], wrong: [] };
}

export const matrixProduct: Part = { run };

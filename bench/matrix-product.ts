// A Hessian-vector product of ‖A·X‖², which is two matrix products, beside the bare SIMD kernel on packed panels.
import { compile, CompiledEngine } from '../src/engine/compiled/index.js';
import { GraphBuilder } from '../src/graph/builder.js';
import { REAL, simdOver, TILE } from '../src/linalg/dense/simd.js';
import { trace } from '../src/trace/index.js';
import { Arena } from '../src/wasm/arena.js';
import { median, timed } from './support/measure.js';
import { checkTarget, printTable } from './support/report.js';

const ORDER = 600;
const LEAST_SHARE = 0.8;
const ROUNDS = 21;
/** Small enough that the kernel's panels stay in the cache. */
const [DEPTH, COLUMNS] = [200, 120];
const MULTIPLICATIONS = 2 * ORDER ** 3;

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
  const [a, b, c] = [TILE * DEPTH, DEPTH * COLUMNS, TILE * COLUMNS].map((size) => arena.copyOf(entries(size)));
  const { pairedTiles } = simdOver(c)!;
  return () => {
    for (let done = 0; done < MULTIPLICATIONS; done += TILE * DEPTH * COLUMNS) {
      pairedTiles(
        c.byteOffset,
        COLUMNS * REAL,
        REAL,
        a.byteOffset,
        REAL,
        TILE * REAL,
        0,
        b.byteOffset,
        TILE,
        DEPTH,
        COLUMNS,
      );
    }
  };
}

// In turns, so that a change in the machine's load falls on both.
const contenders = [bareKernel(), hessianProduct()];
const rounds = Array.from({ length: ROUNDS }, () => contenders.map((work) => timed(work)[1]));
const [bare, ours] = contenders.map((_, k) => (2 * MULTIPLICATIONS) / median(rounds.map((round) => round[k])) / 1e9);
printTable([
  { Work: 'The kernel on packed panels', 'GFLOP/s': bare.toFixed(1) },
  { Work: `A Hessian product through ${ORDER} × ${ORDER}`, 'GFLOP/s': ours.toFixed(1) },
]);
checkTarget(
  `${100 * LEAST_SHARE}% of the kernel’s rate (${((100 * ours) / bare).toFixed(0)}%)`,
  ours >= LEAST_SHARE * bare,
);

// The logistic regression of the examples, as it grows, on every backend that is installed.
import type { SolveOptions } from 'saddlepoint';
import type { Report, Run, Size } from './backends/child.js';
import { runInChild } from './support/measure.js';
import { checkTarget, printTable, type Row } from './support/report.js';

const DEFAULT_FEATURES = [50, 200, 500];
const SAMPLES_PER_FEATURE = 4;
const MAX_SECONDS = 12;
const AGREEMENT = 1e-7;

/** The first is the yardstick. The second does on the host what the devices do, so it isolates the products' speed. */
const CONTENDERS: Record<string, SolveOptions> = {
  compiled: { backend: 'compiled' },
  'compiled, diagonal': { backend: 'compiled', preconditioner: 'diagonal' },
  wasm: { backend: 'wasm' },
  'wasm, ldl': { backend: 'wasm', preconditioner: 'ldl' },
  cpu: { backend: 'cpu' },
  webgpu: { backend: 'webgpu' },
  tensorflow: { backend: 'tensorflow' },
};

function measure(name: string, sizes: readonly Size[]): Run[] {
  console.error(`Solving on ${name}`);
  const options = JSON.stringify({ ...CONTENDERS[name], maxSeconds: MAX_SECONDS });
  const child = new URL('backends/child.ts', import.meta.url);
  const { runs, unavailable } = runInChild<Report>(child, options, JSON.stringify(sizes));
  if (unavailable) console.log(`Skipping ${name}: ${unavailable}\n`);
  return runs;
}

function describe({ samples, features }: Size, name: string, run: Run, yardstick: Run | undefined): Row {
  const perIteration = (count: number, digits: number): string =>
    run.deviceProducts > 0 ? (count / run.deviceProducts).toFixed(digits) : '';
  const isSolved = run.status === 'optimal';
  return {
    Matrix: `${samples} × ${features}`,
    Backend: name,
    Seconds: isSolved ? run.seconds.toFixed(2) : run.status,
    'Time / compiled': isSolved && yardstick?.status === 'optimal' ? (run.seconds / yardstick.seconds).toFixed(2) : '',
    Products: run.hessianProducts,
    'On device': run.deviceProducts,
    'Kernels / iteration': perIteration(run.kernels, 0),
    'Reads / iteration': perIteration(run.reads, 2),
  };
}

const widths = process.argv.length > 2 ? process.argv.slice(2).map(Number) : DEFAULT_FEATURES;
if (!widths.every((width) => Number.isInteger(width) && width > 0)) {
  console.error('usage: npm run bench:backends [FEATURES…], each a positive whole number');
  process.exit(2);
}
const sizes = widths.sort((a, b) => a - b).map((features) => ({ samples: SAMPLES_PER_FEATURE * features, features }));
const results = Object.keys(CONTENDERS).map((name) => ({ name, runs: measure(name, sizes) }));
const yardsticks = results[0].runs;

printTable(
  sizes.flatMap((size, k) =>
    results.flatMap(({ name, runs }) => (runs[k] ? [describe(size, name, runs[k], yardsticks[k])] : [])),
  ),
);
console.log();
checkTarget(
  `every solve that ends within ${MAX_SECONDS} s is optimal, and the objectives agree to ${AGREEMENT}`,
  sizes.every((_, k) => {
    const ended = results.flatMap(({ runs }) => (runs[k] && runs[k].status !== 'time-limit' ? [runs[k]] : []));
    return ended.every((run) => run.status === 'optimal' && Math.abs(run.objective - ended[0].objective) <= AGREEMENT);
  }),
);

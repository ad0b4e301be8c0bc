// Holds our values and derivatives against the AMPL Solver Library's, on every .nl file under a folder.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readNl } from 'saddlepoint/nl';
import { median } from './support/measure.js';
import { runPeer } from './support/peers.js';
import { checkTarget, printTable } from './support/report.js';

/** The two sum in different orders, so they agree only to rounding, relative to the largest entry. */
const TOLERANCE = 1e-9;
const QUANTITIES = ['objective', 'constraints', 'gradient', 'Hessian product'] as const;

/** null stands for a number that the peer could not compute. */
type Entries = (number | null)[];
type Reference = { x0: number[]; f: number | null; c: Entries; grad: Entries; hv: Entries };

interface Comparison {
  readonly file: string;
  /** By quantity; undefined where the peer has no value. */
  readonly errors: (number | undefined)[];
  readonly milliseconds: number;
}

function relativeError(ours: readonly number[], theirs: Entries): number | undefined {
  if (theirs.includes(null)) return undefined;
  if (ours.length !== theirs.length) return Infinity;
  let scale = 1;
  let error = 0;
  (theirs as number[]).forEach((entry, i) => {
    scale = Math.max(scale, Math.abs(entry));
    error = Math.max(error, Math.abs(ours[i] - entry));
  });
  return Number.isNaN(error) ? Infinity : error / scale;
}

function compare(folder: string, file: string): Comparison {
  const { x0, f, c, grad, hv } = runPeer('nl_eval', join(folder, file)) as Reference;
  const bytes = readFileSync(join(folder, file));
  const startedAt = performance.now();
  const point = readNl(bytes).evaluate({ x: x0 });
  const milliseconds = performance.now() - startedAt;
  const product = point.hessianTimes({ x: x0.map((_, j) => 1 / (j + 1)) }, { c: c.map(() => 1) });
  const errors = [
    relativeError([point.objective], [f]),
    relativeError(point.constraints.c, c),
    relativeError(point.gradient.x, grad),
    relativeError(product.x, hv),
  ];
  return { file, errors, milliseconds };
}

function summarize(comparisons: readonly Comparison[], k: number): Record<string, string | number> {
  const compared = comparisons.filter(({ errors }) => errors[k] !== undefined);
  const [worst] = compared.toSorted((a, b) => b.errors[k]! - a.errors[k]!);
  return {
    quantity: QUANTITIES[k],
    compared: compared.length,
    agree: compared.filter(({ errors }) => errors[k]! <= TOLERANCE).length,
    'largest error': worst ? `${worst.errors[k]!.toExponential(1)} (${worst.file})` : '',
  };
}

const folder = process.argv[2];
const files = folder ? readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((f) => f.endsWith('.nl')) : [];
if (files.length === 0) {
  console.error('Give a folder that holds .nl files: npm run bench:derivatives FOLDER');
  process.exit(2);
}

const comparisons = files.sort().map((file) => compare(folder, file));
printTable(QUANTITIES.map((_, k) => summarize(comparisons, k)));
let mismatches = 0;
for (const { file, errors } of comparisons) {
  errors.forEach((error, k) => {
    if (error === undefined) console.log(`${file}: the peer has no ${QUANTITIES[k]} at the start`);
    else if (error > TOLERANCE) {
      console.log(`${file}: ${QUANTITIES[k]} off by ${error.toExponential(1)}`);
      mismatches++;
    }
  });
}
const times = comparisons.map(({ milliseconds }) => milliseconds);
console.log(
  `Read, compile and first gradient: median ${median(times).toFixed(1)} ms, most ${Math.max(...times).toFixed(0)} ms`,
);
checkTarget(`all ${files.length} files agree to ${TOLERANCE} wherever the peer has a value`, mismatches === 0);

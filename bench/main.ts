// The one benchmark command. docs/benchmarks.md gives the methods, and holds the tables that `--write` fills.
import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { Argument, program } from 'commander';
import { batch } from './batch.js';
import { browser } from './browser/index.js';
import { climb } from './control/climb.js';
import { control, loop } from './control/index.js';
import { derivatives } from './corpus/derivatives.js';
import { corpus } from './corpus/index.js';
import { methods } from './corpus/methods.js';
import { units } from './corpus/units.js';
import { backends } from './dense/backends.js';
import { hessian } from './dense/hessian-product.js';
import { dense } from './dense/index.js';
import { matrixProduct } from './dense/matrix-product.js';
import { large, scaling } from './large/index.js';
import { powerFlow } from './power-flow/index.js';
import type { Findings, Part, Settings } from './support/part.js';
import { publish } from './support/publish.js';
import { formatTable } from './support/table.js';

const PARTS: Record<string, Part> = {
  corpus,
  units,
  large,
  'power-flow': powerFlow,
  scaling,
  control,
  loop,
  climb,
  dense,
  'matrix-product': matrixProduct,
  backends,
  methods,
  derivatives,
  hessian,
  batch,
  browser,
};
const RESULTS = join(import.meta.dirname, 'results');
const MACHINE = `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, Node ${process.versions.node}`;

function refuse(message: string): never {
  return program.error(message, { exitCode: 2 });
}

function parsePattern(text: string): RegExp {
  try {
    return new RegExp(text);
  } catch (error) {
    return refuse(`--only: ${(error as Error).message}`);
  }
}

function print(name: string, { blocks, details, wrong }: Findings): void {
  for (const block of Object.values(blocks)) console.log(`${typeof block === 'string' ? block : formatTable(block)}\n`);
  if (details) {
    mkdirSync(RESULTS, { recursive: true });
    writeFileSync(join(RESULTS, `${name}.json`), JSON.stringify(details, null, 1));
    console.log(`Each problem's results are in bench/results/${name}.json.\n`);
  }
  for (const answer of wrong) console.log(`Wrong answer: ${answer}`);
}

async function runPart(name: string): Promise<boolean> {
  const began = performance.now();
  const findings = await PARTS[name].run(settings);
  print(name, findings);
  const seconds = Math.round((performance.now() - began) / 1000);
  const peers = findings.peers.join(', ') || 'None';
  console.log(`Peers: ${peers}. This part took ${seconds} s.`);
  if (write) await publish(findings, { Part: `\`${name}\``, Machine: MACHINE, Peers: peers, 'Took (s)': seconds });
  return findings.wrong.length === 0;
}

program
  .name('npm run bench --')
  .description(
    'Times saddlepoint beside other solvers, and checks its answers. A wrong answer makes the exit status 1.',
  )
  .addArgument(new Argument('[parts...]', 'by default, every part that has its inputs').choices(Object.keys(PARTS)))
  .option('--corpus <folder>', 'searched for .nl files, with its subfolders')
  .option('--grids <folder>', "with the Power Grid Library's .m files and BASELINE.md")
  .option('--thrust <file>', 'the thrust table of the climb, as JSON')
  .option('--max-seconds <seconds>', 'for each solver on each problem of the corpus', Number, 5)
  .option('--only <pattern>', 'only the problems whose names match this regular expression', parsePattern)
  .option('--quick', 'few problems and small sizes, to check that the benchmark runs', false)
  .option('--write', 'put the results into docs/benchmarks.md and README.md', false)
  .parse();
const { write, ...settings } = program.opts<Settings & { write: boolean }>();
const named = program.args;

if (!(settings.maxSeconds > 0 && settings.maxSeconds < Infinity)) refuse('--max-seconds must be a positive number.');
if (write && (settings.quick || settings.only)) refuse('--write takes whole parts, so not --quick or --only.');
for (const name of named) {
  const missing = PARTS[name].missing?.(settings);
  if (missing) refuse(`The part "${name}" needs ${missing}.`);
}

console.log(MACHINE);
const failed: string[] = [];
for (const name of named.length > 0 ? named : Object.keys(PARTS)) {
  console.log(`\n## ${name}\n`);
  const missing = PARTS[name].missing?.(settings);
  if (missing) console.log(`Left out, since it needs ${missing}.`);
  // A part that breaks down should not cost the run its other parts.
  else if (!(await runPart(name).catch((error: unknown) => console.error(error)))) failed.push(name);
}
if (failed.length > 0) {
  console.log(`\nThese parts gave a wrong answer or broke down: ${failed.join(', ')}.`);
  process.exitCode = 1;
}

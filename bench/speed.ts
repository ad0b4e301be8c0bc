// saddlepoint beside Ipopt, NLopt and Fatrop. docs/benchmarks.md gives the method. Exits with 1 if a target is missed.
import { Argument, program } from 'commander';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { listProblems } from './corpus/files.js';
import { corpusSection } from './speed/corpus.js';
import { fatropLoopSection, fatropSection } from './speed/fatrop.js';
import { mpcSection } from './speed/mpc.js';
import { controlSection, denseSection, gridSection, scalingSection } from './speed/sections.js';
import { locatePeer } from './support/peers.js';

const SECTIONS = {
  control: () => controlSection(quick),
  dense: () => denseSection(quick),
  grid: () => gridSection(quick),
  mpc: () => mpcSection(quick),
  fatrop: () => fatropSection(quick),
  'fatrop-loop': () => fatropLoopSection(quick),
  scaling: () => scalingSection(quick),
  corpus: () => corpusSection(corpus!, files, maxSeconds, quick),
} satisfies Record<string, () => Promise<void> | void>;
type Section = keyof typeof SECTIONS;

function refuse(message: string): never {
  return program.error(message, { exitCode: 2 });
}

const all = Object.keys(SECTIONS) as Section[];
program
  .name('npm run bench --')
  .addArgument(new Argument('[sections...]', 'by default all but Fatrop’s, and corpus only with --corpus').choices(all))
  .option('--corpus <folder>', 'searched for .nl files, with its subfolders')
  .option('--max-seconds <seconds>', 'for each solver on each problem of the corpus', Number, 10)
  .option('--quick', 'small sizes, to check that the benchmark runs', false)
  .parse();
const { corpus, maxSeconds, quick } = program.opts<{ corpus?: string; maxSeconds: number; quick: boolean }>();
const named = program.args as Section[];
const chosen =
  named.length > 0 ? named : all.filter((name) => (name === 'corpus' ? corpus : !name.startsWith('fatrop')));

if (!(maxSeconds > 0 && maxSeconds < Infinity)) refuse('--max-seconds must be a positive number.');
if (chosen.includes('corpus') && !corpus) refuse('The corpus section needs --corpus FOLDER.');
const files = corpus ? listProblems(corpus, refuse) : [];
for (const peer of ['ipopt_nl', 'nlopt_nl', 'nl_check']) locatePeer(peer);

const gigabytes = (totalmem() / 2 ** 30).toFixed(0);
console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, ${gigabytes} GB, Node ${process.version}`);
if (quick) console.log('A quick run: its sizes are not those that the targets are set for.');
for (const name of chosen) {
  console.log(`\n## ${name}\n`);
  await SECTIONS[name]();
}

// Every .nl file under a folder, solved by saddlepoint and by Ipopt, and judged by nl_check.
import { SingleBar } from 'cli-progress';
import { program } from 'commander';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { attemptWithIpopt, isMaximized, judge, type Comparison } from './corpus/attempt.js';
import { listProblems } from './corpus/files.js';
import { profileSvg } from './corpus/profile.js';
import { SolverProcess } from './corpus/solver-process.js';
import { problemRow, ratioRows, totalsOf, totalsRow } from './corpus/tables.js';
import { locatePeer } from './support/peers.js';
import { checkTarget, formatTable } from './support/report.js';
import { scratchFolder } from './support/scratch.js';

/** Past its limit, for starting and reading, before a solver counts as hung. */
const GRACE_SECONDS = 20;
const MAX_OVERRUN_SECONDS = 1;

async function compareAll(folder: string, files: readonly string[], maxSeconds: number): Promise<Comparison[]> {
  const solver = new SolverProcess(new URL('corpus/child.ts', import.meta.url));
  const sol = join(scratchFolder(), 'answer.sol');
  const bar = new SingleBar({ format: '{bar} {value}/{total} {duration_formatted} {name}', noTTYOutput: true });
  const comparisons: Comparison[] = [];
  bar.start(files.length, 0, { name: '' });
  for (const file of files) {
    const name = file.slice(0, -'.nl'.length);
    bar.update(comparisons.length, { name });
    const job = { problem: join(folder, file), sol, maxSeconds, patienceSeconds: maxSeconds + GRACE_SECONDS };
    const saddlepoint = judge(job, await solver.attempt(job));
    const Ipopt = judge(job, attemptWithIpopt(job));
    comparisons.push({ name, maximize: isMaximized(job), saddlepoint, Ipopt });
  }
  bar.update(files.length, { name: '' });
  bar.stop();
  solver.stop();
  return comparisons;
}

function report(comparisons: readonly Comparison[], maxSeconds: number, out: string): void {
  const ours = totalsOf(comparisons, 'saddlepoint', maxSeconds);
  const ipopt = totalsOf(comparisons, 'Ipopt', maxSeconds);
  const summary = [
    `${comparisons.length} problems, ${maxSeconds} s each`,
    formatTable([totalsRow('saddlepoint', ours), totalsRow('Ipopt', ipopt)]),
    formatTable(ratioRows(comparisons)),
  ].join('\n\n');
  writeFileSync(join(out, 'results.json'), JSON.stringify(comparisons, null, 1));
  writeFileSync(join(out, 'table.md'), `${summary}\n\n${formatTable(comparisons.map(problemRow))}\n`);
  writeFileSync(join(out, 'profile.svg'), profileSvg(comparisons));

  console.log(`\n${summary}\n\nWrote table.md, profile.svg and results.json to ${out}\n`);
  checkTarget('solves more than Ipopt, or all', ours.solved > ipopt.solved || ours.solved === comparisons.length);
  checkTarget('a worse minimum no more often than a better one', ours.betterMinima >= ipopt.betterMinima);
  checkTarget('no false optimal', ours.falseOptimal === 0);
  checkTarget('no crash or hang', ours.crashes === 0);
  checkTarget(`no overrun of more than ${MAX_OVERRUN_SECONDS} s`, ours.worstOverrun <= MAX_OVERRUN_SECONDS);
}

function refuse(message: string): never {
  return program.error(message, { exitCode: 2 });
}

program
  .name('npm run bench:corpus --')
  .argument('<folder>', 'searched for .nl files, with its subfolders')
  .option('--max-seconds <seconds>', 'for each solver on each problem', Number, 10)
  .option('--out <folder>', 'for the results', fileURLToPath(new URL('results/corpus', import.meta.url)))
  .parse();
const { maxSeconds, out } = program.opts<{ maxSeconds: number; out: string }>();
const folder = resolve(program.args[0]);

if (!(maxSeconds > 0 && maxSeconds < Infinity)) refuse('--max-seconds must be a positive number.');
const files = listProblems(folder, refuse);
// A missing peer must stop the run here, and not count as its failure on every problem.
for (const peer of ['ipopt_nl', 'nl_check', 'nl_eval']) locatePeer(peer);
mkdirSync(out, { recursive: true });

report(await compareAll(folder, files, maxSeconds), maxSeconds, out);

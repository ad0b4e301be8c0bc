// The power grids of PGLib under a folder, solved by saddlepoint with their costs in three units, and by Ipopt.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { writeNl } from 'saddlepoint/nl';
import { runIpopt } from '../support/ipopt.js';
import { timed } from '../support/measure.js';
import { select, type Findings, type Part, type Settings } from '../support/part.js';
import { versionOf } from '../support/peers.js';
import { scratchFolder } from '../support/scratch.js';
import { figure } from '../support/table.js';
import { publishedCost, readCase } from './case.js';
import { powerFlow as modelOf } from './model.js';

/** The first is the one that is timed. */
const COST_FACTORS = [1, 1e-6, 1e4];
const MAX_SECONDS = 60;
/** The baseline gives five digits. */
const PUBLISHED_ACCURACY = 5e-5;

function compare(folder: string, name: string) {
  const grid = readCase(readFileSync(join(folder, `${name}.m`), 'utf8'));
  const published = publishedCost(readFileSync(join(folder, 'BASELINE.md'), 'utf8'), name) ?? NaN;
  const solves = COST_FACTORS.map((factor) => {
    const [{ status, objective, stats }, seconds] = timed(() =>
      modelOf(grid, factor).solveSync({ maxSeconds: MAX_SECONDS }),
    );
    const isRight = status === 'optimal' && Math.abs(objective / factor / published - 1) <= PUBLISHED_ACCURACY;
    const wrong = isRight ? [] : [`${name}, with its costs times ${factor}, ended ${status} at ${objective / factor}`];
    return { steps: stats.newtonSteps, seconds, wrong };
  });
  const file = join(scratchFolder(), 'grid.nl');
  writeFileSync(file, writeNl(modelOf(grid, 1).compile()));
  return { name: name.replace('pglib_opf_', ''), solves, ipopt: runIpopt(file, MAX_SECONDS) };
}

function run(settings: Settings): Findings {
  const busCount = (name: string): number => Number(name.match(/\d+/));
  const names = readdirSync(settings.grids!)
    .filter((file) => file.endsWith('.m'))
    .map((file) => basename(file, '.m'))
    .sort((a, b) => busCount(a) - busCount(b));
  const results = select(settings, names).map((name) => compare(settings.grids!, name));
  return {
    blocks: {
      'power-flow': results.map(({ name, solves: [plain, ...others], ipopt }) => ({
        Case: `\`${name}\``,
        Steps: plain.steps,
        'Steps in the other units': others.map(({ steps }) => steps).join(' and '),
        'Ipopt’s steps': ipopt.iterations,
        Seconds: figure(plain.seconds),
        'Ipopt’s seconds': figure(ipopt.seconds),
        Speed: ipopt.status === 'optimal' ? figure(ipopt.seconds / plain.seconds) : `Ipopt ended ${ipopt.status}`,
      })),
    },
    peers: [versionOf('ipopt_nl')],
    wrong: results.flatMap(({ solves }) => solves.flatMap(({ wrong }) => wrong)),
  };
}

export const powerFlow: Part = {
  missing: ({ grids }) =>
    grids && existsSync(join(grids, 'BASELINE.md')) ? undefined : '--grids with a folder that has BASELINE.md',
  run,
};

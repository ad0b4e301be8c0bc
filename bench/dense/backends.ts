// Backends beside the default, compiling included.
import { select, type Findings, type Part, type Settings } from '../support/part.js';
import { figure, type Row } from '../support/table.js';
import { labelOf, solveInChild, type Case } from './cases.js';

/** WebGPU must be asked for, since on a software device it would take hours. */
const BACKENDS = ['wasm', 'tensorflow', ...(process.env.SADDLEPOINT_WEBGPU ? ['webgpu'] : [])];
const CASES: readonly Case[] = [
  ['softmaxRegression', 4000, 400, 20],
  ['svmDual', 3000],
  ['network', 4000, 2000, 32],
];
const AGREEMENT = 1e-7;

function run(settings: Settings): Findings {
  const [rows, wrong]: [Row[], string[]] = [[], []];
  const versions = new Map<string, string>();
  let available = BACKENDS;
  for (const which of select(settings, CASES, labelOf)) {
    const label = labelOf(which);
    const host = solveInChild(which, 'compiled');
    if ('unavailable' in host) throw new Error(host.unavailable);
    const row: Row = { Model: `\`${label}\``, 'Default (s)': figure(host.fastest.seconds) };
    for (const backend of available) {
      const report = solveInChild(which, backend);
      if ('unavailable' in report) {
        console.log(`Leaving out ${backend}: ${report.unavailable}\n`);
        available = available.filter((other) => other !== backend);
        continue;
      }
      const { status, objective, seconds, deviceSeconds } = report.fastest;
      row[`Speed on \`${backend}\``] = figure(host.fastest.seconds / seconds);
      row[`Time inside \`${backend}\``] = `${Math.round((100 * deviceSeconds) / seconds)}%`;
      versions.set(backend, report.version);
      if (status === 'optimal' && Math.abs(objective / host.fastest.objective - 1) <= AGREEMENT) continue;
      wrong.push(`${label} on ${backend} ended ${status} at ${objective}, not at ${host.fastest.objective}`);
    }
    rows.push(row);
  }
  return { blocks: { backends: rows }, peers: [...new Set(versions.values())], wrong };
}

export const backends: Part = { run };

// Chromium against Node on one control problem of 1,000 intervals, and what the package adds to a bundle.
import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { build, type BuildOptions } from 'esbuild';
import type { Browser } from 'playwright-core';
import manifest from '../../package.json' with { type: 'json' };
import type { Timings } from './workload.js';
import { A_BROWSER, hasChromium, launchChromium } from '../support/chromium.js';
import { median } from '../support/measure.js';
import type { Findings, Part, Settings } from '../support/part.js';
import { figure, type Row } from '../support/table.js';

const ROUNDS = 3;
const REPEATS = 7;

/** Against the built package, as a user's bundle is. */
async function bundle(contents: string, options: BuildOptions = {}): Promise<string> {
  const stdin = { contents, resolveDir: import.meta.dirname };
  const { outputFiles } = await build({
    stdin,
    bundle: true,
    tsconfig: 'tsconfig.built.json',
    logLevel: 'error',
    ...options,
    write: false,
  });
  return outputFiles[0].text;
}

async function sizeOf(imports: string[], external: string[]): Promise<Row> {
  const contents = imports.map((name, k) => `export * as entry${k} from '${name}';`).join('\n');
  const bytes = Buffer.from(await bundle(contents, { minify: true, format: 'esm', external }));
  return {
    Imports: imports.map((name) => `\`${name}\``).join(', '),
    'Minified (kB)': Math.round(bytes.length / 1000),
    'Gzipped (kB)': Math.round(gzipSync(bytes).length / 1000),
  };
}

async function inNewPage(browser: Browser, script: string): Promise<Timings> {
  const page = await browser.newPage();
  const timings = await page.evaluate<Timings>(`new Promise((report) => { ${script} })`);
  await page.close();
  return timings;
}

function sizes(): Promise<Row[]> {
  const entries = Object.keys(manifest.exports).filter((path) => !['./batch', './package.json'].includes(path));
  const names = entries.map((path) => path.replace('.', 'saddlepoint'));
  const ours = [['saddlepoint'], ['saddlepoint/control'], names].map((each) => sizeOf(each, ['@tensorflow/tfjs']));
  return Promise.all([...ours, sizeOf(['@tensorflow/tfjs'], [])]);
}

/** Each host's timings, by its name. */
async function timeHosts(chromium: Browser, rounds: number): Promise<[string, Timings[]][]> {
  const program = `import { measure } from './workload.js'; measure(${REPEATS}).then(report);`;
  const [forNode, forBrowser] = await Promise.all([bundle(program, { platform: 'node' }), bundle(program)]);
  const inWorker = `new Worker(URL.createObjectURL(new Blob([${JSON.stringify(`const report = postMessage; ${forBrowser}`)}])))`;
  const input = `const report = (timings) => console.log(JSON.stringify(timings)); ${forNode}`;
  const hosts: Record<string, () => Timings | Promise<Timings>> = {
    Node: () => JSON.parse(execFileSync(process.execPath, { input, encoding: 'utf8' })),
    'Chromium, main thread': () => inNewPage(chromium, forBrowser),
    'Chromium, worker': () => inNewPage(chromium, `${inWorker}.onmessage = ({ data }) => report(data);`),
  };
  // The hosts take turns, so that a busy moment does not fall on one alone.
  const runs = Object.keys(hosts).map((host): [string, Timings[]] => [host, []]);
  for (let round = 0; round < rounds; round++) {
    for (const [host, timings] of runs) timings.push(await hosts[host]());
  }
  return runs;
}

async function run({ quick }: Settings): Promise<Findings> {
  const chromium = await launchChromium();
  const runs = await timeHosts(chromium, quick ? 1 : ROUNDS).finally(() => chromium.close());
  const { objective } = runs[0][1][0];
  return {
    blocks: {
      'browser size': await sizes(),
      'browser speed': runs.map(([host, timings]) => {
        const medianOf = (key: keyof Timings): string => figure(median(timings.flatMap((each) => each[key])));
        return {
          Host: host,
          'First solve (ms)': medianOf('first'),
          '`solveSync` (ms)': medianOf('synchronous'),
          '`solve` (ms)': medianOf('asynchronous'),
          'Longest pause (ms)': medianOf('longestPause'),
        };
      }),
    },
    peers: [`Chromium ${parseInt(chromium.version())}`],
    wrong: runs
      .filter(([, timings]) => !timings.every((each) => Math.abs(each.objective / objective - 1) < 1e-6))
      .map(([host]) => `${host} finds another optimum than Node does`),
  };
}

export const browser: Part = { missing: () => (hasChromium ? undefined : A_BROWSER), run };

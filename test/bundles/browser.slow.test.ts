import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer, preview } from 'vite';
import { expect, test } from 'vitest';
import { useChromium } from '../support/browser.js';
import { createProject, ENTRIES, EXPECTED } from './project.js';

const { folder, save, esbuild, vite } = await createProject();
const newPage = useChromium();
const LOOPBACK = { host: '127.0.0.1', port: 0 };
const pageWith = (script) =>
  `<!doctype html><link rel="icon" href="data:,"><script type="module" src="${script}"></script>`;

save('worker.js', "import { main } from './program.mjs'; main().catch(String).then(postMessage);");
save('index.html', pageWith('./main.js'));
save(
  'main.js',
  `import { main } from './program.mjs';
  globalThis.onMainThread = main;
  globalThis.inWorker = () => new Promise((resolve, reject) => {
    const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = ({ message }) => reject(new Error(message));
  });`,
);

async function bundleWithEsbuild() {
  for (const file of ['main.js', 'worker.js']) await esbuild(file, `esbuild/${file}`, { format: 'esm' });
  save('esbuild/index.html', pageWith('./main.js'));
}

const serve = (outDir, headers = {}) =>
  preview({
    root: folder,
    configFile: false,
    logLevel: 'silent',
    build: { outDir },
    preview: { ...LOOPBACK, headers },
  });

async function open(server, { onTestFinished }) {
  const { page, errors } = await newPage();
  onTestFinished(async () => {
    await page.close();
    await server.close();
  });
  await page.goto(server.resolvedUrls.local[0]);
  return { page, errors };
}

test.for([
  ['esbuild', () => bundleWithEsbuild().then(() => serve('esbuild'))],
  ['Vite', () => vite('vite').then(() => serve('vite'))],
  [
    "Vite's development server",
    async () =>
      (await createServer({ root: folder, configFile: false, logLevel: 'silent', server: LOOPBACK })).listen(),
  ],
])('a program runs on the main thread and in a worker, through %s', async ([, start], context) => {
  const { page, errors } = await open(await start(), context);
  expect(await page.evaluate(() => globalThis.onMainThread())).toEqual(EXPECTED);
  expect(await page.evaluate(() => globalThis.inWorker())).toEqual(EXPECTED);
  expect(errors).toEqual([]);
});

test.for([
  ["script-src 'self' 'wasm-unsafe-eval'", true],
  ["script-src 'self'", false],
])('it runs under the policy %s', async ([policy, hasWebAssembly], context) => {
  await bundleWithEsbuild();
  const { page, errors } = await open(await serve('esbuild', { 'Content-Security-Policy': policy }), context);
  // In a worker, since a page that is being debugged may generate code whatever its policy.
  expect(await page.evaluate(() => globalThis.inWorker())).toEqual({
    ...EXPECTED,
    webAssembly: { loops: hasWebAssembly, kernels: hasWebAssembly },
  });
  expect(errors).toEqual([]);
});

test.each([
  ['import', (name, k) => `export * as entry${k} from '${name}';`],
  ['require', (name, k) => `exports.entry${k} = require('${name}');`],
])('under %s, no entry point asks a bundler for anything of Node’s', async (_, line) => {
  save('entries.js', ENTRIES.map(line).join('\n'));
  // Unlike the browser's, the neutral platform puts nothing in the place of what Node has.
  await esbuild('entries.js', 'entries/out.js', {
    platform: 'neutral',
    mainFields: ['main'],
    external: ['@tensorflow/*'],
  });
  const lines = readFileSync(join(folder, 'entries/out.js'), 'utf8').split('\n');
  expect(lines.filter((text) => /(?<![.\w])(process|Buffer)\.\w/.test(text))).toEqual([]);
});

import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { execute, root } from '../support/package.js';
import { scratch } from '../support/scratch.js';
import { createProject, EXPECTED, HS71 } from './project.js';

const { folder, save, esbuild, vite } = await createProject();
const elsewhere = scratch().folder;
const PRINT = '.then((result) => console.log(JSON.stringify(result)))';
save('main.mjs', `import { main } from './program.mjs'; main()${PRINT};`);

async function run(...args) {
  // A test runner's NODE_PATH would let the program see packages that it has not installed.
  const { stdout } = await execute(process.execPath, args, { cwd: elsewhere, env: {}, timeout: 50_000 });
  return JSON.parse(stdout);
}

/** Runs a bundle where there is no node_modules, as in a serverless function. */
function runAlone(outDir, file) {
  cpSync(join(folder, outDir), join(elsewhere, outDir), { recursive: true });
  return run(join(outDir, file));
}

test('esbuild bundles a program for Node', async () => {
  await esbuild('main.mjs', 'esbuild/main.js', { platform: 'node' });
  expect(await runAlone('esbuild', 'main.js')).toEqual(EXPECTED);
});

test('so does Vite', async () => {
  await vite('vite', { build: { ssr: 'main.mjs' }, ssr: { noExternal: true } });
  expect(await runAlone('vite', 'main.mjs')).toEqual(EXPECTED);
});

test('the example of the README runs from a minified bundle', async () => {
  const [, imports, body] = readFileSync(join(root, 'README.md'), 'utf8').match(/^```ts\n(.*?\n)\n(.*?)^```$/ms);
  save('readme.ts', `${imports} (async () => { ${body} return solution.objective; })()${PRINT};`);
  await esbuild('readme.ts', 'readme/main.js', { platform: 'node', minify: true });
  expect(await runAlone('readme', 'main.js')).toEqual(HS71);
});

test('the program runs where code may not be generated', async () => {
  expect(await run('--disallow-code-generation-from-strings', join(folder, 'main.mjs'))).toEqual(EXPECTED);
});

/** It has no tfjs, which cannot itself be in a bundle that is an ES module. */
const SWEEP = `
  import { solveMany } from 'saddlepoint/batch';
  import { readNl } from 'saddlepoint/nl';
  const square = readNl('g0\\n1 0 1\\n0 1\\n0 0\\n0 1\\n0 0\\n0 0\\n0 0\\n0 0\\n0 0 0\\nO0 0\\no77\\nv0\\nb\\n2 3');
  solveMany(square, [{}]).then(([{ objective }]) => objective, String)${PRINT};`;

test.each(['cjs', 'esm'])('solveMany in a %s bundle rejects with a remedy, which works', async (format) => {
  const file = format === 'cjs' ? 'main.cjs' : 'main.mjs';
  save('sweep.mjs', SWEEP);
  await esbuild('sweep.mjs', `sweep/${file}`, { platform: 'node', format });
  expect(await run(join(folder, 'sweep', file))).toMatch(/^ModelError.*--external:saddlepoint/);
  await esbuild('sweep.mjs', `sweep/${file}`, { platform: 'node', format, external: ['saddlepoint'] });
  expect(await run(join(folder, 'sweep', file))).toBeCloseTo(9, 6);
});

import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { build as buildWithVite, createLogger } from 'vite';
import { expect } from 'vitest';
import { install, manifest } from '../support/package.js';
import { scratch } from '../support/scratch.js';

/** Every entry point but the one that needs threads. */
export const ENTRIES = Object.keys(manifest.exports)
  .filter((path) => !['./batch', './package.json'].includes(path))
  .map((path) => path.replace('.', 'saddlepoint'));

/** The published optimum of HS71. */
export const HS71 = expect.closeTo(17.0140173, 6);

/** What `main` of program.js returns. */
export const EXPECTED = {
  model: HS71,
  control: expect.closeTo(Math.tanh(1), 6),
  math: expect.closeTo(-0.1214863, 6),
  nl: HS71,
  report: expect.stringMatching(/\.uplot.*0\.76159.*var uPlot=/s),
  backend: { objective: HS71, warnings: [] },
  missingBackend: expect.stringMatching(/^ModelError.*npm install @tensorflow\/tfjs-backend-wasm.*must also import it/),
  timer: 'aborted',
  webAssembly: { loops: true, kernels: true },
};

/** A project that has installed the package and tfjs. Its bundlers have no configuration, and must not warn. */
export async function createProject() {
  const { folder, save } = scratch();
  await install(folder, ['@tensorflow/tfjs']);
  writeFileSync(join(folder, 'package.json'), '{}');
  copyFileSync(join(import.meta.dirname, 'program.js'), join(folder, 'program.mjs'));

  async function esbuild(entry, outfile, options = {}) {
    const settings = { absWorkingDir: folder, entryPoints: [entry], outfile, bundle: true, logLevel: 'silent' };
    expect((await build({ ...settings, ...options })).warnings).toEqual([]);
  }

  async function vite(outDir, { build, ...options } = {}) {
    const warnings = [];
    const warn = (message) => warnings.push(message);
    const customLogger = { ...createLogger('silent'), warn, warnOnce: warn };
    // tfjs alone is over the size at which Vite warns.
    const settings = { outDir, chunkSizeWarningLimit: Infinity, ...build };
    await buildWithVite({
      root: folder,
      configFile: false,
      logLevel: 'warn',
      customLogger,
      build: settings,
      ...options,
    });
    expect(warnings.filter((message) => /saddlepoint\/dist/.test(message))).toEqual([]);
  }

  return { folder, save, esbuild, vite };
}

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';
import { compileSource } from './tools/wasm/compile.js';
import { forVite } from './tools/wasm/plugin.js';

const root = import.meta.dirname;

/** Long sweeps, and tests that need a program which npm does not install. */
const SLOW = 'test/**/*.slow.test.ts';

/** Loading tfjs and warming the solver up take a second, so files share a process unless they change what it holds. */
const CHANGES_THE_PROCESS = /vi\.(mock|doMock|resetModules|stubGlobal)|watchRoutines|getBackend|examples\/[\w-]+\.js/;
const isolated = readdirSync(join(root, 'test'), { recursive: true, encoding: 'utf8' })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((path) => path.endsWith('.test.ts') && CHANGES_THE_PROCESS.test(readFileSync(join(root, path), 'utf8')));

const plugins = [forVite(await compileSource())];

function project(name: string, options: object): object {
  return {
    plugins,
    // Tests and examples import the package by name, as a user does, and get the source.
    resolve: { alias: [{ find: /^saddlepoint(\/\w+)?$/, replacement: `${join(root, 'src')}$1/index.ts` }] },
    test: { name, testTimeout: 60_000, hookTimeout: 120_000, ...options },
  };
}

export default defineConfig({
  test: {
    globalSetup: 'test/support/run-folder.ts',
    // By default one core is left idle, which is half of a small machine.
    maxWorkers: '100%',
    // tfjs advertises its Node backend whenever its own first runs.
    onConsoleLog: (text) => !text.includes('Hi, looks like you are running TensorFlow.js in Node.js'),
    projects: [
      project('quick', { include: ['test/**/*.test.ts'], exclude: [SLOW, ...isolated], isolate: false }),
      project('quick, isolated', { include: isolated, exclude: [SLOW] }),
      project('slow', { include: [SLOW], typecheck: { enabled: true } }),
    ],
  },
});

import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { afterEach, vi } from 'vitest';
import { forEsbuild } from '../../../tools/wasm/plugin.js';

afterEach(() => vi.unstubAllGlobals());

/** Bundles a module's text, with the compiled files if any. Returns a function that loads a fresh copy. */
export async function bundle(contents, compiled?) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    bundle: true,
    write: false,
    platform: 'node',
    packages: 'external',
    define: { 'import.meta.url': JSON.stringify(import.meta.url) },
    plugins: compiled ? [forEsbuild(compiled)] : [],
  });
  return () => {
    const module = { exports: {} };
    new Function('module', 'require', outputFiles[0].text)(module, createRequire(import.meta.url));
    return module.exports;
  };
}

/** The names of the routines that do their work in WebAssembly from now on, in modules that are yet to be loaded. */
export function watchRoutines() {
  const names = [];
  const { Module, Memory, Instance } = WebAssembly;
  function WatchedInstance(module, imports) {
    const watched = ([name, routine]) => [
      name,
      (...args) => {
        const result = routine(...args);
        if (args.length === 0 && result === 1) names.push(name);
        return result;
      },
    ];
    return { exports: Object.fromEntries(Object.entries(new Instance(module, imports).exports).map(watched)) };
  }
  vi.stubGlobal('WebAssembly', { Module, Memory, Instance: WatchedInstance });
  return names;
}

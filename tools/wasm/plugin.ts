import type { Plugin as EsbuildPlugin } from 'esbuild';
import type { Plugin as VitePlugin } from 'vitest/config';
import type { Compiled } from './compile.js';

/** Makes the build bundle the compiled files. */
export function forEsbuild({ files }: Compiled): EsbuildPlugin {
  return {
    name: 'wasm-loops',
    setup(build): void {
      build.onLoad({ filter: /\.ts$/ }, ({ path }) =>
        files.has(path) ? { contents: files.get(path), loader: 'ts' } : undefined,
      );
    },
  };
}

/** Makes the tests run them too. */
export function forVite({ files }: Compiled): VitePlugin {
  return { name: 'wasm-loops', enforce: 'pre', load: (path) => files.get(path) };
}

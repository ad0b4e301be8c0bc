import { defineConfig } from 'tsup';
import * as uplot from './src/report/uplot.js';
import { emitDeclarations } from './tools/declarations.js';
import { embed } from './tools/embed.js';
import { compileSource } from './tools/wasm/compile.js';
import { forEsbuild } from './tools/wasm/plugin.js';

const EXPORTED = {
  index: 'src/index.ts',
  control: 'src/control/index.ts',
  math: 'src/math/index.ts',
  nl: 'src/nl/index.ts',
  report: 'src/report/index.ts',
  batch: 'src/batch/index.ts',
};

export default defineConfig(async ({ dts = true }) => ({
  entry: {
    ...EXPORTED,
    'batch-thread': 'src/batch/thread.ts',
    cli: 'src/cli/index.ts',
    'redis-thread': 'src/batch/redis/thread.ts',
  },
  format: ['esm', 'cjs'],
  target: 'node20',
  esbuildPlugins: [forEsbuild(await compileSource()), embed(/report[\\/]uplot\.ts$/, uplot)],
  // In CommonJS, Rollup would find a module's URL by requiring Node's `url`, which no bundle for a browser can do.
  // The source gives it only to createRequire, which takes a path as well.
  esbuildOptions(options, { format }) {
    if (format === 'cjs') options.define = { ...options.define, 'import.meta.url': '__filename' };
  },
  dts: dts && { entry: emitDeclarations(EXPORTED) },
  // A quick build with --no-dts keeps the declarations of the last full one.
  clean: dts !== false,
  // Entry points share chunks, so that they all see one Problem and one ModelError.
  splitting: true,
  // Makes Rollup write the CommonJS chunks. tsup's own converter turns every ?. and ?? into closures.
  treeshake: true,
}));

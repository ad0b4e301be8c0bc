import { defineConfig } from 'tsup';
import { compileSource } from './tools/wasm/compile.js';
import { forEsbuild } from './tools/wasm/plugin.js';

export default defineConfig(async ({ dts = true }) => ({
  entry: {
    index: 'src/index.ts',
    control: 'src/control/index.ts',
    nl: 'src/nl/index.ts',
    report: 'src/report/index.ts',
    batch: 'src/batch/index.ts',
    'batch-thread': 'src/batch/thread.ts',
    cli: 'src/cli/index.ts',
    'redis-thread': 'src/batch/redis/thread.ts',
  },
  format: ['esm', 'cjs'],
  target: 'node20',
  esbuildPlugins: [forEsbuild(await compileSource())],
  dts,
  // A quick build with --no-dts keeps the declarations of the last full one.
  clean: dts !== false,
  // Entry points share chunks, so that they all see one Problem and one ModelError.
  splitting: true,
  // Makes Rollup write the CommonJS chunks. tsup's own converter turns every ?. and ?? into closures.
  treeshake: true,
}));

import { defineConfig } from 'tsup';

export default defineConfig(({ dts = true }) => ({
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
  dts,
  // A quick build with --no-dts keeps the declarations of the last full one.
  clean: dts !== false,
  // Entry points share chunks, so that they all see one Problem and one ModelError.
  splitting: true,
  // Makes Rollup write the CommonJS chunks. tsup's own converter turns every ?. and ?? into closures.
  treeshake: true,
}));

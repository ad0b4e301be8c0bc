import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { compileSource } from './tools/wasm/compile.js';
import { forVite } from './tools/wasm/plugin.js';

export default defineConfig({
  plugins: [forVite(await compileSource())],
  // Tests and examples import the package by name, as a user does, and get the source.
  resolve: {
    alias: [
      { find: /^saddlepoint(\/\w+)?$/, replacement: `${fileURLToPath(new URL('src', import.meta.url))}$1/index.ts` },
    ],
  },
  test: { include: ['test/**/*.test.ts'], testTimeout: 60_000, typecheck: { enabled: true } },
});

import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** The folders of src/ that each one may import. Imports run one way: see docs/architecture.md. */
const LAYERS = {
  linalg: [],
  graph: ['linalg'],
  trace: ['graph'],
  engine: ['graph', 'linalg'],
  solver: ['linalg'],
  model: ['linalg', 'graph', 'trace', 'engine', 'solver'],
};
const ENTRY_POINTS = ['control', 'nl', 'report', 'batch', 'cli'];

const NO_TFJS = {
  group: ['@tensorflow/*'],
  allowTypeImports: true,
  message: 'Loading tfjs is slow, so only trace/ and the tfjs engine may. Import its types alone.',
};

function restrictImports(files, allowed, { tfjs = false } = {}) {
  const forbidden = [...Object.keys(LAYERS), ...ENTRY_POINTS].filter((folder) => !allowed.includes(folder));
  const oneWay = {
    regex: `^(\\.\\./)+(${forbidden.join('|')})/`,
    message: `Imports run one way: this file may import only from ${allowed.join(', ')}.`,
  };
  return {
    files: [files],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns: tfjs ? [oneWay] : [oneWay, NO_TFJS] }] },
  };
}

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    // TypeScript checks names in its own files; the scripts here use Node's globals.
    rules: { 'no-undef': 'off', '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['src/**/*.ts', 'tools/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': 'error',
      '@typescript-eslint/consistent-type-imports': 'error',
      eqeqeq: 'error',
      'no-console': 'error',
      'max-lines': ['error', 350],
    },
  },
  Object.entries(LAYERS).map(([layer, below]) => restrictImports(`src/${layer}/**`, [layer, ...below])),
  restrictImports('src/trace/**', ['trace', ...LAYERS.trace], { tfjs: true }),
  restrictImports('src/engine/tfjs/**', ['engine', ...LAYERS.engine], { tfjs: true }),
  // A Problem must load without tfjs, so in model/ only the fluent builder's compiler may reach the tracer.
  {
    ...restrictImports('src/model/**', ['model', ...LAYERS.model.filter((layer) => layer !== 'trace')]),
    ignores: ['src/model/define.ts'],
  },
  restrictImports('src/model/define.ts', ['model', ...LAYERS.model]),
);

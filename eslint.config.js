import { builtinModules } from 'node:module';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** The folders of src/ that each one may import. Imports run one way: see docs/how-it-works/architecture.md. */
const LAYERS = {
  core: [],
  wasm: ['core'],
  linalg: ['core', 'wasm'],
  graph: ['core', 'linalg'],
  trace: ['core', 'graph'],
  engine: ['core', 'wasm', 'linalg', 'graph'],
  solver: ['core', 'wasm', 'linalg'],
  model: ['core', 'linalg', 'graph', 'trace', 'engine', 'solver'],
  control: ['core', 'model'],
  math: ['core', 'graph', 'trace'],
  nl: ['core', 'graph', 'model'],
  report: ['core', 'model', 'control'],
  batch: ['core', 'model', 'control'],
  cli: ['core', 'model', 'nl', 'report', 'batch'],
};

const NO_TFJS = {
  group: ['@tensorflow/*'],
  allowTypeImports: true,
  message: 'Loading tfjs is slow, so only trace/ and the tfjs engine may. Import its types alone.',
};

function restrictImports(files, allowed, { tfjs = false } = {}) {
  const forbidden = Object.keys(LAYERS).filter((folder) => !allowed.includes(folder));
  const oneWay = {
    regex: `^(\\.\\./)+(${forbidden.join('|')})/`,
    message: `Imports run one way: this file may import only from ${allowed.join(', ')}.`,
  };
  return {
    files: [files],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns: tfjs ? [oneWay] : [oneWay, NO_TFJS] }] },
  };
}

/** The files of src/ that may need Node. The build replaces the last with its values. */
const NODE_ONLY = ['src/batch/**', 'src/cli/**', 'src/report/uplot.ts'];
const NO_NODE = 'The core must run in a browser, so only batch/ and cli/ may need Node.';
const NODE_GLOBALS = ['process', 'Buffer', 'global', 'require', 'setImmediate', '__dirname', '__filename'];

export default defineConfig(
  { ignores: ['dist', '.declarations'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    // TypeScript checks names in its own files; the scripts here use Node's globals.
    rules: {
      'no-undef': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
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
  {
    files: ['src/**/*.ts'],
    ignores: NODE_ONLY,
    rules: {
      'no-restricted-globals': ['error', ...NODE_GLOBALS.map((name) => ({ name, message: NO_NODE }))],
      'no-restricted-imports': ['error', { paths: builtinModules, patterns: [{ regex: '^node:', message: NO_NODE }] }],
    },
  },
  Object.entries(LAYERS).map(([layer, below]) => restrictImports(`src/${layer}/**`, [layer, ...below])),
  restrictImports('src/trace/**', ['trace', ...LAYERS.trace], { tfjs: true }),
  restrictImports('src/engine/tfjs/**', ['engine', ...LAYERS.engine], { tfjs: true }),
  // A Problem must load without tfjs, so in model/ only the fluent builder's compiler may reach the tracer.
  {
    ...restrictImports('src/model/**', ['model', ...LAYERS.model.filter((layer) => layer !== 'trace')]),
    ignores: ['src/model/build/define.ts'],
  },
  restrictImports('src/model/build/define.ts', ['model', ...LAYERS.model]),
);

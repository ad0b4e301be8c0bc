import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/package.js';
import { blocks, blocksOf } from './pages.js';

/** These are run by snippets.test.ts, shell.slow.test.ts and cli/pyomo.slow.test.ts. */
const RUN = ['ts', 'sh', 'python'];
const CHECKED_HERE = ['js', 'text'];

const placesOf = (found) => found.map(({ page, line }) => `${page}:${line}`);
const withoutSpaces = (text) => text.replace(/\s/g, '');

test('every code block is of a kind that a test checks', () => {
  expect(placesOf(blocks.filter(({ kind }) => ![...RUN, ...CHECKED_HERE].includes(kind)))).toEqual([]);
});

test('every js block is a quotation of the source', () => {
  const source = readdirSync(join(root, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => withoutSpaces(readFileSync(join(root, 'src', file), 'utf8')))
    .join();
  expect(placesOf(blocksOf('js').filter(({ text }) => !source.includes(withoutSpaces(text))))).toEqual([]);
});

test('every text block is a formula or a diagram, and not code that nothing runs', () => {
  expect(placesOf(blocksOf('text').filter(({ text }) => !/[‖∇∂·−►]/.test(text)))).toEqual([]);
});

import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { closeTo } from './model/close-to.js';

const root = join(import.meta.dirname, '..');
const docs = readdirSync(join(root, 'docs'), { recursive: true }).filter((file) => file.endsWith('.md'));
const pages = ['README.md', ...docs.map((file) => `docs/${file}`)];

const scratch = mkdtempSync(join(tmpdir(), 'saddlepoint-docs-'));
symlinkSync(join(root, 'node_modules'), join(scratch, 'node_modules'), 'junction');
afterAll(() => rmSync(scratch, { recursive: true }));

/** A ts snippet that begins with an import starts a program. Any other continues the one before it. */
function programsOf(markdown) {
  const programs = [];
  for (const [, snippet] of markdown.matchAll(/^```ts\n(.*?)^```$/gms)) {
    programs.push(snippet.startsWith('import ') || programs.length === 0 ? snippet : programs.pop() + snippet);
  }
  return programs;
}

/** A line `expression; // literal` claims a value, and numbers are held to six decimal places. */
const CLAIM = /^(?!const |let |import )(\w.*); \/\/ ((?:['[{]|-?\d).*)$/gm;
vi.stubGlobal('claim', (actual, claimed) => expect(actual).toEqual(closeTo(claimed)));

describe.each(pages)('%s', (page) => {
  const markdown = readFileSync(join(root, page), 'utf8');

  test.each(programsOf(markdown).map((program, index) => [index + 1, program]))(
    'program %i runs and gives the values that it shows',
    async (number, program) => {
      const file = join(scratch, `${page.replaceAll('/', '-')}-${number}.ts`);
      writeFileSync(file, program.replace(CLAIM, 'claim($1, $2);'));
      await import(file);
    },
  );

  test('links only to files that exist', () => {
    const targets = [...markdown.matchAll(/\]\((?!https?:)([^)#\s]+)[^)]*\)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(root, dirname(page), target)))).toEqual([]);
  });
});

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/package.js';

const manual = readdirSync(join(root, 'docs'), { recursive: true }).filter((file) => file.endsWith('.md'));

/** Each page's text, by its path from the root. */
export const pages = new Map(
  ['README.md', 'CONTRIBUTING.md', 'bench/peers/README.md', ...manual.map((file) => join('docs', file))].map((path) => [
    path,
    readFileSync(join(root, path), 'utf8'),
  ]),
);

/** A ts snippet that begins with an import starts a program. Any other continues the one before it. */
export const programs = [...pages].flatMap(([page, markdown]) => {
  const texts = [];
  for (const [, snippet] of markdown.matchAll(/^```ts\n(.*?)^```$/gms)) {
    texts.push(snippet.startsWith('import ') || texts.length === 0 ? snippet : texts.pop() + snippet);
  }
  return texts.map((text, k) => ({ name: `${page.replace(/\W/g, '-')}-${k + 1}`, text }));
});

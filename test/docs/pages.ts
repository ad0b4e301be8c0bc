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

/** Every fenced block, however it is indented and whatever its kind. */
export const blocks = [...pages].flatMap(([page, markdown]) =>
  Array.from(markdown.matchAll(/^ *(```|~~~)([^\n]*)\n(.*?)^ *\1$/gms), ({ 2: kind, 3: text, index }) => ({
    page,
    line: markdown.slice(0, index).split('\n').length,
    kind,
    text,
  })),
);

export const blocksOf = (kind) => blocks.filter((block) => block.kind === kind);

/** A ts snippet that begins with an import starts a program. Any other continues the one before it. */
export const programs = [...pages.keys()].flatMap((page) => {
  const texts = [];
  for (const { text } of blocksOf('ts').filter((block) => block.page === page)) {
    texts.push(text.startsWith('import ') || texts.length === 0 ? text : texts.pop() + text);
  }
  return texts.map((text, k) => ({ name: `${page.replace(/\W/g, '-')}-${k + 1}`, text }));
});

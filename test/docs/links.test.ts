import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { manifest, root } from '../support/package.js';
import { pages } from './pages.js';

const proseOf = (markdown) => markdown.replace(/^```.*?^```$/gms, '');

/** As GitHub makes them from the headings. */
function anchorsOf(markdown) {
  return Array.from(proseOf(markdown).matchAll(/^#+ (.*)$/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function linksOf(page) {
  return Array.from(
    proseOf(pages.get(page)).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
    ([link, file, anchor]) => ({
      link,
      path: file ? join(dirname(page), file) : page,
      anchor,
    }),
  );
}

describe.each([...pages.keys()])('%s', (page) => {
  test('links only to files and headings that exist', () => {
    const broken = linksOf(page).filter(
      ({ path, anchor }) => !existsSync(join(root, path)) || (anchor && !anchorsOf(pages.get(path)).includes(anchor)),
    );
    expect(broken.map(({ link }) => link)).toEqual([]);
  });

  test('names only npm scripts that exist', () => {
    const scripts = Array.from(pages.get(page).matchAll(/npm run ([\w:-]+)/g), ([, script]) => script);
    expect(scripts.filter((script) => !(script in manifest.scripts))).toEqual([]);
  });
});

test('the index lists every page of the manual', () => {
  const index = join('docs', 'README.md');
  const listed = [index, ...linksOf(index).map(({ path }) => path)];
  expect([...pages.keys()].filter((page) => page.startsWith('docs') && !listed.includes(page))).toEqual([]);
});

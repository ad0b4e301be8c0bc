// Puts a part's findings between the marks that the pages have for them.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import type { Findings } from './part.js';
import { formatTable, type Row } from './table.js';

const ROOT = join(import.meta.dirname, '../..');
const END = '<!-- /bench -->';

function changeBlock(page: string, name: string, change: (content: string) => string): string {
  const mark = `<!-- bench: ${name} -->`;
  if (!page.includes(mark)) throw new Error(`The page has no mark ${mark}.`);
  const start = page.indexOf(mark) + mark.length;
  const end = page.indexOf(END, start);
  return `${page.slice(0, start)}\n\n${change(page.slice(start, end).trim())}\n\n${page.slice(end)}`;
}

export function withBlock(page: string, name: string, block: readonly Row[] | string): string {
  return changeBlock(page, name, () => (typeof block === 'string' ? block : formatTable(block)));
}

/** For a table that several parts share: replaces the row that has the same first cell, or else adds one. */
export function withRow(page: string, name: string, row: Row): string {
  const firstCell = (line: string): string => line.split('|')[1].trim();
  return changeBlock(page, name, (table) => {
    const alone = formatTable([row]);
    if (table === '') return alone;
    const [lines, line] = [table.split('\n'), alone.split('\n')[2]];
    const place = lines.findIndex((other) => firstCell(other) === firstCell(line));
    return (place < 0 ? [...lines, line] : lines.with(place, line)).join('\n');
  });
}

async function rewrite(file: string, change: (page: string) => string): Promise<void> {
  const filepath = join(ROOT, file);
  const page = change(readFileSync(filepath, 'utf8'));
  writeFileSync(filepath, await format(page, { ...(await resolveConfig(filepath)), filepath }));
}

/** `conditions` is the part's row in the table of machines and versions. */
export async function publish({ blocks, headlines = [], pictures = {} }: Findings, conditions: Row): Promise<void> {
  await rewrite('docs/benchmarks.md', (page) =>
    Object.entries(blocks).reduce(
      (changed, [name, block]) => withBlock(changed, name, block),
      withRow(page, 'conditions', conditions),
    ),
  );
  await rewrite('README.md', (page) => headlines.reduce((changed, row) => withRow(changed, 'headlines', row), page));
  for (const [name, svg] of Object.entries(pictures)) writeFileSync(join(ROOT, 'docs/images', name), `${svg}\n`);
}

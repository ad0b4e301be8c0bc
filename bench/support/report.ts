export type Row = Record<string, string | number>;

/** A Markdown table, ready for the docs. The first row's keys are the headings. */
export function formatTable(rows: readonly Row[]): string {
  const headings = Object.keys(rows[0]);
  const body = rows.map((row) => headings.map((heading) => String(row[heading] ?? '').replaceAll('|', '\\|')));
  const widths = headings.map((heading, i) => Math.max(3, heading.length, ...body.map((cells) => cells[i].length)));
  return [headings, widths.map((width) => '-'.repeat(width)), ...body]
    .map((cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`)
    .join('\n');
}

export function printTable(rows: readonly Row[]): void {
  console.log(formatTable(rows));
}

/** Prints whether a target is met. A miss fails the benchmark. */
export function checkTarget(target: string, isMet: boolean): void {
  console.log(`${isMet ? 'met' : 'MISSED'}: ${target}`);
  if (!isMet) process.exitCode = 1;
}

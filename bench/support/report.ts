/** Prints a Markdown table, ready for the docs. The first row's keys are the headings. */
export function printTable(rows: readonly Record<string, string | number>[]): void {
  const headings = Object.keys(rows[0]);
  const body = rows.map((row) => headings.map((heading) => String(row[heading] ?? '')));
  const widths = headings.map((heading, i) => Math.max(3, heading.length, ...body.map((cells) => cells[i].length)));
  for (const cells of [headings, widths.map((width) => '-'.repeat(width)), ...body]) {
    console.log(`| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`);
  }
}

/** Prints whether a target is met. A miss fails the benchmark. */
export function checkTarget(target: string, isMet: boolean): void {
  console.log(`${isMet ? 'met' : 'MISSED'}: ${target}`);
  if (!isMet) process.exitCode = 1;
}

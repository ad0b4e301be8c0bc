export type Row = Record<string, string | number>;

/** A Markdown table. The first row's keys are the headings. */
export function formatTable(rows: readonly Row[]): string {
  if (rows.length === 0) return 'No problem was run.';
  const headings = Object.keys(rows[0]);
  const body = rows.map((row) => headings.map((heading) => String(row[heading] ?? '').replaceAll('|', '\\|')));
  const widths = headings.map((heading, i) => Math.max(3, heading.length, ...body.map((cells) => cells[i].length)));
  return [headings, widths.map((width) => '-'.repeat(width)), ...body]
    .map((cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`)
    .join('\n');
}

/** A measured time or ratio. Two digits are all that a shared machine repeats. One that is lacking gives nothing. */
export function figure(value: number | undefined): string {
  if (value === undefined || !Number.isFinite(value)) return '';
  return value >= 9.95 ? Number(value.toPrecision(2)).toLocaleString('en') : value.toPrecision(2);
}

export function milliseconds(seconds: number): string {
  return figure(1000 * seconds);
}

/** For the README: the range of some speeds. */
export function speedRange(speeds: readonly number[]): string {
  const known = speeds.filter(Number.isFinite);
  return `${figure(Math.min(...known))} to ${figure(Math.max(...known))} times its speed`;
}

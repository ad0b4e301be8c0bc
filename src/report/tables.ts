import { formatIndex } from '../model/shape.js';
import { excess, STANDINGS, type StandingOf, type Standing } from './standings.js';
import { formatCount, figure, markup, note, type Html } from './html.js';
import type { Block, Quantity } from './input.js';

const MAX_ROWS = 20;

interface Entry {
  readonly block: Block;
  readonly index: number;
  readonly standing: Standing;
  /** Orders the entries of one standing. */
  readonly weight: number;
}

interface Tally {
  readonly block: Block;
  /** In the order of `STANDINGS`. */
  readonly counts: number[];
}

/** The entries, or where they are too many, a count by name and then the most notable. */
export function tables(blocks: readonly Block[], standingOf: StandingOf, isFolded: boolean): Html {
  const size = blocks.reduce((sum, { values }) => sum + values.length, 0);
  const entries = blocks.map((block) => Array.from(block.values, (_, index) => entryOf(block, index, standingOf)));
  if (size <= MAX_ROWS) return entryTable(entries.flat());

  const tallies = blocks.map((block, i) => ({
    block,
    counts: STANDINGS.map((standing) => entries[i].filter((entry) => entry.standing === standing).length),
  }));
  return markup`${tallyTable(tallies)}<details${isFolded ? '' : ' open'}>
<summary>The ${MAX_ROWS} most notable entries; ${formatCount(size - MAX_ROWS)} left out</summary>
${entryTable(mostNotable(entries))}</details>`;
}

/** The first entries, for quantities that have no standing. */
export function valueTable(quantities: readonly Quantity[]): Html {
  const rows = quantities
    .flatMap(({ name, shape, values }) =>
      Array.from(values.subarray(0, MAX_ROWS), (value, i) => [name + formatIndex(i, shape), figure(value, 8)]),
    )
    .slice(0, MAX_ROWS);
  const leftOut = quantities.reduce((sum, { values }) => sum + values.length, 0) - rows.length;
  return markup`${table(['name', 'value'], rows)}${leftOut > 0 ? note(`Entries left out: ${formatCount(leftOut)}.`) : ''}`;
}

function entryOf(block: Block, index: number, standingOf: StandingOf): Entry {
  const standing = standingOf(block, index);
  const weight = standing === 'violated' ? excess(block, index) : Math.abs(block.multipliers[index]) || 0;
  return { block, index, standing, weight };
}

function byNotability(a: Entry, b: Entry): number {
  return STANDINGS.indexOf(a.standing) - STANDINGS.indexOf(b.standing) || b.weight - a.weight;
}

function mostNotable(entriesByBlock: readonly Entry[][]): Entry[] {
  const best: Entry[] = [];
  for (const entries of entriesByBlock) {
    for (const entry of entries) {
      if (best.length === MAX_ROWS && byNotability(entry, best[MAX_ROWS - 1]) >= 0) continue;
      best.splice(best.findLastIndex((other) => byNotability(other, entry) <= 0) + 1, 0, entry);
      best.length = Math.min(best.length, MAX_ROWS);
    }
  }
  return best;
}

export function table(headings: readonly string[], rows: readonly (string | Html)[][]): Html {
  const body = rows.map((cells) => markup`<tr>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`);
  return markup`<div class="table"><table><tr>${headings.map((heading) => markup`<th>${heading}</th>`)}</tr>\n${body}</table></div>`;
}

function badge(standing: Standing, text: string): Html {
  return markup`<span class="badge ${standing}">${text}</span>`;
}

function entryTable(entries: readonly Entry[]): Html {
  const bound = (value: number): string => (Number.isFinite(value) ? figure(value) : '');
  const rows = entries.map((entry) => {
    const { block, index, standing } = entry;
    return [
      block.name + formatIndex(index, block.shape),
      bound(block.lower[index]),
      figure(block.values[index], 8),
      bound(block.upper[index]),
      figure(block.multipliers[index]),
      badge(standing, standingText(entry)),
    ];
  });
  return table(['name', 'lower', 'value', 'upper', 'multiplier', 'standing'], rows);
}

function standingText({ block: { values, lower, upper }, index, standing, weight }: Entry): string {
  if (standing === 'violated') return `violated by ${figure(weight, 3)}`;
  if (standing !== 'active') return standing;
  return values[index] - lower[index] <= upper[index] - values[index] ? 'active at lower' : 'active at upper';
}

function tallyTable(tallies: Tally[]): Html {
  const leftOut = tallies.length - MAX_ROWS;
  const rank = ({ counts }: Tally): number => [...counts, 1].findIndex((entries) => entries > 0);
  const shown = leftOut > 0 ? tallies.toSorted((a, b) => rank(a) - rank(b)).slice(0, MAX_ROWS) : tallies;
  const rows = shown.map(({ block: { name, values, multipliers }, counts }) => [
    name,
    formatCount(values.length),
    figure(
      values.reduce((a, b) => Math.min(a, b), Infinity),
      4,
    ),
    figure(
      values.reduce((a, b) => Math.max(a, b), -Infinity),
      4,
    ),
    figure(
      multipliers.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a), 0),
      4,
    ),
    markup`${STANDINGS.map((standing, i) => (counts[i] > 0 ? badge(standing, `${formatCount(counts[i])} ${standing}`) : ''))}`,
  ]);
  const headings = ['name', 'entries', 'least', 'greatest', 'largest multiplier', 'standing'];
  return markup`${table(headings, rows)}${leftOut > 0 ? note(`Names left out: ${formatCount(leftOut)}.`) : ''}`;
}

import { formatIndex } from '../model/shape.js';
import type { HistoryRecord } from '../model/types.js';
import { formatCount, figure, markup, note, type Html } from './html.js';
import type { Quantity } from './input.js';

/** About one for each pixel across a chart. */
const BUCKETS = 300;
/** The colours that the page has. */
const MAX_LINES = 6;
const MAX_CHARTS = 12;
/** uPlot has no ticks for more. */
const MAX_DRAWN = 1e30;
/** A shorter tensor reads better in the table. */
const MIN_ENTRIES_DRAWN = 10;

interface Line {
  readonly label: string;
  readonly x: number[];
  readonly y: (number | null)[];
  readonly isBound?: boolean;
}

/** What the page's script draws. */
interface Chart {
  readonly axis: 'time' | 'iteration' | 'index';
  readonly lines: Line[];
  /** Whether y holds exponents of 10. */
  readonly isLog?: boolean;
  readonly isStepped?: boolean;
}

function isDrawn(value: number): boolean {
  return Math.abs(value) <= MAX_DRAWN;
}

/** Keeps both ends and each bucket's least, greatest and first undefined point, so no spike or gap is lost. */
function line(label: string, size: number, xAt: (i: number) => number, yAt: (i: number) => number): Line {
  const kept = new Set(size > 0 ? [0, size - 1] : []);
  const width = Math.ceil(size / BUCKETS);
  for (let start = 0; start < size; start += width) {
    let [least, greatest, gap] = [-1, -1, -1];
    for (let i = start; i < Math.min(start + width, size); i++) {
      const y = yAt(i);
      if (isDrawn(y)) {
        if (least < 0 || y < yAt(least)) least = i;
        if (greatest < 0 || y >= yAt(greatest)) greatest = i;
      } else if (gap < 0) gap = i;
    }
    kept.add(least).add(greatest).add(gap);
  }
  const indices = [...kept].filter((i) => i >= 0 && isDrawn(xAt(i))).sort((a, b) => a - b);
  return {
    label,
    x: indices.map((i) => Number(xAt(i).toPrecision(8))),
    y: indices.map((i) => (isDrawn(yAt(i)) ? Number(yAt(i).toPrecision(7)) : null)),
  };
}

function heights(lines: readonly Line[]): number[] {
  return lines.flatMap(({ y }) => y).filter((y) => y !== null);
}

/** A bound further from the lines than they are tall would flatten them, and is left to the caption. */
function withNearBounds(lines: Line[], bounds: Line[]): Line[] {
  const drawn = heights(lines);
  const [least, greatest] = [Math.min(...drawn), Math.max(...drawn)];
  const reach = Math.max(greatest - least, 1e-3 * Math.abs(greatest), 1e-6);
  const near = bounds.filter((bound) => heights([bound]).some((y) => y >= least - reach && y <= greatest + reach));
  return [...lines, ...near.map((bound) => ({ ...bound, isBound: true }))];
}

function boundsCaption({ lower, upper }: Quantity): string {
  if (![lower, upper].every((bound) => bound.every((entry) => entry === bound[0]))) return 'bounds differ by entry';
  if (lower[0] === upper[0] && lower.length > 0) return `= ${figure(lower[0], 4)}`;
  const side = (sign: string, bound: number): string => (Number.isFinite(bound) ? `${sign} ${figure(bound, 4)}` : '');
  return [side('≥', lower[0]), side('≤', upper[0])].filter(Boolean).join(', ');
}

function card(title: string, remarks: readonly string[], chart: Chart, whenEmpty = 'No finite value to draw.'): Html {
  const body =
    heights(chart.lines).length === 0
      ? note(whenEmpty)
      : markup`<div role="img" aria-label="${title} by ${chart.axis}" data-chart="${JSON.stringify(chart)}"></div>`;
  return markup`<figure><figcaption>${title} <small>${remarks.filter(Boolean).join(' · ')}</small></figcaption>${body}</figure>`;
}

function grid<Item>(items: readonly Item[], draw: (item: Item) => Html): Html {
  const leftOut = items.length - MAX_CHARTS;
  return markup`<div class="charts">${items.slice(0, MAX_CHARTS).map(draw)}</div>${leftOut > 0 ? note(`Charts left out: ${formatCount(leftOut)}.`) : ''}`;
}

/** One phase's part of a chart over time. */
export interface Stretch {
  readonly phase?: string;
  readonly time: Float64Array;
  readonly quantity: Quantity;
  readonly isStepped?: boolean;
  readonly remark?: string;
}

/** One chart for each list of stretches. It has a line for each entry, or for a single number, one for each phase. */
export function timeCharts(charts: readonly (readonly Stretch[])[]): Html {
  return grid(charts, (stretches) => {
    const { name, shape, lower } = stretches[0].quantity;
    const size = Math.min(...stretches.map(({ quantity }) => quantity.lower.length));
    const shown = Math.min(size, MAX_LINES);
    const isStepped = stretches.every((stretch) => stretch.isStepped);
    const parts = (entry: number): Line[] =>
      stretches.map(({ phase, time, quantity: { values, lower } }) =>
        line(
          phase ?? name + formatIndex(entry, shape),
          time.length,
          (i) => time[i],
          (i) => values[i * lower.length + entry],
        ),
      );
    const lines =
      size === 1 && stretches.length <= MAX_LINES
        ? parts(0)
        : Array.from({ length: shown }, (_, entry) => chained(name + formatIndex(entry, shape), parts(entry)));
    const bounds = stretches.flatMap(({ time, quantity: { lower, upper } }) =>
      [...new Set([...lower.subarray(0, shown), ...upper.subarray(0, shown)])].map((level) => levelLine(time, level)),
    );
    const agreed = (texts: string[], otherwise: string): string => (new Set(texts).size === 1 ? texts[0] : otherwise);
    const remarks = [
      agreed(
        stretches.map(({ quantity }) => boundsCaption(quantity)),
        'bounds differ by phase',
      ),
      agreed(
        stretches.map(({ remark = '' }) => remark),
        '',
      ),
      shown < lower.length ? `the first ${shown} of ${formatCount(lower.length)} entries` : '',
    ];
    return card(name, remarks, { axis: 'time', lines: withNearBounds(lines, bounds), isStepped });
  });
}

function levelLine(time: Float64Array, level: number): Line {
  return line(
    'bound',
    2,
    (i) => time[i * (time.length - 1)],
    () => level,
  );
}

/** Lines end to end. A chart has one value at each x, so where two meet the earlier ends a hair sooner. */
function chained(label: string, parts: readonly Line[]): Line {
  const x = parts.flatMap((part) => part.x);
  for (let i = x.length - 2; i >= 0; i--) if (x[i] >= x[i + 1]) x[i] = x[i + 1] - Math.abs(x[i + 1]) * 1e-12;
  return { label, x, y: parts.flatMap((part) => part.y) };
}

/** A positive number for each interval of one phase. */
export interface IntervalValues {
  readonly phase?: string;
  readonly time: Float64Array;
  readonly values: Float64Array;
}

/** On a logarithmic axis, with a dashed line at `limit`. */
export function stepChart(title: string, phases: readonly IntervalValues[], whenEmpty: string, limit?: number): Html {
  const parts = phases.map(({ phase, time, values }) =>
    line(
      phase ?? title,
      time.length,
      (i) => time[i],
      (i) => {
        const value = values[Math.min(i, values.length - 1)];
        return isDrawn(value) ? Math.log10(value) : NaN;
      },
    ),
  );
  const lines = parts.length <= MAX_LINES ? parts : [chained(title, parts)];
  const limits = limit && heights(lines).length > 0 ? phases.map(({ time }) => levelLine(time, Math.log10(limit))) : [];
  const chart = {
    lines: [...lines, ...limits.map((level) => ({ ...level, isBound: true }))],
    isLog: true,
    isStepped: true,
  };
  return card(
    title,
    limit ? [`too coarse above ${figure(limit)}`, '0 is not drawn'] : [],
    { axis: 'time', ...chart },
    whenEmpty,
  );
}

/** Each long tensor against its flat index. */
export function entryCharts(quantities: readonly Quantity[]): Html {
  const long = quantities.filter(({ values }) => values.length >= MIN_ENTRIES_DRAWN);
  return grid(long, (quantity) => {
    const { name, values, lower, upper } = quantity;
    const byIndex = (entries: Float64Array): Line =>
      line(
        name,
        entries.length,
        (i) => i,
        (i) => entries[i],
      );
    const lines = withNearBounds([byIndex(values)], [lower, upper].map(byIndex));
    return card(name, [boundsCaption(quantity)], { axis: 'index', lines });
  });
}

export function historyCharts(history: readonly HistoryRecord[]): Html {
  if (history.length === 0) return note('The solve ended before its first iteration.');
  const chart = (fields: (keyof HistoryRecord)[], isLog: boolean): Chart => {
    const scale = isLog ? Math.log10 : Number;
    const lines = fields.map((field) =>
      line(
        field,
        history.length,
        (i) => Number(history[i].iteration),
        (i) => scale(history[i][field] ?? NaN),
      ),
    );
    return { axis: 'iteration', lines, isLog };
  };
  return markup`<div class="charts">${[
    card('objective', [], chart(['objective'], false)),
    card('residuals', ['0 is not drawn'], chart(['violation', 'stationarity'], true), 'Each is 0 or undefined.'),
    card('penalty', [], chart(['penalty'], true)),
  ]}</div>`;
}

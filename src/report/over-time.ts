import { COARSE, FAILED } from '../control/accuracy.js';
import { stepChart, timeCharts, type IntervalValues, type Stretch } from './charts.js';
import { formatCount, figure, markup, note, section, type Html } from './html.js';
import { readNumbers, readQuantities, type Phase, type Quantity } from './input.js';
import { table } from './tables.js';

/** Ticks closer than this share of the page's width would be drawn on one another. */
const TICKS_ACROSS = 1000;
const MAX_PHASES_LISTED = 20;

type Reader = (phase: Phase, nodes: number) => Omit<Stretch, 'phase' | 'time'>[];

const SECTIONS: Record<string, Reader> = {
  States: ({ states, bounds, scheme }, nodes) =>
    drawn(readQuantities(states, bounds.states, nodes), scheme === 'discrete'),
  Controls: ({ controls, bounds, scheme }, nodes) => {
    const quantities = readQuantities(controls, bounds.controls, nodes);
    const isHeld = scheme ? !['trapezoid', 'hermite-simpson'].includes(scheme) : quantities.every(repeatsLast);
    return drawn(quantities, isHeld);
  },
  'Algebraic unknowns': ({ algebraics = {}, bounds }, nodes) =>
    drawn(readQuantities(algebraics, bounds.algebraics, nodes)),
  'Path constraints': ({ paths = {} }, nodes) =>
    Object.entries(paths).map(([name, path]) => ({
      quantity: readQuantities({ [name]: path?.values }, paths, nodes)[0],
      remark: path.soft ? 'soft' : '',
    })),
  Outputs: ({ outputs = {} }, nodes) => drawn(readQuantities(outputs, {}, nodes)),
  Signals: ({ signals = {} }, nodes) =>
    Object.entries(signals).map(([name, signal]) => ({
      quantity: readQuantities({ [name]: signal?.values }, {}, nodes)[0],
      isStepped: signal.between === 'hold',
    })),
  Costates: ({ costates }, nodes) => drawn(readQuantities(costates, {}, nodes)),
};

/** The phases, all that varies in time with one chart for each name, and the grid. */
export function overTime(phases: readonly Phase[]): Html {
  const times = phases.map(({ time }) => readNumbers(time, time.length, 'time'));
  const charts = Object.entries(SECTIONS).map(([heading, read]) => {
    const byName = new Map<string, Stretch[]>();
    phases.forEach((phase, p) => {
      for (const part of read(phase, times[p].length)) {
        const { name } = part.quantity;
        byName.set(name, [...(byName.get(name) ?? []), { ...part, phase: phase.name, time: times[p] }]);
      }
    });
    return byName.size === 0 ? '' : section(heading, timeCharts([...byName.values()]));
  });
  return markup`${phases[0].name === undefined ? '' : section('Phases', phaseTable(phases))}${charts}${gridSection(phases, times)}`;
}

function drawn(quantities: readonly Quantity[], isStepped: boolean = false): ReturnType<Reader> {
  return quantities.map((quantity) => ({ quantity, isStepped }));
}

/** In a trajectory of the first release, which does not name its scheme, this is the mark of a held control. */
function repeatsLast({ values, lower: { length: size } }: Quantity): boolean {
  const last = values.length - size;
  return values.subarray(last).every((value, i) => value === values[last - size + i]);
}

function phaseTable(phases: readonly Phase[]): Html {
  const rows = phases
    .slice(0, MAX_PHASES_LISTED)
    .map(({ name, time, duration, objective, localError, scheme }) => [
      name!,
      figure(time[0]),
      figure(duration),
      figure(objective, 8),
      errorFigure(localError!),
      `${scheme}, ${formatCount(time.length - 1)} intervals`,
    ]);
  const leftOut = phases.length - rows.length;
  return markup`${table(['phase', 'start', 'duration', 'objective', 'local error', 'grid'], rows)}${leftOut > 0 ? note(`Phases left out: ${formatCount(leftOut)}.`) : ''}`;
}

export function errorFigure(error: number): string {
  return error === FAILED ? 'unknown' : figure(error, 2);
}

function gridSection(phases: readonly Phase[], times: readonly Float64Array[]): Html {
  const byInterval = (valuesOf: (phase: Phase, time: Float64Array) => Float64Array): IntervalValues[] =>
    phases.map((phase, p) => ({ phase: phase.name, time: times[p], values: valuesOf(phase, times[p]) }));
  const hasErrors = phases.every(({ localErrors }) => localErrors);
  const steps = byInterval((_, time) => time.subarray(1).map((end, k) => end - time[k]));
  const errors =
    hasErrors && byInterval(({ localErrors }, { length }) => readNumbers(localErrors, length - 1, 'localErrors'));
  const charts = errors
    ? markup`<div class="charts">${[
        stepChart('interval length', steps, ''),
        stepChart('local error', errors, 'Each is within the tolerance, or unknown.', COARSE),
      ]}</div>`
    : '';
  return section('Grid', markup`${nodeStrip(times)}${charts}`);
}

/** A tick at each node, and a taller one at each end of a phase. */
function nodeStrip(times: readonly Float64Array[]): Html {
  const [start, end] = [times[0][0], times.at(-1)!.at(-1)!];
  const ticks = (instants: readonly number[], top: number): string => {
    const places = new Set(instants.map((time) => Math.round((TICKS_ACROSS * (time - start)) / (end - start))));
    return [...places]
      .filter(Number.isFinite)
      .map((x) => `M${x} ${top}V20`)
      .join('');
  };
  const nodes = times.flatMap((time) => [...time]);
  const ends = times.flatMap((time) => [time[0], time.at(-1)!]);
  return markup`<figure class="nodes"><figcaption>nodes <small>${formatCount(nodes.length)}, from time ${figure(start)} to ${figure(end)}</small></figcaption><svg role="img" aria-label="where the nodes are" viewBox="-1 0 ${TICKS_ACROSS + 2} 20" preserveAspectRatio="none"><path d="${ticks(nodes, 8)}"/><path class="ends" d="${ticks(ends, 0)}"/></svg></figure>`;
}

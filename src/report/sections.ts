import { COARSE } from '../control/accuracy.js';
import type { AnyNames } from '../model/types.js';
import { standingsIn } from './standings.js';
import { entryCharts, historyCharts } from './charts.js';
import { formatCount, figure, markup, section, type Html } from './html.js';
import { readQuantities, type Block, type Input } from './input.js';
import { errorFigure, overTime } from './over-time.js';
import { tables, valueTable } from './tables.js';

/** Everything under the page's title. */
export function sections(input: Input): Html {
  const { solution, variables, constraints, trajectory } = input;
  const standingOf = standingsIn(input);
  const listing = (heading: string, blocks: readonly Block[], charts: Html | ''): Html | '' =>
    blocks.length === 0
      ? ''
      : section(heading, markup`${charts}${tables(blocks, standingOf, trajectory !== undefined)}`);
  return markup`${[
    summary(input),
    trajectory
      ? [
          results(
            'Constant unknowns',
            Object.fromEntries(trajectory.phases.flatMap(({ values = {} }) => Object.entries(values))),
          ),
          overTime(trajectory.phases),
        ]
      : results('Outputs', solution.outputs),
    section('Convergence', historyCharts(solution.history)),
    listing('Variables', variables, trajectory ? '' : entryCharts(variables)),
    listing('Constraints', constraints, ''),
  ]}`;
}

function results(heading: string, byName: AnyNames = {}): Html | '' {
  const quantities = readQuantities(byName);
  return quantities.length === 0 ? '' : section(heading, valueTable(quantities));
}

function summary({ solution, trajectory, warnings }: Input): Html {
  const { status, message, objective } = trajectory ?? solution;
  const phases = trajectory?.phases ?? [];
  const largest = (field: 'error' | 'localError'): number =>
    phases.reduce((most, phase) => Math.max(most, phase[field] ?? NaN), 0);
  const localError = largest('localError');
  const figures = {
    objective: figure(objective, 8),
    ...(trajectory && {
      duration: figure(trajectory.duration),
      intervals: formatCount(phases.reduce((sum, { time }) => sum + time.length - 1, 0)),
      'integration error': errorFigure(largest('error')),
      ...(!Number.isNaN(localError) && { 'local error': errorFigure(localError) }),
    }),
    violation: figure(solution.violation, 2),
    stationarity: figure(solution.stationarity, 2),
    'Newton steps': formatCount(solution.stats.newtonSteps),
    seconds: figure(solution.stats.seconds, 2),
  };
  // An optimum of the wrong problem is no success, so only one that nothing speaks against is green.
  const isCoarse = localError > COARSE;
  const tone = status !== 'optimal' ? 'violated' : isCoarse || warnings.length > 0 ? 'doubtful' : 'optimal';
  const verdict = status === 'optimal' && isCoarse ? 'optimal, on a grid that is too coarse' : status;
  const list =
    warnings.length === 0
      ? ''
      : markup`<ul class="warnings">${warnings.map((warning) => markup`<li>${warning}</li>`)}</ul>`;
  return markup`<p class="message"><span class="badge ${tone}">${verdict}</span> ${message}</p>${list}
<dl>${Object.entries(figures).map(([name, value]) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>\n`;
}

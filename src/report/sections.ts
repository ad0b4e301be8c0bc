import { judgeOf } from './activity.js';
import { entryCharts, historyCharts, timeCharts } from './charts.js';
import { count, figure, markup, type Html } from './html.js';
import { flatten, readQuantities, type Block, type Input, type Quantity, type ReportedTrajectory } from './input.js';
import { tables } from './tables.js';

/** Everything under the page's title. */
export function sections(input: Input): Html {
  const { solution, variables, constraints, trajectory } = input;
  const judge = judgeOf(input);
  const listing = (heading: string, blocks: readonly Block[], charts: Html | ''): Html | '' =>
    blocks.length === 0 ? '' : section(heading, markup`${charts}${tables(blocks, judge, trajectory !== undefined)}`);
  return markup`${[
    summary(input),
    trajectory ? overTime(trajectory) : '',
    section('Convergence', historyCharts(solution.history)),
    listing('Variables', variables, trajectory ? '' : entryCharts(variables)),
    listing('Constraints', constraints, ''),
  ]}`;
}

function section(heading: string, body: Html): Html {
  return markup`<section><h2>${heading}</h2>${body}</section>\n`;
}

function summary({ solution, trajectory }: Input): Html {
  const { status, message, objective } = trajectory ?? solution;
  const figures = {
    objective: figure(objective, 8),
    ...(trajectory && {
      duration: figure(trajectory.duration),
      intervals: count(trajectory.time.length - 1),
      'integration error': figure(trajectory.error, 2),
    }),
    violation: figure(solution.violation, 2),
    stationarity: figure(solution.stationarity, 2),
    'Newton steps': count(solution.stats.newtonSteps),
    seconds: figure(solution.stats.seconds, 2),
  };
  return markup`<p class="message"><span class="badge ${status === 'optimal' ? 'optimal' : 'violated'}">${status}</span> ${message}</p>
<dl>${Object.entries(figures).map(([name, value]) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>\n`;
}

function overTime(trajectory: ReportedTrajectory): Html {
  const nodes = trajectory.time.length;
  const time = flatten(trajectory.time, nodes, 'time');
  const states = readQuantities(trajectory.states, trajectory.bounds.states, nodes);
  const controls = readQuantities(trajectory.controls, trajectory.bounds.controls, nodes);
  const costates = readQuantities(trajectory.costates, {}, nodes);
  return markup`${[
    section('States', timeCharts(time, states)),
    controls.length === 0 ? '' : section('Controls', timeCharts(time, controls, controls.every(repeatsLast))),
    section('Costates', timeCharts(time, costates)),
  ]}`;
}

/** The mark of a scheme that holds the control over each interval. */
function repeatsLast({ values, lower: { length: size } }: Quantity): boolean {
  const last = values.length - size;
  return values.subarray(last).every((value, i) => value === values[last - size + i]);
}

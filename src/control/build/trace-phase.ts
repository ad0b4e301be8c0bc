import { ModelError } from '../../core/errors.js';
import { checkRowCount } from '../../core/limits.js';
import { quote } from '../../core/names.js';
import { spreadBounds } from '../../model/build/declarations.js';
import { formatIndex, sizeOf } from '../../model/shape.js';
import { spread } from '../../model/values.js';
import { changesOf, MAX_INTERVALS, nodeAt, withNodes } from '../grid.js';
import { bare } from '../transcribe/assembly.js';
import { matchEquations } from '../transcribe/structure.js';
import { totalSize, type Constraint, type Phase, type Signal } from '../transcription.js';
import type { Declarations, TimedConstraint } from './declarations.js';
import { declaredGrid, fixedDuration } from './horizon.js';
import { Instant, type Names } from './instant.js';

/** Runs each callback once, and gives the grid the nodes that points and held signals need. */
export function tracePhase(declared: Declarations): Phase {
  const names = namesOf(declared);
  if (totalSize(names.states) === 0) {
    throw new ModelError('the control problem has no state: declare one with state(name, options)');
  }
  if (declared.duration === undefined && !declared.next) {
    throw new ModelError(
      'duration must be a positive number, or { start } to leave it free: give one to optimalControl. ' +
        'Only a problem in discrete time, with next(fn), may do without',
    );
  }
  const instant = new Instant(names);
  const rates = traceRates(instant, names, declared);
  const runningCost = instant.cost('the running cost', declared.runningCost);
  const terminalCost = instant.graph([], instant.cost('the terminal cost', declared.terminalCost));
  const rows = declared.constraints.items();
  const equations = rows
    .filter(({ kind }) => kind === 'equation')
    .map(({ name, expression }) => ({ name, ...instant.numbers(`equation ${quote(name)}`, expression) }));

  const phase: Phase = {
    scheme: declared.next ? 'discrete' : declared.scheme,
    grid: gridOf(declared, names.signals),
    duration: fixedDuration(declared),
    ...names,
    equations: equations.map(bare),
    flow: instant.graph([...rates, ...equations.map(({ node }) => node)], runningCost),
    outputs: declared.outputs.items().map(({ name, expression }) => {
      // An output is only reported, so unlike a row it may be true or false.
      const [{ node, shape }] = instant
        .byName(`output ${quote(name)}`, (inputs) => ({ [name]: expression(inputs) }))
        .values();
      return { name, shape, graph: instant.graph([node]) };
    }),
    statement: {
      terminalCost,
      constraints: rows.flatMap((row) => traceConstraint(row.at ? new Instant(names, row.at.length) : instant, row)),
      pointCosts: declared.pointCosts.map(({ at, expression }) => {
        const stacked = new Instant(names, at.length);
        return { at, graph: stacked.graph([], stacked.cost('a point cost', expression)) };
      }),
    },
  };
  checkIndex(phase);
  return phase;
}

function namesOf({ inputs }: Declarations): Names {
  const all = inputs.items();
  return {
    states: all.filter((input) => input.kind === 'state').map(({ series }) => series),
    controls: all.filter((input) => input.kind === 'control').map(({ series }) => series),
    algebraics: all.filter((input) => input.kind === 'algebraic').map(({ series }) => series),
    signals: all.filter((input) => input.kind === 'signal').map(({ signal }) => signal),
    variables: all.filter((input) => input.kind === 'variable').map(bare),
    parameters: all.filter((input) => input.kind === 'parameter').map(bare),
  };
}

function traceRates(instant: Instant, { states }: Names, { next, dynamics }: Declarations): number[] {
  const [role, noun] = next ? ['next', 'next value'] : ['dynamics', 'rate'];
  const rates = instant.ofStates(role, noun, states, next ?? dynamics ?? ((): object => ({})));
  return states.map(({ name }) => {
    if (rates.has(name)) return rates.get(name)!;
    throw new ModelError(
      `state ${quote(name)} has no ${noun}: return one from ${role}, or declare a constant with variable(name)`,
    );
  });
}

function traceConstraint(
  instant: Instant,
  { kind, name, expression, bounds, soft, at }: TimedConstraint,
): Constraint[] {
  if (kind === 'equation') return [];
  const subject = `${kind} constraint ${quote(name)}`;
  const { node, shape } = instant.numbers(subject, expression);
  checkRowCount(sizeOf(shape), subject);
  const price = soft && spread(soft, shape, `${subject}: soft`);
  return [
    { kind, name, shape, graph: instant.graph([node]), ...spreadBounds(bounds, shape, subject), soft: price, at },
  ];
}

function gridOf(declared: Declarations, signals: readonly Signal[]): Float64Array {
  const grid = declaredGrid(declared);
  const length = grid[grid.length - 1];
  const needs = [
    ...declared.constraints.items().map(({ name, at = [] }) => ({ subject: `point constraint ${quote(name)}`, at })),
    ...declared.pointCosts.map(({ at }) => ({ subject: 'a point cost', at })),
    ...signals
      .filter(({ between }) => between === 'hold')
      .map((signal) => ({ subject: `a change of signal ${quote(signal.name)}`, at: changesOf(signal, length) })),
  ];
  for (const { subject, at } of declared.next ? needs : []) {
    const stray = [...at].find((position) => nodeAt(grid, position) < 0);
    if (stray === undefined) continue;
    throw new ModelError(
      `${subject} falls between two nodes, at ${typeof declared.duration === 'object' ? 'fraction' : 'time'} ${stray}. ` +
        'In discrete time it must fall on a node: move it, or change the number of intervals',
    );
  }
  const positions = needs.flatMap(({ at }) => [...at]);
  const full = withNodes(grid, positions);
  if (full.length - 1 <= MAX_INTERVALS) return full;
  throw new ModelError(
    `points and held signals bring the grid to ${full.length - 1} intervals, and the limit is ${MAX_INTERVALS}. Thin them out`,
  );
}

/** The equations must be able to fix every algebraic unknown, as far as their structure tells. */
function checkIndex(phase: Phase): void {
  const [unknowns, rows] = [totalSize(phase.algebraics), totalSize(phase.equations)];
  if (unknowns !== rows) {
    throw new ModelError(
      `there are ${rows > unknowns ? 'more' : 'fewer'} equations than algebraic unknowns: ${rows} for ${unknowns}, ` +
        'counting each entry. Give each unknown of algebraic(name) one row of equation(name, fn), ' +
        'and state any other condition with path',
    );
  }
  let entry = matchEquations(phase).rowOf.indexOf(-1);
  for (const { name, shape } of entry < 0 ? [] : phase.algebraics) {
    if (entry < sizeOf(shape)) {
      throw new ModelError(
        `no equation is left to fix algebraic ${quote(name)}${formatIndex(entry, shape)}, so the index is above 1. ` +
          'Differentiate the equations that hold only states until it appears in one',
      );
    }
    entry -= sizeOf(shape);
  }
}

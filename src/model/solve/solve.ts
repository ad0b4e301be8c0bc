import { openBackend } from '../../engine/tfjs/backends.js';
import { TfjsDevice, type Usage } from '../../engine/tfjs/device.js';
import type { Task } from '../../core/task.js';
import type { IterationRecord, Outcome, Settings, Start } from '../../solver/types.js';
import { boundsByName } from './bounds.js';
import type { CompiledModel } from './compiled-model.js';
import { KinkedSolve } from './kinked-solve.js';
import { kinksOf } from './kinks.js';
import { IterationLog } from './log.js';
import { readSettings } from './options.js';
import { writeResume } from './resume.js';
import { magnitudesOf } from './sizes.js';
import { readStart } from './start.js';
import type { HistoryRecord, Solution, SolveOptions } from '../types.js';

/** What the solver's runs in one solve share. There are several only if the model has kinks. */
interface Context {
  readonly options: SolveOptions;
  readonly parameters: Float64Array;
  readonly usage: Usage;
  readonly canWait: boolean;
  beforeFirstRun: (() => void) | undefined;
}

/** One solve, from options by name to a solution by name. Its clock runs from `startedAt`. */
export function* solve(
  model: CompiledModel,
  options: SolveOptions = {},
  startedAt: number,
  canWait: boolean = false,
): Task<Solution> {
  const limits = readSettings(options, startedAt);
  const parameters = model.parameterValues(options.parameters);
  const replaced = replacedParameters(model, parameters, options);
  const start = readStart(model, options);
  const log = options.log ? new IterationLog(options.log) : undefined;
  const settings: Settings =
    log || options.onIteration ? { ...limits, onIteration: observer(model, options, log) } : limits;

  const usage: Usage = { factorizations: 0, seconds: 0, warnings: [] };
  const context: Context = {
    options,
    parameters,
    usage,
    canWait,
    beforeFirstRun: log && ((): void => log.begin(model.variables.size, model.constraints.size)),
  };
  const kinks = settings.paper ? undefined : kinksOf(model, parameters);
  const outcome = yield* kinks
    ? new KinkedSolve(model, kinks, parameters, settings, runOnce.bind(undefined, context)).solve(start)
    : runOnce(context, model, start, settings);
  const solution = solutionOf(model, outcome, usage, parameters, replaced, startedAt);
  log?.end(solution);
  return solution;
}

/** Not inside `solve`: V8 would make a new class of generator for each solve, and keep it with all that it refers to. */
function* runOnce(context: Context, model: CompiledModel, start: Start, settings: Settings): Task<Outcome> {
  const { options, parameters, usage, canWait } = context;
  const { backend = 'compiled' } = options;
  const workspace = model.acquire();
  const device = backend === 'compiled' ? undefined : new TfjsDevice(yield* openBackend(backend, canWait), usage);
  try {
    context.beforeFirstRun?.();
    context.beforeFirstRun = undefined;
    const isPlan = start.warm && !start.resume && !settings.paper;
    const magnitudes = isPlan ? magnitudesOf(start.x, model.definition, model.code.timedRows) : undefined;
    // The spread comes last: adding a key after one makes V8 build a new class of object for every solve.
    const outcome = yield* workspace.solve(
      parameters,
      { magnitudes, ...start },
      device ? { device, ...settings } : settings,
    );
    model.release(workspace);
    return outcome;
  } finally {
    device?.dispose();
  }
}

function replacedParameters(
  model: CompiledModel,
  values: Float64Array,
  { parameters }: SolveOptions,
): Solution['parameters'] {
  if (!parameters) return {};
  return model.parameters.write(values, (name) => Object.hasOwn(parameters, name) && parameters[name] !== undefined);
}

function observer(model: CompiledModel, { onIteration }: SolveOptions, log?: IterationLog): Settings['onIteration'] {
  return (record: IterationRecord, x: Float64Array, y: Float64Array): void => {
    log?.row(record);
    onIteration?.({
      ...historyRecord(record),
      values: model.variables.write(x),
      multipliers: model.constraints.write(y),
    });
  };
}

/** Here and below, adding 0 turns −0, which JSON cannot hold, into 0. */
function historyRecord(record: IterationRecord): HistoryRecord {
  const { iteration, objective, violation, stationarity, penalty, newtonSteps } = record;
  return { iteration, objective: objective + 0, violation: violation + 0, stationarity, penalty, newtonSteps };
}

/** A multiplier that could not be estimated is reported as 0, so that every solution is a valid warm start. */
function usable(multipliers: Float64Array): Float64Array {
  for (let k = 0; k < multipliers.length; k++) if (!Number.isFinite(multipliers[k])) multipliers[k] = 0;
  return multipliers;
}

function solutionOf(
  model: CompiledModel,
  outcome: Outcome,
  usage: Usage,
  parameterValues: Float64Array,
  parameters: Solution['parameters'],
  startedAt: number,
): Solution {
  const { variables, constraints, definition, warnings } = model;
  const { iterations, newtonSteps, hessianProducts, deviceProducts, factorizations, evaluations } = outcome.counts;
  const solution: Solution = {
    status: outcome.status,
    message: outcome.message,
    warnings: [...warnings, ...usage.warnings],
    objective: outcome.objective + 0,
    values: variables.write(outcome.x),
    constraints: constraints.write(outcome.rows),
    outputs: model.outputsAt(outcome.x, parameterValues),
    multipliers: constraints.write(usable(outcome.y)),
    boundMultipliers: variables.write(usable(outcome.z)),
    bounds: boundsByName(definition, model.boundsAt(parameterValues)),
    violation: outcome.violation + 0,
    stationarity: outcome.stationarity,
    parameters,
    history: outcome.history.map(historyRecord),
    stats: {
      iterations,
      newtonSteps,
      hessianProducts,
      deviceProducts,
      factorizations,
      deviceFactorizations: usage.factorizations,
      evaluations,
      deviceSeconds: usage.seconds,
      seconds: (performance.now() - startedAt) / 1000,
    },
  };
  return outcome.resume ? { ...solution, resume: writeResume(outcome.resume, outcome.x) } : solution;
}

import { ModelError } from '../../core/errors.js';
import type { DualOutcome } from '../../solver/methods/multiplier/dual.js';
import { runSync } from '../../core/task.js';
import type { Settings } from '../../solver/types.js';
import { checkKeys } from '../checks.js';
import type { CompiledModel } from '../solve/compiled-model.js';
import type { Dual, DualOptions, DualPoint } from './dual-types.js';
import { positive } from '../solve/method-options.js';
import { readSettings } from '../solve/options.js';
import { readStart } from '../solve/start.js';
import type { Nested } from '../values.js';
import type { DualSite } from '../solve/workspace.js';

const OPTION_NAMES = [
  'penalty',
  'parameters',
  'start',
  'tolerance',
  'maxSeconds',
  'preconditioner',
] satisfies (keyof DualOptions)[];

/** Four million entries, and one linear solve for each row. */
const MAX_DENSE_ROWS = 2000;

/** A dual keeps its last minimiser and no workspace, so the problem is free for other uses between its calls. */
export function dual(model: CompiledModel, options: DualOptions): Dual {
  checkKeys(options, OPTION_NAMES, 'dual', 'option');
  const { tolerance, maxSeconds, preconditioner, start } = options;
  const penalty = positive(options.penalty, 'dual: option "penalty"');
  const parameters = model.parameterValues(options.parameters);
  const coldStart = readStart(model, { start }).x;
  const untimed = { ...readSettings({ tolerance, maxSeconds, preconditioner }, 0), deadline: Infinity };
  let warmStart: Float64Array | undefined;

  function minimize(x: Float64Array, y: Float64Array, deadline: number): DualOutcome {
    const workspace = model.acquire();
    const outcome = runSync(workspace.dual({ x, y, penalty, parameters }, { ...untimed, deadline }));
    model.release(workspace);
    return outcome;
  }

  return {
    at(multipliers: unknown = {}): DualPoint {
      const deadline = performance.now() + 1000 * (maxSeconds ?? Infinity);
      const y = model.constraints.vectorOf(multipliers, 'multipliers');
      let outcome = warmStart && minimize(warmStart, y, deadline);
      // The minimiser for a distant y may lie outside this one's basin, and must not be the reason for a failure.
      if (outcome?.status !== 'optimal') outcome = minimize(coldStart, y, deadline);
      const x = outcome.x.slice();
      if (outcome.status === 'optimal') warmStart = x;
      return dualPoint(model, { x, y, penalty, parameters }, outcome, untimed);
    },
  };
}

function dualPoint(model: CompiledModel, site: DualSite, outcome: DualOutcome, settings: Settings): DualPoint {
  const { variables, constraints } = model;
  const { status, message } = outcome;

  function hessianTimes(direction: Float64Array): Float64Array {
    if (status !== 'optimal') throw new ModelError(`the dual has no Hessian where its status is ${status}: ${message}`);
    const out = new Float64Array(constraints.size);
    const workspace = model.acquire();
    const exists = runSync(workspace.dualHessianTimes(site, settings, direction, out));
    model.release(workspace);
    if (exists) return out;
    throw new ModelError(
      'the dual has no Hessian here: that of L is singular, or too nearly so, at the minimiser. ' +
        'Try another penalty, or remove the variables that nothing determines',
    );
  }

  return {
    status,
    message,
    value: outcome.value + 0,
    gradient: constraints.write(outcome.gradient),
    values: variables.write(site.x),
    hessianTimes: (direction: unknown): Record<string, Nested> =>
      constraints.write(hessianTimes(model.constraints.vectorOf(direction, 'direction'))),
    hessian: (): number[][] => denseHessian(constraints.size, hessianTimes),
  };
}

function denseHessian(size: number, times: (direction: Float64Array) => Float64Array): number[][] {
  if (size > MAX_DENSE_ROWS) {
    throw new ModelError(
      `hessian() takes at most ${MAX_DENSE_ROWS} constraint rows, and this problem has ${size}: use hessianTimes`,
    );
  }
  const unit = new Float64Array(size);
  const rows: number[][] = [];
  for (let i = 0; i < size; i++) {
    unit.fill(0)[i] = 1;
    const row = Array.from(times(unit), (entry) => entry + 0);
    // Rounding alone tells the two triangles apart, and users' factorisations expect exact symmetry.
    for (let j = 0; j < i; j++) row[j] = rows[j][i];
    rows.push(row);
  }
  return rows;
}

import type { Settings } from '../../solver/types.js';
import { checkChoice, checkKeys, invalid } from '../checks.js';
import { PAPER_OPTIONS, readMethod } from './method-options.js';
import type { SolveOptions } from '../types.js';

export const OPTION_NAMES = [
  'tolerance',
  'maxIterations',
  'maxSeconds',
  'signal',
  'parameters',
  'start',
  'startMultipliers',
  'warmStart',
  'log',
  'onIteration',
  'preconditioner',
  'backend',
  'method',
  ...PAPER_OPTIONS,
] satisfies (keyof SolveOptions)[];
export const DEFAULT_TOLERANCE = 1e-8;
const PRECONDITIONERS = ['auto', 'ldl', 'diagonal', 'none'];
const BACKENDS = ['compiled', 'tensorflow', 'webgpu', 'wasm', 'cpu'];

function check(name: string, value: unknown, isValid: boolean, expected: string): void {
  if (!isValid) throw invalid(`option "${name}"`, expected, value);
}

/** Checks every option that does not depend on the model, and fills in the defaults. */
export function readSettings(options: SolveOptions, startedAt: number): Omit<Settings, 'onIteration' | 'device'> {
  checkKeys(options, OPTION_NAMES, 'solve', 'option');
  const {
    tolerance = DEFAULT_TOLERANCE,
    maxIterations = 3000,
    maxSeconds = Infinity,
    signal,
    log = false,
    onIteration,
  } = options;
  const { preconditioner = 'auto', backend = 'compiled' } = options;

  const isCount = maxIterations === Infinity || (Number.isInteger(maxIterations) && maxIterations >= 0);
  check('tolerance', tolerance, Number.isFinite(tolerance) && tolerance > 0, 'a positive number');
  check('maxIterations', maxIterations, isCount, 'a whole number, 0 or more');
  check('maxSeconds', maxSeconds, typeof maxSeconds === 'number' && maxSeconds >= 0, 'a number, 0 or more');
  check('signal', signal, signal === undefined || typeof signal?.aborted === 'boolean', 'an AbortSignal');
  check('log', log, typeof log === 'boolean' || typeof log === 'function', 'true, false or a function');
  check('onIteration', onIteration, onIteration === undefined || typeof onIteration === 'function', 'a function');
  checkChoice(preconditioner, PRECONDITIONERS, 'option "preconditioner"');
  checkChoice(backend, BACKENDS, 'option "backend"');
  const paper = readMethod(options);

  return { tolerance, maxIterations, deadline: startedAt + 1000 * maxSeconds, signal, preconditioner, paper };
}

import * as tf from '@tensorflow/tfjs';
import { ModelError } from '../core/errors.js';
import type { GraphBuilder } from '../graph/builder.js';
import { MAX_NESTING } from '../core/limits.js';
import { quote, unknownName } from '../core/names.js';
import { shareTfjs } from '../core/tfjs.js';
import { tensorsByName } from './inputs.js';
import { intercept } from './intercept.js';
import type { Traced } from './lowering.js';
import { Recorder, type StandIns } from './recorder.js';

export type { StandIns, Traced };

shareTfjs(tf);

type Callback = (tensors: Record<string, tf.Tensor>) => unknown;

/** How many callbacks are running, one inside another. */
let nesting = 0;

/**
 * Runs the callback once with a tensor for each input, and adds what it computes to the graph.
 * `subject` starts each ModelError: 'the objective', say, or 'constraint "budget"'.
 */
export function trace(
  builder: GraphBuilder,
  subject: string,
  inputs: ReadonlyMap<string, Traced>,
  callback: Callback,
  standIns?: StandIns,
): Traced {
  return record(new Recorder(builder, subject, standIns), inputs, callback, (recorder, result) =>
    tracedResult(recorder, result, 'the callback must return a tf.Tensor, but returned'),
  );
}

/** As `trace`, for a callback that returns an object of tensors. */
export function traceByName(
  builder: GraphBuilder,
  subject: string,
  inputs: ReadonlyMap<string, Traced>,
  callback: Callback,
): Map<string, Traced> {
  return record(new Recorder(builder, subject), inputs, callback, (recorder, result) => {
    if (typeof result !== 'object' || result === null || Array.isArray(result) || result instanceof tf.Tensor) {
      throw recorder.refusal(`the callback must return an object of tensors by name, but returned ${kindOf(result)}`);
    }
    return new Map(
      Object.entries(result).map(([name, value]) => [
        name,
        tracedResult(recorder, value, `${quote(name)} must be a tf.Tensor, but is`),
      ]),
    );
  });
}

function record<Result>(
  recorder: Recorder,
  inputs: ReadonlyMap<string, Traced>,
  callback: Callback,
  collect: (recorder: Recorder, result: unknown) => Result,
): Result {
  if (nesting === MAX_NESTING) {
    throw recorder.refusal(`models are compiled inside callbacks more than the limit of ${MAX_NESTING} deep`);
  }
  // Asking for a name that is not there may be deliberate, so it is blamed only if the callback then fails.
  let missing: string | undefined;
  const tensors = tensorsByName(recorder, inputs, (name) => (missing ??= name));
  nesting++;
  try {
    const result = intercept(recorder, () => callback(tensors));
    if (result instanceof Promise) {
      result.catch(() => {}); // The rest of the callback is bound to fail, and must not bring the process down.
      const reason = 'the callback returned a promise. Await what it needs beforehand, and drop the `async`';
      const read = recorder.run.refusal;
      recorder.run.refusal = read ? new ModelError(`${read.message}. Also, ${reason}`) : recorder.refusal(reason);
    }
    if (recorder.run.refusal) throw recorder.run.refusal;
    return collect(recorder, result);
  } catch (error) {
    if (recorder.run.refusal) throw recorder.run.refusal;
    if (missing !== undefined) throw missingInput(recorder.subject, missing, inputs, error);
    if (error instanceof ModelError && error.message.startsWith(recorder.subject)) throw error;
    const message = error instanceof Error ? error.message : String(error);
    throw new ModelError(`${recorder.subject}: ${message}`, { cause: error });
  } finally {
    nesting--;
    recorder.run.isOver = true;
  }
}

function missingInput(subject: string, name: string, inputs: ReadonlyMap<string, Traced>, cause: unknown): ModelError {
  const message =
    name in tf.Tensor.prototype || name === 'shape'
      ? `${subject}: the callback gets one object of tensors by name, and that has no ${quote(name)}. ` +
        'Take the tensors out of it, as in ({ x }) => x.sum()'
      : unknownName(subject, 'name', name, [...inputs.keys()]).message;
  return new ModelError(message, { cause });
}

function tracedResult(recorder: Recorder, result: unknown, complaint: string): Traced {
  if (!(result instanceof tf.Tensor)) throw recorder.refusal(`${complaint} ${kindOf(result)}${remedyFor(result)}`);
  const { node, shape } = recorder.operandOf(result);
  return { node, shape };
}

function kindOf(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (value instanceof tf.Tensor) return 'one tensor';
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

function remedyFor(value: unknown): string {
  if (value === undefined) return '. Is a `return` missing?';
  if (typeof value === 'number') return '. Compute with tfjs operations, and wrap a constant in tf.scalar';
  return Array.isArray(value) ? '. Join its tensors with tf.stack or tf.concat' : '';
}

import { findMisses, show } from '../../solver/termination/messages.js';
import type { Outcome } from '../../solver/types.js';
import type { CompiledModel } from './compiled-model.js';

/**
 * The solver shares a row's violation out among the extra rows, so what it says of them is not true of the answer. This
 * is its message with the violations of the model as written, which the outcome's `rows` and `violation` must be.
 */
export function retell(outcome: Outcome, model: CompiledModel, parameters: Float64Array, tolerance: number): string {
  const { status, message, rows, violation } = outcome;
  if (status === 'optimal') return message.replace(/(?<=the violation )\S+/, show(violation));
  const { rowLower, rowUpper } = model.boundsAt(parameters);
  const { named, list } = findMisses({ rowLower, rowUpper, labels: model.labels }, rows, tolerance);
  if (status === 'infeasible') return message.replace(/(?<=misses ).*(?= \(tolerance)/s, () => list);
  const shortfall = /(?<=at a point where |yet ).* is violated by \S+(, above the tolerance [^;]+)/s;
  return message.replace(shortfall, (_, limit: string) =>
    named.length > 0 ? named[0].join(' is violated by ') + limit : 'the variables have not settled on their kinks',
  );
}

import { closest, distance } from 'fastest-levenshtein';
import { ModelError } from './errors.js';

/** More names than this would bury the message. */
const MAX_NAMES_LISTED = 20;

export function quote(name: string): string {
  return JSON.stringify(name);
}

/** `noun` is what the name should have been: a variable, an option, a key. */
export function unknownName(subject: string, noun: string, name: string, known: readonly string[]): ModelError {
  const problem = `${subject}: unknown ${noun} ${quote(name)}.`;
  if (known.length === 0) return new ModelError(`${problem} The model has no ${noun}s.`);

  const nearest = closest(name, known);
  const isTypo = distance(name.toLowerCase(), nearest.toLowerCase()) <= Math.ceil(name.length / 3);
  const suggestion = isTypo ? ` Did you mean ${quote(nearest)}?` : '';
  const listed = known.slice(0, MAX_NAMES_LISTED).map(quote).join(', ');
  const rest = known.length > MAX_NAMES_LISTED ? ` and ${known.length - MAX_NAMES_LISTED} more` : '';
  return new ModelError(`${problem}${suggestion} The ${noun}s are ${listed}${rest}.`);
}

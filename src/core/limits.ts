import { ModelError } from './errors.js';

/** The most entries of one tensor: well inside the 32-bit indices of the graph, and already 800 MB. */
export const MAX_ENTRIES = 100_000_000;

/** The solver keeps dozens of float64 vectors of these lengths, which at the limits come to gigabytes. */
export const MAX_VARIABLES = 10_000_000;
export const MAX_ROWS = 20_000_000;

/** Each operation is a few objects, so many more would outgrow Node's default heap. */
export const MAX_OPERATIONS = 4_000_000;

/**
 * One callback may run this many operations, which take a few seconds, and more for each entry of its variables or parameters: a
 * loop over the entries of a large model is slow, but it ends.
 */
export const MAX_CALLBACK_OPERATIONS = 1_000_000;
export const OPERATIONS_PER_ENTRY = 20;

/** The entries of all of a graph's nodes together. Their values alone would take 8 GB. */
export const MAX_GRAPH_ENTRIES = 1_000_000_000;

/** How deep models may be compiled inside one another's callbacks. Only a runaway recursion gets this far. */
export const MAX_NESTING = 32;

/** Each thread of a batch has a heap of its own, so a slip such as the number of jobs would exhaust the memory. */
export const MAX_THREADS = 1024;

/** The longest string that V8 makes on a 64-bit machine. Other engines allow more. */
export const MAX_STRING_LENGTH = 2 ** 29 - 24;

export function checkVariableCount(count: number, subject: string): void {
  checkCount(count, MAX_VARIABLES, 'variables', subject);
}

export function checkRowCount(count: number, subject: string): void {
  checkCount(count, MAX_ROWS, 'constraint rows', subject);
}

export function checkGraphEntries(count: number, subject: string): void {
  checkCount(count, MAX_GRAPH_ENTRIES, 'intermediate values', subject);
}

export function entriesOf(graph: { readonly nodes: readonly { readonly size: number }[] }): number {
  return graph.nodes.reduce((total, { size }) => total + size, 0);
}

function checkCount(count: number, limit: number, noun: string, subject: string): void {
  if (count <= limit) return;
  throw new ModelError(
    `${subject} would bring the problem to ${count} ${noun}, and the limit is ${limit}. Coarsen it, or solve it in parts`,
  );
}

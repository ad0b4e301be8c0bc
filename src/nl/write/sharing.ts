import type { ScalarProblem } from './scalarize.js';
import { isComparison, type Term } from './terms.js';

/**
 * A shared term up to this size is repeated at each use. Its linear part then reaches the J segments, ASL sees
 * the sums in it, and the file still grows only in proportion to the graph.
 */
const MAX_REPEATED_SIZE = 24;
/**
 * ASL takes a defined variable's Hessian to be dense, so a long sum, such as a cost that is also bounded, is repeated
 * too, as long as no part of it is then written more often than this.
 */
const MAX_COPIES_OF_SUM = 8;

/** The terms to write once, as defined variables, with the index of each. Those that others need come first. */
export function chooseDefined({ terms, objective, rows }: ScalarProblem, variableCount: number): Map<Term, number> {
  const uses = new Int32Array(terms.length);
  for (const root of [objective, ...rows]) uses[root.id]++;
  for (let id = terms.length - 1; id >= 0; id--) {
    if (uses[id] > 0) for (const arg of terms[id].args) uses[arg.id]++;
  }

  const defined = new Set<Term>();
  const sizes = new Float64Array(terms.length).fill(1);
  const copies = new Float64Array(terms.length).fill(1);
  const define = (term: Term): void => {
    if (term.args.length > 0) defined.add(term);
    sizes[term.id] = copies[term.id] = 1;
  };
  for (const term of terms) {
    for (const arg of term.args) {
      sizes[term.id] += sizes[arg.id];
      copies[term.id] = Math.max(copies[term.id], copies[arg.id]);
    }
    if (uses[term.id] < 2 || sizes[term.id] <= MAX_REPEATED_SIZE) continue;
    if (term.kind === 'sum' && copies[term.id] * uses[term.id] <= MAX_COPIES_OF_SUM) copies[term.id] *= uses[term.id];
    else if (isComparison(term)) {
      // A defined variable is a number, so a comparison is repeated and its sides are defined.
      term.args.forEach(define);
      sizes[term.id] = 1 + term.args.length;
    } else define(term);
  }
  const ordered = [...defined].sort((a, b) => a.id - b.id);
  return new Map(ordered.map((term, k) => [term, variableCount + k]));
}

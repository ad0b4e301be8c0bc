import type { Term } from './terms.js';

/** A row or the objective, split as the format wants it. */
export interface Body {
  /** Weights by variable, for a J or G segment. A variable that only the nonlinear part uses has weight 0. */
  readonly linear: Map<number, number>;
  /** For a C or O segment. It includes the constant, so that the row keeps its value and its bounds. */
  readonly rest: Term;
  readonly isNonlinear: boolean;
}

/** A defined variable that depends on no more variables than this remembers them, so no row walks through it again. */
const MAX_VARIABLES_REMEMBERED = 64;

export class BodySplitter {
  /** One more than the last variable that any nonlinear part has used. */
  nonlinearVariables = 0;
  readonly #defined: ReadonlyMap<Term, number>;
  readonly #shortcuts = new Map<Term, Term[]>();

  constructor(defined: ReadonlyMap<Term, number>) {
    this.#defined = defined;
    for (const term of defined.keys()) {
      const leaves = this.#leavesOf(term.args, false);
      const isShort = leaves.length <= MAX_VARIABLES_REMEMBERED && leaves.every(({ kind }) => kind === 'variable');
      if (isShort) this.#shortcuts.set(term, leaves);
    }
  }

  split(root: Term): Body {
    const linear = new Map<number, number>();
    const nonlinear = new Map<Term, number>();
    let constant = 0;
    const pending: [Term, number][] = [[root, 1]];
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [term, weight] = next;
      if (term.kind === 'number') constant += weight * term.value;
      else if (term.kind === 'variable') linear.set(term.value, (linear.get(term.value) ?? 0) + weight);
      else if (term.kind !== 'sum' || this.#defined.has(term)) nonlinear.set(term, (nonlinear.get(term) ?? 0) + weight);
      else for (let k = term.args.length - 1; k >= 0; k--) pending.push([term.args[k], weight * term.weights[k]]);
    }

    for (const { value: index } of this.#leavesOf([...nonlinear.keys()], true)) {
      if (!linear.has(index)) linear.set(index, 0);
      this.nonlinearVariables = Math.max(this.nonlinearVariables, index + 1);
    }
    const isNonlinear = nonlinear.size > 0;
    if (constant !== 0) nonlinear.set({ id: -1, kind: 'number', value: constant, args: [], weights: [] }, 1);
    const rest: Term = { id: -1, kind: 'sum', value: 0, args: [...nonlinear.keys()], weights: [...nonlinear.values()] };
    return { linear, rest, isNonlinear };
  }

  /** The variables under the roots. Unless `entersDefined`, a defined variable with no shortcut counts as one. */
  #leavesOf(roots: readonly Term[], entersDefined: boolean): Term[] {
    const leaves: Term[] = [];
    const reached = new Set(roots);
    for (const term of reached) {
      const shortcut = this.#shortcuts.get(term);
      if (term.kind === 'variable' || (!entersDefined && !shortcut && this.#defined.has(term))) leaves.push(term);
      else for (const arg of shortcut ?? term.args) if (arg.kind !== 'number') reached.add(arg);
    }
    return leaves;
  }
}

import { GraphEditor, prune } from '../editor.js';
import type { Graph, NodeId } from '../graph.js';
import { InputList } from '../indices.js';
import type { Term } from './entries.js';
import type { KinkForm } from './forms.js';
import { type Kinks, type Survey, Treatment } from './survey.js';

/**
 * Extra variables that stand for some entries of a kinked node, and the rows that tie them to its operands.
 *
 * - `abs`: |u| is p + q, with p, q ≥ 0 and u − p + q = 0. All the p come before the q.
 * - `max`, `min`: t, with a row u − t ≤ 0, or ≥ 0, for each candidate u. A constant candidate is a bound on t.
 * - `norm`: ‖u‖ is (a² + ‖b‖²)/2, with a ≥ 0 and u − a·b = 0. All the a come first, and then one b for each row. This is
 *   smooth where u = 0, as the cone ‖u‖ ≤ t is not, and takes a quarter of the steps that ‖u‖²/t ≤ t does.
 */
export interface Lift {
  readonly kind: KinkForm['kind'];
  readonly node: NodeId;
  readonly entries: Int32Array;
  /** The u of each row. */
  readonly terms: readonly Term[];
  /** Where each entry's terms begin, and where the last end. */
  readonly starts: Int32Array;
  readonly firstVariable: number;
  /** Among the extra rows. */
  readonly firstRow: number;
}

/** Bounds, and the original row that each serves or -1 for the objective. */
export interface Extras {
  readonly lower: number[];
  readonly upper: number[];
  readonly owners: number[];
}

/** A graph with the same minima, whose extra variables and rows follow the original's. */
export interface LiftedGraph {
  readonly graph: Graph;
  readonly lifts: readonly Lift[];
  readonly variables: Extras;
  readonly rows: Extras;
}

/** An entry that gets variables of its own. `limit` is the best of a max's or min's constant candidates. */
interface Choice {
  readonly index: number;
  readonly owner: number;
  readonly terms: readonly Term[];
  readonly limit: number;
}

export function lift(kinks: Kinks, survey: Survey): LiftedGraph {
  return new Lifter(kinks, survey).run();
}

class Lifter {
  private readonly editor: GraphEditor;
  private readonly lifts: Lift[] = [];
  private readonly variables: Extras = { lower: [], upper: [], owners: [] };
  private readonly rows: Extras = { lower: [], upper: [], owners: [] };
  private readonly rowNodes: NodeId[] = [];
  /** By position: whether a max or min further out has taken the entry's candidates for its own. */
  private readonly isAbsorbed: Uint8Array;

  constructor(
    private readonly kinks: Kinks,
    private readonly survey: Survey,
  ) {
    this.editor = new GraphEditor(kinks.graph);
    this.isAbsorbed = new Uint8Array(survey.treatments.length);
  }

  run(): LiftedGraph {
    const { editor, kinks, lifts, variables, rows } = this;
    const chosen = new Map([...kinks.forms].reverse().map(([id, form]) => [id, this.choose(id, form)]));
    for (let id = 0; id < kinks.graph.nodes.length; id++) {
      const written = editor.copy(id);
      const choices = chosen.get(id);
      if (choices?.length) editor.newIds[id] = this.patch(written, choices, this.write(id, choices));
    }
    return { graph: prune(editor.finish(this.rowNodes)), lifts, variables, rows };
  }

  private choose(id: NodeId, form: KinkForm): Choice[] {
    const { influence, treatments } = this.survey;
    const { wiring, reader, graph } = this.kinks;
    const choices: Choice[] = [];
    for (let index = 0, position = influence.first[id]; index < wiring.sizes[id]; index++, position++) {
      if (treatments[position] !== Treatment.lifted || this.isAbsorbed[position]) continue;
      const { kind, operands } = form;
      let limit = kind === 'max' ? -Infinity : Infinity;
      let terms: Term[];
      if (kind === 'abs') terms = [[...reader.resolve(operands[0], index), 1]];
      else if (kind === 'norm') terms = reader.rootsOf(operands[0], index)!;
      else {
        terms = this.candidatesOf(form, index).filter(([source, i, weight]) => {
          const node = graph.nodes[source];
          if (node.kind === 'constant') limit = Math[kind](limit, weight * node.values[i]);
          return node.kind !== 'constant';
        });
      }
      choices.push({ index, owner: influence.owners[position], terms, limit });
    }
    return choices;
  }

  /** A tree of maxima, as a reduction makes, becomes one variable above all of its leaves. */
  private candidatesOf({ kind, operands }: KinkForm, i: number): Term[] {
    const { influence, treatments } = this.survey;
    const { forms, reader } = this.kinks;
    const leaves: Term[] = [];
    const pending = operands.map((operand) => reader.resolve(operand, i));
    for (const [id, index] of pending) {
      const inner = forms.get(id);
      const position = influence.first[id] + index;
      const fits = inner && (inner.kind === kind || (inner.kind === 'abs' && kind === 'max'));
      if (!fits || treatments[position] !== Treatment.lifted || influence.readings[position] > 1) {
        leaves.push([id, index, 1]);
        continue;
      }
      this.isAbsorbed[position] = 1;
      const sources = inner.operands.map((operand) => reader.resolve(operand, index));
      if (inner.kind === 'abs') leaves.push([...sources[0], 1], [...sources[0], -1]);
      else pending.push(...sources);
    }
    return leaves;
  }

  /** Returns the node that stands for the chosen entries. */
  private write(id: NodeId, choices: readonly Choice[]): NodeId {
    const { editor, rows } = this;
    const { kind } = this.kinks.forms.get(id)!;
    const terms = choices.flatMap((choice) => choice.terms);
    const starts = new Int32Array(choices.length + 1);
    choices.forEach((choice, k) => (starts[k + 1] = starts[k] + choice.terms.length));
    const entries = Int32Array.from(choices, ({ index }) => index);
    this.lifts.push({
      kind,
      node: id,
      entries,
      terms,
      starts,
      firstVariable: editor.variableCount,
      firstRow: rows.lower.length,
    });

    const byRow = choices.flatMap((choice) => choice.terms.map(() => choice));
    for (const { owner } of byRow) append(rows, kind === 'max' ? -Infinity : 0, kind === 'min' ? Infinity : 0, owner);
    const first = this.addVariables(choices, ({ limit }) =>
      kind === 'max' ? [limit, Infinity] : kind === 'min' ? [-Infinity, limit] : [0, Infinity],
    );
    const spread = editor.gather([first], Int32Array.from(choices.flatMap((choice, k) => choice.terms.map(() => k))));
    const subtract = (other: NodeId): void =>
      void this.rowNodes.push(editor.apply('subtract', this.stack(terms), other));

    if (kind === 'abs') {
      const second = this.addVariables(choices, () => [0, Infinity]);
      subtract(editor.apply('subtract', first, second));
      return editor.apply('add', first, second);
    }
    if (kind !== 'norm') {
      subtract(spread);
      return first;
    }
    const second = this.addVariables(byRow, () => [-Infinity, Infinity]);
    subtract(editor.apply('multiply', spread, second));
    const squares = editor.sums(editor.apply('square', second), starts);
    return editor.apply('multiply', editor.scalar(0.5), editor.apply('add', editor.apply('square', first), squares));
  }

  /** The terms, as one node of the copy. */
  private stack(terms: readonly Term[]): NodeId {
    const { editor } = this;
    const inputs = new InputList((id) => editor.nodes[id].size);
    const indices = Int32Array.from(terms, ([id, index]) => inputs.indexOf(editor.newIds[id], index));
    const picked = editor.gather(inputs.ids, indices);
    const values = Float64Array.from(terms, ([, , weight]) => weight);
    if (values.every((weight) => weight === 1)) return picked;
    return editor.apply('multiply', editor.constant(values), picked);
  }

  private addVariables(choices: readonly Choice[], boundsOf: (choice: Choice) => [number, number]): NodeId {
    for (const choice of choices) append(this.variables, ...boundsOf(choice), choice.owner);
    return this.editor.variable(choices.length);
  }

  /** The written node, with `value` in place of the chosen entries. */
  private patch(written: NodeId, choices: readonly Choice[], value: NodeId): NodeId {
    const { size } = this.editor.nodes[written];
    if (choices.length === size) return value;
    const indices = new Int32Array(size).map((_, i) => choices.length + i);
    choices.forEach(({ index }, k) => (indices[index] = k));
    return this.editor.gather([value, written], indices);
  }
}

function append(extras: Extras, lower: number, upper: number, owner: number): void {
  extras.lower.push(lower);
  extras.upper.push(upper);
  extras.owners.push(owner);
}

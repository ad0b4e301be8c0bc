import { GraphEditor, prune } from '../editor.js';
import type { Graph, NodeId } from '../graph.js';
import { interpret } from '../interpret.js';
import { type Kinks, type Survey, Treatment } from './survey.js';

/** A kink is at its tie if this part of a move would reach it. */
const TIE = 1e-3;
/** A slope that vanishes at a tie is then about `TIE` of what it is after the move. One that does not is about equal. */
const VANISHING = Math.sqrt(TIE);

interface Tie {
  readonly node: NodeId;
  readonly index: number;
  /** How far the move takes it from its tie. */
  readonly distance: number;
}

/** A graph whose rows say how far each entry of each kink is from its tie. */
export function gapGraph({ graph, forms }: Kinks): Graph {
  const editor = new GraphEditor(graph);
  graph.nodes.forEach((_, id) => editor.copy(id));
  const constraints = Array.from(forms, ([node, { kind, operands }]) =>
    kind === 'norm' ? node : operands.length === 1 ? operands[0] : editor.apply('subtract', ...operands),
  );
  const objective = editor.scalar(0);
  return prune({ ...editor.finish(), objective, constraints });
}

/**
 * How many of the kinks that stay in the model are at their ties at x, and not at the point nearby. Those of rows count
 * only if they bend some function there: v·‖v‖ has a slope at 0, where a regulated system spends all its time.
 * `here` and `there` are the rows of `gapGraph` at the two points.
 */
export function countTies(
  { graph, forms, wiring }: Kinks,
  { treatments, influence }: Survey,
  [x, nearby]: readonly Float64Array[],
  [here, there]: readonly Float64Array[],
  parameters: Float64Array,
): number {
  const inRows: Tie[] = [];
  let [inObjective, row] = [0, 0];
  for (const node of forms.keys()) {
    for (let index = 0, position = influence.first[node]; index < wiring.sizes[node]; index++, position++, row++) {
      const distance = Math.abs(there[row] - here[row]);
      if (treatments[position] !== Treatment.kept || !(Math.abs(here[row]) < TIE * distance)) continue;
      if (influence.owners[position] < 0) inObjective++;
      else inRows.push({ node, index, distance });
    }
  }
  if (inRows.length === 0) return inObjective;

  /** The most that a function changes when the tied kinks' own values grow. */
  function response(point: Float64Array): number {
    const before = interpret(graph, point, parameters);
    let next = 0;
    const after = interpret(graph, point, parameters, (node, values) => {
      for (; inRows[next]?.node === node; next++) values[inRows[next].index] += inRows[next].distance;
    });
    const change = Math.abs(after.objective - before.objective);
    return after.rows.reduce((most, row, i) => Math.max(most, Math.abs(row - before.rows[i])), change);
  }
  const isSmooth = response(x) < VANISHING * response(nearby);
  return inObjective + (isSmooth ? 0 : inRows.length);
}

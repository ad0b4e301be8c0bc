import { FUNCTIONS, type FunctionName } from '../graph/functions.js';
import type { ElementwiseNode, Graph, LookupNode } from '../graph/graph.js';
import { interpret } from '../graph/interpret.js';
import { EntryReader } from '../graph/kinks/entries.js';
import { findFeltNodes, findShifts } from '../graph/kinks/shifts.js';
import type { Kink } from '../core/differentiable.js';
import { scatter } from '../linalg/dense/vector.js';
import { Wiring } from '../graph/wiring.js';

/** Steps stick about this near to a kink, relative to x; the nearest one is the likeliest cause. */
const REACHES = [1e-9, 1e-6, 1e-4];

function liftable(worse: string): string {
  return `put it where a ${worse} value can only hurt, for method 'auto' to solve it`;
}

const ABS: Kink = {
  operation: 'abs',
  remedy: `${liftable('larger')}, as if it were a new variable t with the rows a ≤ t and −a ≤ t, or replace |a| by √(a² + ε²)`,
};
const MAX: Kink = {
  operation: 'max (or relu, or a clip)',
  remedy: `${liftable('larger')}, as if it were a new variable t with the rows a ≤ t and b ≤ t, or replace it by softplus or logSumExp`,
};
const MIN: Kink = {
  operation: 'min (or a clip)',
  remedy: `${liftable('smaller')}, as if it were a new variable t with the rows t ≤ a and t ≤ b, or replace it by −logSumExp(−a, −b)`,
};
const NORM: Kink = {
  operation: 'norm at zero',
  remedy: `${liftable('larger')}, or use the squared norm or √(‖v‖² + ε²)`,
};
const SWITCH: Kink = {
  operation: 'a comparison (as in where, step or leakyRelu)',
  remedy: 'blend the two branches with a sigmoid, or make the condition a constraint and solve each side',
};
const STAIRS: Kink = {
  operation: 'rounding (as in floor, round or mod)',
  remedy: 'drop it, and round the answer afterwards',
};

const TABLE: Kink = { operation: 'a linear interpolant', remedy: "give it the method 'cubic'" };

const KINKS: Partial<Record<FunctionName | LookupNode['name'], Kink>> = {
  locateKink: TABLE,
  abs: ABS,
  max: MAX,
  min: MIN,
  rootOfSquares: NORM,
  sqrt: { operation: 'a root at zero', remedy: 'write it as the norm of a vector, or add a small ε under the root' },
  sign: { operation: 'sign', remedy: 'replace it by tanh(a/ε)' },
  less: SWITCH,
  lessEqual: SWITCH,
  floor: STAIRS,
  ceil: STAIRS,
  round: STAIRS,
  trunc: STAIRS,
};

type Values = readonly Float64Array[];

/** An operation that takes different branches on the two sides of x. */
export function findKink(graph: Graph, x: Float64Array, parameters: Float64Array): Kink | undefined {
  const wiring = new Wiring(graph);
  const kinked = [...graph.nodes.keys()].filter((id) => {
    const node = graph.nodes[id];
    return wiring.varying[id] && 'name' in node && node.name in KINKS;
  });
  if (kinked.length === 0) return undefined;
  const felt = findFeltNodes(graph, findShifts(graph, new EntryReader(graph.nodes, wiring)));
  const suspects = kinked.filter((id) => felt.has(id));
  if (suspects.length === 0) return undefined;

  const valuesAt = (reach: number): Values =>
    interpret(
      graph,
      x.map((entry, j) => entry + reach * scatter(j) * Math.max(1, Math.abs(entry))),
      parameters,
    ).values;
  const here = valuesAt(0);
  for (const reach of REACHES) {
    const [ahead, behind] = [valuesAt(reach), valuesAt(-reach)];
    for (const id of suspects) {
      const node = graph.nodes[id] as ElementwiseNode | LookupNode;
      for (let i = 0; i < node.size; i++) {
        // A norm has no branches: it is at its kink if a tiny move either way doubles it.
        const isKink =
          node.name === 'rootOfSquares' || node.name === 'sqrt'
            ? Math.min(ahead[id][i], behind[id][i]) > 2 * here[id][i]
            : branch(node, id, i, ahead) !== branch(node, id, i, behind);
        if (isKink) return KINKS[node.name];
      }
    }
  }
  return undefined;
}

function branch(node: ElementwiseNode | LookupNode, id: number, index: number, values: Values): number {
  if (node.kind === 'lookup' || FUNCTIONS[node.name].smoothness === 'discontinuous') return values[id][index] || 0;
  const [a, b = 0] = node.inputs.map((input) => values[input][values[input].length === 1 ? 0 : index]);
  return a < b ? 1 : 0;
}

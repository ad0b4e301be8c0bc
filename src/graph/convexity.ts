// A proof of convexity from the form of the graph, by the rules of disciplined convex programming (Grant, Boyd and Ye
// 2006). Each node gets the set of facts that hold for all of its entries.
import type { FunctionName } from './functions.js';
import { type Graph, type LinearNode, type Node, type NodeId, operandsOf } from './graph.js';
import { EntryReader } from './kinks/entries.js';
import { findShifts } from './kinks/shifts.js';
import { Wiring } from './wiring.js';

type Facts = number;

const CONVEX = 1;
const CONCAVE = 2;
const NONNEGATIVE = 4;
const NONPOSITIVE = 8;
/** Its logarithm is convex, as for a sum of exponentials. */
const LOG_CONVEX = 16;
/** Its square root is convex, as for a sum of squares. */
const ROOT_CONVEX = 32;
/** It does not depend on the variables. */
const FIXED = 64;
const AFFINE = CONVEX | CONCAVE;
const SIGNS = NONNEGATIVE | NONPOSITIVE;
const ZERO = AFFINE | SIGNS | LOG_CONVEX | ROOT_CONVEX | FIXED;

const has = (facts: Facts, wanted: Facts): boolean => (facts & wanted) === wanted;
const given = (facts: Facts, wanted: Facts, then: Facts): Facts => (has(facts, wanted) ? then : 0);
/** Whether the magnitude is convex. */
const isConvexInSize = (a: Facts): boolean =>
  has(a, AFFINE) || has(a, CONVEX | NONNEGATIVE) || has(a, CONCAVE | NONPOSITIVE);
const root = (a: Facts): Facts => NONNEGATIVE | (a & CONCAVE) | given(a, ROOT_CONVEX, CONVEX);
const logarithm = (a: Facts): Facts => (a & CONCAVE) | given(a, LOG_CONVEX, CONVEX);

const RULES: Partial<Record<FunctionName, (a: Facts, b: Facts) => Facts>> = {
  add: (a, b) => a & b,
  subtract: (a, b) => a & negated(b),
  negate: negated,
  multiply: product,
  divide: (a, b) => given(b, FIXED, scaled(a, b)),
  square: (a) => NONNEGATIVE | (isConvexInSize(a) ? CONVEX | ROOT_CONVEX : 0),
  abs: (a) => NONNEGATIVE | (isConvexInSize(a) ? CONVEX : 0),
  sqrt: root,
  rootOfSquares: root,
  exp: (a) => NONNEGATIVE | given(a, CONVEX, CONVEX | LOG_CONVEX),
  softplus: (a) => NONNEGATIVE | (a & CONVEX),
  log: logarithm,
  log1p: logarithm,
  max: (a, b) => (a & b & CONVEX) | ((a | b) & NONNEGATIVE),
  min: (a, b) => (a & b & CONCAVE) | ((a | b) & NONPOSITIVE),
};

/** Tells whether σf + yᵀg is convex wherever it is defined, at given parameters. False means only that it is not proved. */
export class Convexity {
  private readonly facts: Uint8Array;
  private readonly wiring: Wiring;

  constructor(
    private readonly graph: Graph,
    private readonly parameters: Float64Array,
  ) {
    const { nodes } = graph;
    const facts = (this.facts = new Uint8Array(nodes.length));
    const wiring = (this.wiring = new Wiring(graph));
    const shifts = findShifts(graph, new EntryReader(nodes, wiring));
    nodes.forEach((node, id) => {
      // The shift inside logSumExp cancels, so it may be taken for a constant.
      const inputs =
        'inputs' in node ? node.inputs.map((input, k) => (k === shifts.get(id) ? fixed(0) : facts[input])) : [];
      const found = this.derive(node, id, inputs);
      facts[id] = wiring.varying[id] ? found & ~FIXED : fixed(found);
    });
  }

  holds(objectiveWeight: number, multipliers: Float64Array): boolean {
    const { facts, graph } = this;
    let sum = scaled(facts[graph.objective], signsOf(Float64Array.of(objectiveWeight)));
    let first = 0;
    for (const id of graph.constraints) {
      sum &= scaled(facts[id], signsOf(multipliers.subarray(first, (first += graph.nodes[id].size))));
    }
    return has(sum, CONVEX);
  }

  private derive(node: Node, id: NodeId, inputs: readonly Facts[]): Facts {
    switch (node.kind) {
      case 'variable':
        return AFFINE;
      case 'constant':
        return signsOf(node.values);
      case 'parameter':
        return signsOf(this.parameters.subarray(node.offset, node.offset + node.size));
      case 'gather':
        return inputs.reduce((all, input) => all & input, ZERO);
      case 'linear':
        return this.signsOfWeights(node, id).reduce((all, signs, k) => all & scaled(inputs[k], signs), ZERO);
      case 'product':
        return product(inputs[0], inputs[1]);
      case 'elementwise':
        return this.ofCrossEntropy(id) | (RULES[node.name]?.(inputs[0], inputs[1]) ?? 0);
      default:
        return 0;
    }
  }

  /** tfjs writes softplus(x) − t as (max(x, 0) − t) + log1p(exp(−|x|)), whose last term is not convex by itself. */
  private ofCrossEntropy(id: NodeId): Facts {
    const { graph, facts } = this;
    const inputsOf = (of: NodeId, name: FunctionName): readonly NodeId[] => operandsOf(graph.nodes[of], name);
    const [head, tail] = inputsOf(id, 'add');
    const [hinge, t] = inputsOf(head, 'subtract');
    const [x, zero] = inputsOf(hinge, 'max');
    if (x === undefined || !has(facts[zero], ZERO)) return 0;
    const inner = (['log1p', 'exp', 'negate', 'abs'] as const).reduce((of, name) => inputsOf(of, name)[0], tail);
    return inner === x ? facts[x] & negated(facts[t]) & CONVEX : 0;
  }

  /** By input. */
  private signsOfWeights({ inputs, indices, weights }: LinearNode, id: NodeId): Uint8Array {
    const { wiring } = this;
    const signs = new Uint8Array(inputs.length).fill(SIGNS);
    // @wasm
    for (let k = 0; k < weights.length; k++) {
      signs[wiring.edgeAt(id, indices[k]) - wiring.firstEdge[id]] &= signOf(weights[k]);
    }
    return signs;
  }
}

function fixed(signs: Facts): Facts {
  return FIXED | AFFINE | (signs & SIGNS) | given(signs, NONNEGATIVE, LOG_CONVEX | ROOT_CONVEX);
}

function negated(a: Facts): Facts {
  const signs = given(a, NONNEGATIVE, NONPOSITIVE) | given(a, NONPOSITIVE, NONNEGATIVE);
  return has(a, FIXED) ? fixed(signs) : signs | given(a, CONVEX, CONCAVE) | given(a, CONCAVE, CONVEX);
}

/** Times fixed factors with these signs. */
function scaled(a: Facts, signs: Facts): Facts {
  return (
    given(signs, NONNEGATIVE, a) |
    given(signs, NONPOSITIVE, negated(a)) |
    given(a, AFFINE, AFFINE) |
    given(signs, SIGNS, ZERO)
  );
}

function product(a: Facts, b: Facts): Facts {
  return given(a, FIXED, scaled(b, a)) | given(b, FIXED, scaled(a, b));
}

function signOf(value: number): Facts {
  return (value >= 0 ? NONNEGATIVE : 0) | (value <= 0 ? NONPOSITIVE : 0);
}

function signsOf(values: Float64Array): Facts {
  let signs = SIGNS;
  for (let k = 0; k < values.length && signs !== 0; k++) signs &= signOf(values[k]);
  return signs;
}

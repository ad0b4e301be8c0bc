import type { Graph, NodeId } from '../../graph/graph.js';
import type { Wiring } from '../../graph/wiring.js';
import { assignRoles, Role } from './fusion.js';
import { kernelFor, type Kernel, LONG_KERNEL } from './kernel.js';
import { ShapeWriter, type Shape } from './shape.js';

/**
 * Nodes that one stage computes together: the short sums at a level, or its short kernels of one shape. A product is
 * alone, and so is a long node, whose operands then lie in regular ways.
 */
export interface Group {
  readonly role: number;
  readonly varying: boolean;
  readonly level: number;
  readonly kernel: Kernel | undefined;
  readonly members: NodeId[];
}

export interface Schedule {
  /** Each node's `Role`. */
  readonly roles: Uint8Array;
  readonly hasDerivative: Uint8Array;
  /** In the order of evaluation. Those that do not depend on the variables come first. */
  readonly groups: readonly Group[];
  /** The operands of the kernel that ends in node `id` are listed from `operands[firstOperand[id]]`. */
  readonly operands: readonly NodeId[];
  readonly firstOperand: Int32Array;
}

const SUM_SHAPE: Shape = '';

/** Each shape costs about half a millisecond to differentiate and generate, and one that seldom runs stays unoptimised. */
const MAX_SHAPES = 256;
/** A loop over this many entries repays its own code. */
const LONG_LOOP = 64;

/**
 * Fuses and groups the nodes. Where short expressions seldom repeat, fusing them would generate code in proportion to
 * the graph, so they are computed one operation at a time, of which there are only so many shapes.
 */
export function schedule(graph: Graph, wiring: Wiring): Schedule {
  return (
    groupNodes(graph, wiring, assignRoles(graph, wiring, 1), MAX_SHAPES) ??
    groupNodes(graph, wiring, assignRoles(graph, wiring, LONG_LOOP), Infinity)!
  );
}

function groupNodes(graph: Graph, wiring: Wiring, roles: Uint8Array, maxShapes: number): Schedule | undefined {
  const { varying, firstEdge, inputs } = wiring;
  const hasDerivative = findDifferentiated(graph, wiring);
  const writer = new ShapeWriter(graph, wiring, roles, hasDerivative);
  const firstOperand = new Int32Array(roles.length);
  const levels = new Int32Array(roles.length);
  const groups: Group[] = [];
  const byShapeAndLevel = new Map<Shape, Map<number, Group>>();

  function newGroup(id: NodeId, kernel?: Kernel): Group {
    const group: Group = { role: roles[id], varying: varying[id] === 1, level: levels[id], kernel, members: [] };
    groups.push(group);
    return group;
  }

  function sharedGroup(id: NodeId, shape: Shape): Group {
    let byLevel = byShapeAndLevel.get(shape);
    if (!byLevel) byShapeAndLevel.set(shape, (byLevel = new Map<number, Group>()));
    const key = 2 * levels[id] + varying[id];
    const isAlone = wiring.sizes[id] >= LONG_KERNEL;
    let group = isAlone ? undefined : byLevel.get(key);
    group ??= newGroup(id, shape === SUM_SHAPE ? undefined : kernelFor(shape));
    if (!isAlone) byLevel.set(key, group);
    return group;
  }

  for (let id = 0; id < roles.length; id++) {
    for (let edge = firstEdge[id]; edge < firstEdge[id + 1]; edge++) {
      if (varying[inputs[edge]] === varying[id]) levels[id] = Math.max(levels[id], levels[inputs[edge]]);
    }
    if (roles[id] < Role.kernel) continue;
    levels[id]++;
    firstOperand[id] = writer.operands.length;
    if (roles[id] === Role.product) newGroup(id).members.push(id);
    else sharedGroup(id, roles[id] === Role.sum ? SUM_SHAPE : writer.write(id)).members.push(id);
    if (byShapeAndLevel.size > maxShapes) return undefined;
  }

  groups.sort((a, b) => Number(a.varying) - Number(b.varying) || a.level - b.level);
  return { roles, hasDerivative, groups, operands: writer.operands, firstOperand };
}

/** By node: whether it lies on a path from the variables to a function that passes through no matrix or lookup node. */
function findDifferentiated({ nodes, objective, constraints }: Graph, { varying }: Wiring): Uint8Array {
  const isRoutine = ({ kind }: Graph['nodes'][number]): boolean => kind === 'matrix' || kind === 'lookup';
  if (!nodes.some(isRoutine)) return varying;
  const fed = varying.slice();
  nodes.forEach((node, id) => {
    if ('inputs' in node && (isRoutine(node) || !node.inputs.some((input) => fed[input]))) fed[id] = 0;
  });
  const marks = new Uint8Array(nodes.length);
  for (const id of [objective, ...constraints]) marks[id] = fed[id];
  for (let id = nodes.length - 1; id >= 0; id--) {
    const node = nodes[id];
    if (marks[id] && 'inputs' in node) for (const input of node.inputs) marks[input] = fed[input];
  }
  return marks;
}

import { Arena, HEAP } from '../../wasm/arena.js';
import type { Graph, LookupNode, MatrixNode, NodeId, ProductNode } from '../../graph/graph.js';
import { rewrite } from '../../graph/rewrite.js';
import { lookupRoutine, matrixRoutine } from '../../graph/routines.js';
import { Wiring } from '../../graph/wiring.js';
import { mergeCurvatures } from './curvatures.js';
import { Role } from './fusion.js';
import { type Kernel, LONG_KERNEL } from './kernel.js';
import { Layout } from './layout.js';
import type { Plan, Program, Stage } from './plan.js';
import { Product } from './product.js';
import { schedule, type Group, type Schedule } from './schedule.js';
import { countSumTerms, SlopeWriter } from './slopes.js';
import { spreadsOf } from './spreads.js';
import { sweepFeeding, sweepOver } from './sweep.js';

/** Twice what an engine and a solver with sparse factors need: for each variable or row, and each slot or entry of D and W. */
const ARENA_BYTES_PER_UNKNOWN = 1000;
const ARENA_BYTES_PER_ENTRY = 100;
/** Data that only products read need room for themselves and their squares, and no more unless they are as many as H's entries. */
const ARENA_BYTES_PER_DATUM = 20;
/** With fewer slots and entries than this, few loops are long enough to run compiled, and copying for them is cheap. */
const MIN_ARENA_ENTRIES = 2000;

/** Takes time and memory in proportion to the graph. Code is generated later, when it is first run. */
export function compile(written: Graph): Plan {
  const graph = rewrite(written);
  const wiring = new Wiring(graph);
  const order = schedule(graph, wiring);
  const layout = new Layout(graph, wiring, order.roles, order.groups);
  const writer = new StageWriter(graph, wiring, order, layout);
  const { arena } = writer;
  const program = writer.write();
  const { pattern: curvatures, targets: curvatureTargets } = mergeCurvatures(program, arena);
  const bilinearProducts = program.stages.filter((stage) => stage.kind === 'product').filter((p) => p.isBilinear);
  const rowSlots = slotsOf(graph.constraints, wiring, layout);

  const curvedSlots = markSlots(program, curvatures.columns);
  for (const product of bilinearProducts) product.markVaryingOperands(curvedSlots);
  return {
    ...program,
    graph: written,
    arena,
    valueCount: layout.valueCount,
    fixedLeaves: layout.fixedLeaves,
    objectiveSlot: layout.slotOf(graph.objective, 0),
    rowSlots,
    largestOrder: graph.nodes.reduce(
      (most, node, id) => (node.kind === 'matrix' && wiring.varying[id] ? Math.max(most, node.order) : most),
      0,
    ),
    curvatures,
    curvatureTargets,
    bilinearProducts,
    wholeSweep: sweepOver(program, new Uint8Array(program.slotCount).fill(1)),
    rowSweep: sweepFeeding(program, markSlots(program, rowSlots)),
    curvedSweep: sweepFeeding(program, curvedSlots),
  };
}

function arenaFor({ variableCount, constraints }: Graph, { sizes }: Wiring, entries: number, data: number): Arena {
  if (entries + data < MIN_ARENA_ENTRIES) return HEAP;
  const unknowns = constraints.reduce((count, id) => count + sizes[id], variableCount);
  const entryBytes = ARENA_BYTES_PER_ENTRY * (entries + Math.min(data, variableCount * variableCount));
  return new Arena(ARENA_BYTES_PER_UNKNOWN * unknowns + entryBytes + ARENA_BYTES_PER_DATUM * data);
}

/**
 * A product's rows of D are not stored, but the Jacobian and the Hessian each write them out. A design matrix in a
 * model without rows needs neither. Spare room is not free: V8 collects garbage as if it were in use.
 */
function copiesOf({ inputs }: ProductNode, { nodes, constraints }: Graph, { varying }: Wiring): number {
  const isDesign =
    inputs.every((id) => nodes[id].kind === 'variable' || !varying[id]) && inputs.some((id) => !varying[id]);
  return isDesign && constraints.length === 0 ? 0 : 2;
}

function slotsOf(ids: readonly NodeId[], { sizes }: Wiring, layout: Layout): Int32Array {
  const slots = new Int32Array(ids.reduce((count, id) => count + sizes[id], 0));
  let count = 0;
  for (const id of ids) {
    // @wasm
    for (let i = 0; i < sizes[id]; i++) slots[count++] = layout.slotOf(id, i);
  }
  return slots;
}

function markSlots({ slotCount }: Program, slots: Int32Array): Uint8Array {
  const marks = new Uint8Array(slotCount);
  // @wasm
  for (let k = 0; k < slots.length; k++) marks[slots[k]] = 1;
  return marks;
}

/** Turns each group into a stage, with its operands' slots and its rows of D. */
class StageWriter {
  readonly arena: Arena;
  private readonly slopes: SlopeWriter;
  private readonly operands: Int32Array;
  private operandCount = 0;
  private targetCount = 0;

  constructor(
    private readonly graph: Graph,
    private readonly wiring: Wiring,
    private readonly order: Schedule,
    private readonly layout: Layout,
  ) {
    const { roles } = order;
    let operandCount = 0;
    let slopeCount = countSumTerms(graph, wiring, roles);
    let curvatureCount = 0;
    let productEntries = 0;
    for (const group of order.groups) {
      const first = graph.nodes[group.members[0]];
      if (first.kind === 'product' && group.varying)
        productEntries += copiesOf(first, graph, wiring) * first.size * first.inner;
      if (!group.kernel) continue;
      const size = this.sizeOf(group);
      operandCount += size * group.kernel.operandCount;
      slopeCount += size * group.kernel.slopeOperands.length;
      curvatureCount += size * group.kernel.curvatureColumns.length;
    }
    this.arena = arenaFor(
      graph,
      wiring,
      layout.slotCount + slopeCount + curvatureCount + productEntries,
      layout.valueCount - layout.slotCount,
    );
    this.operands = this.arena.integers(operandCount);
    this.slopes = new SlopeWriter(graph.nodes, wiring, roles, layout, slopeCount, this.arena);
  }

  write(): Program {
    const { slotCount } = this.layout;
    const fixedStages: Stage[] = [];
    const stages: Stage[] = [];
    for (const group of this.order.groups) (group.varying ? stages : fixedStages).push(this.writeStage(group));
    return {
      variableCount: this.graph.variableCount,
      slotCount,
      firstVaryingSlot: stages[0]?.begin ?? slotCount,
      fixedStages,
      stages,
      operands: this.operands,
      slopes: this.slopes.finish(),
    };
  }

  private sizeOf({ members }: Group): number {
    return members.reduce((size, id) => size + this.wiring.sizes[id], 0);
  }

  private writeStage(group: Group): Stage {
    const { kernel, members } = group;
    const begin = this.layout.slotOf(members[0], 0);
    const end = begin + this.sizeOf(group);
    if (group.role === Role.product) {
      for (let slot = begin; slot < end; slot++) this.slopes.endRow(slot);
      const node = this.graph.nodes[members[0]] as ProductNode | MatrixNode | LookupNode;
      return node.kind === 'product' ? this.writeProduct(node, begin, end) : this.writeRoutine(node, begin, end);
    }
    if (!kernel) {
      for (const id of members) this.slopes.writeSum(id);
      return { kind: 'sparse', begin, end };
    }
    const { operandCount: firstOperand, targetCount: firstTarget } = this;
    for (const id of members) this.writeKernel(id, kernel);
    this.targetCount += (end - begin) * kernel.curvatureColumns.length;
    const spreads =
      end - begin < LONG_KERNEL
        ? ''
        : spreadsOf(this.operands.subarray(firstOperand, this.operandCount), kernel.operandCount);
    return { kind: 'kernel', begin, end, kernel, loops: kernel.loopsFor(spreads), firstOperand, firstTarget };
  }

  private writeKernel(id: NodeId, { operandCount, slopeOperands }: Kernel): void {
    const { wiring, layout, operands, slopes, order } = this;
    const size = wiring.sizes[id];
    const first = this.operandCount;
    for (let k = 0; k < operandCount; k++) {
      const operand = order.operands[order.firstOperand[id] + k];
      // @wasm
      for (let i = 0, p = first + k; i < size; i++, p += operandCount) {
        operands[p] = layout.slotOf(operand, wiring.broadcast(operand, i));
      }
    }
    // @wasm
    for (let i = 0, p = first; i < size; i++, p += operandCount) {
      for (let k = 0; k < slopeOperands.length; k++) slopes.add(operands[p + slopeOperands[k]], 0);
      slopes.endRow(layout.slotOf(id, i));
    }
    this.operandCount += size * operandCount;
  }

  private writeRoutine(node: MatrixNode | LookupNode, begin: number, end: number): Stage {
    const [first, second = first] = node.inputs.map((input) => this.layout.slotOf(input, 0));
    const routine =
      node.kind === 'matrix' ? matrixRoutine(node) : lookupRoutine(node, this.wiring.sizes[node.inputs[0]]);
    return { kind: 'routine', begin, end, routine, places: { first, second, result: begin } };
  }

  private writeProduct(node: ProductNode, begin: number, end: number): Product {
    const [left, right] = node.inputs.map((input) => ({
      begin: this.layout.slotOf(input, 0),
      end: this.layout.slotOf(input, 0) + this.wiring.sizes[input],
      varying: this.order.hasDerivative[input] === 1,
      changes: this.wiring.varying[input] === 1,
    }));
    return new Product(node, left, right, begin, end);
  }
}

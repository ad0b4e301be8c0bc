import type { ElementwiseNode, Graph, Node, NodeId } from '../../graph/graph.js';
import { countUses } from '../../graph/uses.js';
import type { Wiring } from '../../graph/wiring.js';

/** What becomes of a node. */
export const Role = {
  /** Empty, or out of reach of the objective and the rows. */
  unused: 0,
  /** A variable, parameter or constant. */
  leaf: 1,
  /** A gather that is only a list of other nodes' slots. */
  alias: 2,
  /** Computed inside its consumers' kernel. */
  fused: 3,
  /** Flattened into its one consumer's sum. */
  summand: 4,
  /** The last three are computed by a stage, into slots of their own. */
  kernel: 5,
  sum: 6,
  /** Or another node that reads its operands whole. */
  product: 7,
} as const;

const DENSE_KINDS: readonly Node['kind'][] = ['product', 'matrix', 'lookup'];

/** A kernel's second derivatives take inputs × operations lines of code, and V8 only optimises short functions. */
const MAX_KERNEL_OPERATIONS = 32;
const MAX_KERNEL_INPUTS = 8;
/** Sums of more terms than a kernel can take are flattened. Shorter ones keep the user's grouping and rounding. */
const MANY_TERMS = MAX_KERNEL_INPUTS + 1;

/** For a product with a constant, that constant's position among the inputs; otherwise -1. */
export function constantFactor(nodes: readonly Node[], node: ElementwiseNode): number {
  if (node.name !== 'multiply') return -1;
  if (nodes[node.inputs[0]].kind === 'constant') return 0;
  return nodes[node.inputs[1]].kind === 'constant' ? 1 : -1;
}

function isLinear(nodes: readonly Node[], node: Node): boolean {
  if (node.kind !== 'elementwise') return node.kind === 'linear' || node.kind === 'gather';
  return node.name === 'add' || node.name === 'subtract' || node.name === 'negate' || constantFactor(nodes, node) >= 0;
}

/** Decides each node's `Role`, consumers first, in time linear in the graph. Nodes below `leastFusedSize` stay unfused. */
export function assignRoles(graph: Graph, wiring: Wiring, leastFusedSize: number): Uint8Array {
  return new Fusion(graph, wiring, leastFusedSize).roles;
}

class Fusion {
  readonly roles: Uint8Array;
  private readonly nodes: readonly Node[];
  private readonly uses: Int32Array;
  /** The terms in the tree of single-use linear nodes below a linear node, up to `MANY_TERMS`; 0 for other nodes. */
  private readonly terms: Uint8Array;
  /** One flag per entry of each node that might be flattened, from `firstFlag[id]` on. */
  private readonly wasRead: Uint8Array;
  private readonly firstFlag: Int32Array;
  /** The last kernel to read a node, and how often it has. */
  private readonly reader: Int32Array;
  private readonly reads: Int32Array;
  /** By kernel: its operations and its varying inputs so far. */
  private readonly operationCount: Uint8Array;
  private readonly inputCount: Uint8Array;

  constructor(
    graph: Graph,
    private readonly wiring: Wiring,
    private readonly leastFusedSize: number,
  ) {
    const count = graph.nodes.length;
    this.nodes = graph.nodes;
    this.roles = new Uint8Array(count);
    this.uses = countUses(graph);
    for (let id = 0; id < count; id++) if (wiring.sizes[id] === 0) this.uses[id] = 0;
    this.terms = new Uint8Array(count);
    this.firstFlag = new Int32Array(count);
    this.reader = new Int32Array(count);
    this.reads = new Int32Array(count);
    this.operationCount = new Uint8Array(count);
    this.inputCount = new Uint8Array(count);

    this.copyOutDenseOperands();
    this.wasRead = new Uint8Array(this.countTerms());
    for (let id = count - 1; id >= 0; id--) if (this.uses[id] > 0) this.decide(id);
  }

  /** Dense loops want their operands in consecutive slots, so a gather that one of them reads is copied out. */
  private copyOutDenseOperands(): void {
    const { nodes, uses, roles } = this;
    const { sizes, firstEdge, inputs } = this.wiring;
    for (let id = 0; id < nodes.length; id++) {
      if (uses[id] === 0 || !DENSE_KINDS.includes(nodes[id].kind)) continue;
      for (let edge = firstEdge[id]; edge < firstEdge[id + 1]; edge++) {
        if (sizes[inputs[edge]] > 0 && nodes[inputs[edge]].kind === 'gather') roles[inputs[edge]] = Role.sum;
      }
    }
  }

  /** Returns how many flags `wasRead` needs. */
  private countTerms(): number {
    const { nodes, uses, terms } = this;
    const { sizes, firstEdge, inputs } = this.wiring;
    let flagCount = 0;
    for (let id = 0; id < nodes.length; id++) {
      const node = nodes[id];
      if (uses[id] === 0 || !isLinear(nodes, node)) continue;
      let count = node.kind === 'elementwise' && node.name === 'multiply' ? -1 : 0;
      for (let edge = firstEdge[id]; edge < firstEdge[id + 1]; edge++) {
        count += this.isPrivateTo(id, inputs[edge]) ? terms[inputs[edge]] : 1;
      }
      terms[id] = Math.max(1, Math.min(count, MANY_TERMS));
      this.firstFlag[id] = flagCount;
      if (uses[id] === 1) flagCount += sizes[id];
    }
    return flagCount;
  }

  private isPrivateTo(consumer: NodeId, input: NodeId): boolean {
    const { varying } = this.wiring;
    return this.terms[input] > 0 && this.uses[input] === 1 && varying[input] === varying[consumer];
  }

  private decide(id: NodeId): void {
    const { roles } = this;
    const node = this.nodes[id];
    if (roles[id] === Role.unused) roles[id] = this.roleOf(id, node);
    if (roles[id] === Role.sum || roles[id] === Role.summand) this.flattenInputs(id, node);
    else if (roles[id] === Role.kernel) this.addToKernel(id, id);
    else if (roles[id] === Role.fused) this.addToKernel(id, this.reader[id]);
  }

  private roleOf(id: NodeId, node: Node): number {
    switch (node.kind) {
      case 'elementwise':
        if (this.terms[id] === MANY_TERMS) return Role.sum;
        return node.size >= this.leastFusedSize && this.fitsItsReader(id) ? Role.fused : Role.kernel;
      case 'linear':
        return Role.sum;
      case 'gather':
        return Role.alias;
      case 'product':
      case 'matrix':
      case 'lookup':
        return Role.product;
      default:
        return Role.leaf;
    }
  }

  private fitsItsReader(id: NodeId): boolean {
    const { sizes, varying, firstEdge, inputs } = this.wiring;
    const kernel = this.reader[id];
    if (this.reads[id] !== this.uses[id] || sizes[id] !== sizes[kernel] || varying[id] !== varying[kernel])
      return false;
    let inputCount = this.inputCount[kernel] - varying[id];
    for (let edge = firstEdge[id]; edge < firstEdge[id + 1]; edge++) {
      if (this.reader[inputs[edge]] !== kernel) inputCount += varying[inputs[edge]];
    }
    return inputCount <= MAX_KERNEL_INPUTS && this.operationCount[kernel] < MAX_KERNEL_OPERATIONS;
  }

  private addToKernel(id: NodeId, kernel: NodeId): void {
    const { varying, firstEdge, inputs } = this.wiring;
    this.operationCount[kernel]++;
    if (id !== kernel) this.inputCount[kernel] -= varying[id];
    for (let edge = firstEdge[id]; edge < firstEdge[id + 1]; edge++) {
      const input = inputs[edge];
      if (this.reader[input] !== kernel) {
        this.reader[input] = kernel;
        this.reads[input] = 0;
        this.inputCount[kernel] += varying[input];
      }
      this.reads[input]++;
    }
  }

  private flattenInputs(id: NodeId, node: Node): void {
    const { sizes, firstEdge, inputs } = this.wiring;
    let flattened = false;
    for (let edge = firstEdge[id]; edge < firstEdge[id + 1]; edge++) {
      const input = inputs[edge];
      if (!this.isPrivateTo(id, input) || (node.kind === 'elementwise' && sizes[input] !== sizes[id])) continue;
      const isShortSum = this.terms[input] > 1 && this.terms[input] < MANY_TERMS;
      if (isShortSum && this.nodes[input].kind === 'elementwise') continue;
      this.roles[input] = Role.summand;
      flattened = true;
    }
    if (flattened && 'indices' in node) this.keepRereadInputs(id, node.indices);
  }

  /** Flattening an entry that is read twice would copy its terms: x − mean(x) would come to n² of them. */
  private keepRereadInputs(id: NodeId, indices: Int32Array): void {
    const { wiring, roles, wasRead } = this;
    for (let k = 0; k < indices.length; k++) {
      const edge = wiring.edgeAt(id, indices[k]);
      const input = wiring.inputs[edge];
      if (roles[input] !== Role.summand) continue;
      const flag = this.firstFlag[input] + indices[k] - wiring.offsets[edge];
      if (wasRead[flag]) roles[input] = Role.unused;
      wasRead[flag] = 1;
    }
  }
}

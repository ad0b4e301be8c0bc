import { GraphEditor } from '../editor.js';
import type { FunctionName } from '../functions.js';
import { type ElementwiseNode, type Graph, type Node, type NodeId, operandsOf } from '../graph.js';
import { hingeOf, type KinkForm, scalingOf, stripScaling } from './forms.js';
import { mix, mixNumber, mixText } from './hash.js';

/** Entries of an array that go into a node's hash. A collision only changes which subgradient is taken. */
const SAMPLES = 16;
/** These have no slope at 0, so they smooth a kink there. */
const EVEN: readonly FunctionName[] = ['square', 'pow', 'cos', 'cosh'];
const LINEAR: readonly FunctionName[] = ['add', 'subtract', 'negate', 'multiply', 'divide'];

/** A kink, and whether its first operand wins the tie on the side that is taken. */
interface Member {
  readonly id: NodeId;
  readonly name: FunctionName;
  readonly isFirstLarger: boolean;
}

/** The kinks that lie at one place, and the functions that read its absolute values, once for each reading. */
interface Place {
  readonly members: Member[];
  readonly readers: FunctionName[];
}

/**
 * Kinks at one place may cancel, as in relu(x) + log(1 + e^−|x|). Their sum has its true derivatives at the tie only if
 * they all take the same side there, so this makes them. The values stay, and so does the subgradient of a lone kink.
 */
export function alignTies(graph: Graph): Graph {
  const aligned = new Map<NodeId, Member>();
  for (const place of findPlaces(graph)) {
    if (mayCancel(place)) for (const member of place.members) aligned.set(member.id, member);
  }
  if (aligned.size === 0) return graph;

  const editor = new GraphEditor(graph);
  graph.nodes.forEach((node, id) => {
    const member = aligned.get(id);
    if (!member) return void editor.copy(id);
    const [a, b = editor.apply('negate', a)] = (node as ElementwiseNode).inputs.map((input) => editor.newIds[input]);
    // At a tie, max and min both follow their first operand.
    const name = member.name === 'min' ? 'min' : 'max';
    editor.newIds[id] = member.isFirstLarger === (name === 'max') ? editor.apply(name, a, b) : editor.apply(name, b, a);
  });
  return editor.finish();
}

/**
 * The kinks of softplus, log-cosh and the like, which are written as a kink + log(1 + e^−|x|) so as not to overflow, and
 * are smooth. Each such |x| cancels one other kink, taken to be the nearest to it in the graph. Any more are real.
 */
export function findStabilizers(graph: Graph): Set<NodeId> {
  const { nodes } = graph;
  const tails = new Set(nodes.flatMap((node) => absInTail(nodes, node) ?? []));
  const smooth = new Set<NodeId>();
  for (const { members } of tails.size > 0 ? findPlaces(graph) : []) {
    const ids = members.map(({ id }) => id);
    const [own, partners] = [ids.filter((id) => tails.has(id)), ids.filter((id) => !tails.has(id))];
    // Among more kinks the pairs are a guess, so the |x| stays a kink, and an answer on it is probed from both sides.
    const isGuess = partners.length > own.length;
    for (const tail of own) {
      const partner = partners.sort((a, b) => Math.abs(b - tail) - Math.abs(a - tail)).pop();
      if (partner === undefined) break;
      smooth.add(partner);
      if (!isGuess) smooth.add(tail);
    }
  }
  return smooth;
}

/** The |x| of a node that is log(1 + e^−c|x|). */
function absInTail(nodes: readonly Node[], node: Node): NodeId | undefined {
  const [sum] = operandsOf(node, 'log');
  const terms = sum === undefined ? operandsOf(node, 'log1p') : operandsOf(nodes[sum], 'add');
  const [exponent] = terms.flatMap((id) => operandsOf(nodes[id], 'exp'));
  if (exponent === undefined) return undefined;
  const { base, sign } = stripScaling(nodes, exponent);
  return sign < 0 && operandsOf(nodes[base], 'abs').length > 0 ? base : undefined;
}

function mayCancel({ members, readers }: Place): boolean {
  if (members.some(({ name }) => name !== 'abs')) return members.length > 1;
  if (readers.some((name) => EVEN.includes(name))) return true;
  return Math.max(members.length, readers.length) > 1 && readers.some((name) => !LINEAR.includes(name));
}

function findPlaces({ nodes }: Graph): Place[] {
  if (!nodes.some(canTie)) return [];
  const hashes = hashNodes(nodes);
  const places = new Map<number, Place>();
  const placeOfAbs = new Map<NodeId, Place>();
  nodes.forEach((node, id) => {
    if (node.kind !== 'elementwise') return;
    const { name, inputs } = node;
    if (placeOfAbs.size > 0 && !scalingOf(nodes, node)) {
      for (const input of inputs) placeOfAbs.get(stripScaling(nodes, input).base)?.readers.push(name);
    }
    if (!canTie(node)) return;
    const hinge = hingeOf(nodes, { kind: name, operands: inputs } as KinkForm);
    const { base, sign } = stripScaling(nodes, hinge ?? inputs[0]);
    const [first, second] = inputs.map((input) => hashes[input]);
    const key = hinge === undefined ? mix(Math.min(first, second), Math.max(first, second)) : hashes[base];
    const isFirstLarger = hinge === undefined ? first < second : (hinge === inputs[0]) === sign > 0;
    if (!places.has(key)) places.set(key, { members: [], readers: [] });
    places.get(key)!.members.push({ id, name, isFirstLarger });
    if (name === 'abs') placeOfAbs.set(id, places.get(key)!);
  });
  return [...places.values()];
}

export function canTie(node: Node): boolean {
  return node.kind === 'elementwise' && (node.name === 'abs' || node.name === 'max' || node.name === 'min');
}

/** Nodes that are written the same way get the same number. */
function hashNodes(nodes: readonly Node[]): Int32Array {
  const hashes = new Int32Array(nodes.length);
  nodes.forEach((node, id) => {
    let hash = mix(node.size, 'offset' in node ? 2 * node.offset + Number(node.kind === 'variable') : 0);
    if ('inputs' in node) for (const input of node.inputs) hash = mix(hash, hashes[input]);
    if ('name' in node) hash = mixText(hash, node.name);
    if ('indices' in node) hash = mixSamples(hash, node.indices);
    if ('weights' in node) hash = mixSamples(hash, node.weights);
    hashes[id] = 'values' in node ? mixSamples(hash, node.values) : hash;
  });
  return hashes;
}

function mixSamples(hash: number, entries: ArrayLike<number>): number {
  for (let k = 0; k < entries.length; k += Math.ceil(entries.length / SAMPLES)) hash = mixNumber(hash, entries[k]);
  return hash;
}

import type { Graph, InputNode, NodeId } from '../graph.js';
import { Wiring } from '../wiring.js';
import { recognizeConditions } from './conditions.js';
import { EntryReader } from './entries.js';
import { isRounded, kinkFormOf, type KinkForm } from './forms.js';
import { type Demands, EITHER, Influence, LARGER_HURTS, LEVELS_OFF, SHARP, SMALLER_HURTS } from './influence.js';
import { type Range, Ranges } from './ranges.js';
import { findFeltNodes, findShifts } from './shifts.js';
import { findStabilizers } from './ties.js';

/** What is to be done with one entry of a kink. */
export const Treatment = {
  /** It never reaches its tie, or nothing that matters feels it. */
  none: 0,
  /** Extra variables take its place. */
  lifted: 1,
  /** It stays, though it may help to leave it on either side: a point at its tie need not be a minimum. */
  kept: 2,
} as const;

/** The kinks that depend on the variables, in a graph with the same values as the written one. */
export interface Kinks {
  readonly graph: Graph;
  readonly wiring: Wiring;
  readonly reader: EntryReader;
  readonly shifts: ReadonlyMap<NodeId, number>;
  readonly forms: ReadonlyMap<NodeId, KinkForm>;
}

/** The kinks, for one choice of parameters and bounds. */
export interface Survey {
  readonly influence: Influence;
  /** By position in the influence's arrays. */
  readonly treatments: Uint8Array;
  /** Whether a lifted kink passes through a function that may level off. */
  readonly levelsOff: boolean;
  /** The only parameters whose values it depends on. */
  readonly parameters: readonly InputNode[];
}

/** Undefined if there are none. */
export function findKinks(written: Graph): Kinks | undefined {
  const graph = recognizeConditions(written);
  const { nodes } = graph;
  const forms = new Map<NodeId, KinkForm>();
  for (let id = 0; id < nodes.length; id++) {
    const form = kinkFormOf(nodes[id]);
    if (form && !isRounded(nodes, form)) forms.set(id, form);
  }
  if (forms.size === 0) return undefined;
  const wiring = new Wiring(graph);
  const smooth = findStabilizers(graph);
  for (const id of forms.keys()) if (!wiring.varying[id] || smooth.has(id)) forms.delete(id);
  if (forms.size === 0) return undefined;
  const reader = new EntryReader(nodes, wiring);
  const shifts = findShifts(graph, reader);
  const isFelt = shifts.size === 0 || [...findFeltNodes(graph, shifts)].some((id) => forms.has(id));
  return isFelt ? { graph, wiring, forms, reader, shifts } : undefined;
}

/** `areKinksTight` says that each kink's extra variables will stay at its value, as they do near an answer. */
export function survey(
  { graph, wiring, forms, reader, shifts }: Kinks,
  box: Range,
  demands: Demands,
  parameters: Float64Array,
  areKinksTight: boolean,
): Survey {
  const ranges = new Ranges(graph, wiring, box, parameters, areKinksTight);
  const influenceOf = (asked: Demands): Influence => new Influence(graph, wiring, forms, shifts, ranges, asked);
  // Kinks in dynamics stay whatever else reads them, and to know so takes no ranges, and so no parameters.
  const ofEqualities = demands.rows.lower.some((bound, i) => bound === demands.rows.upper[i])
    ? influenceOf({ ...demands, sense: 0 })
    : undefined;
  const isSettled = ({ first, flags }: Influence): boolean =>
    [...forms.keys()].every((id) =>
      flags.subarray(first[id], first[id] + wiring.sizes[id]).every((flag) => (flag & EITHER) === EITHER),
    );
  const influence = ofEqualities && isSettled(ofEqualities) ? ofEqualities : influenceOf(demands);
  const treatments = new Uint8Array(influence.flags.length);
  let levelsOff = false;
  for (const [id, form] of forms) {
    const helps = form.kind === 'min' ? LARGER_HURTS : SMALLER_HURTS;
    for (let i = 0, position = influence.first[id]; i < wiring.sizes[id]; i++, position++) {
      const flags = influence.flags[position];
      if (!(flags & EITHER)) continue;
      if (flags & helps) treatments[position] = Treatment.kept;
      else if (
        flags & SHARP &&
        reachesTie(form, ranges, i) &&
        (form.kind !== 'norm' || reader.rootsOf(form.operands[0], i))
      ) {
        treatments[position] = Treatment.lifted;
      }
      levelsOff ||= treatments[position] === Treatment.lifted && (flags & LEVELS_OFF) > 0;
    }
  }
  return { influence, treatments, levelsOff, parameters: ranges.parametersRead };
}

function reachesTie({ kind, operands }: KinkForm, ranges: Ranges, i: number): boolean {
  const [lower, upper] = ranges.at(operands[0], i);
  if (kind === 'abs' || kind === 'norm') return lower <= 0 && upper >= 0 && lower < upper;
  const [otherLower, otherUpper] = ranges.at(operands[1], i);
  const areFinite = Math.min(upper, otherUpper) > -Infinity && Math.max(lower, otherLower) < Infinity;
  return areFinite && lower <= otherUpper && otherLower <= upper;
}

/** Ordering scans a node's list each time that a neighbour is eliminated, which costs the square of its degree. */
export const ORDINARY = 0;
/** Goes last and is never scanned, but counts in its neighbours' degrees, so that they still avoid fill in its row. */
export const HUB = 1;
/** Goes last and is left out of the graph. */
export const DENSE = 2;

/** A node is dense with over this many times √n neighbours. */
const DENSE_FACTOR = 10;
/** Scanning a node of lower degree takes a few milliseconds in all. */
const MIN_HUB_DEGREE = 1000;
/** Hubs are not ordered among themselves, so they must be few enough to make a cheap dense block. */
const MAX_HUBS = 100;

/** The kind of each node, from the starts of the graph's lists. */
export function classifyNodes(starts: Int32Array): Uint8Array {
  const kinds = new Uint8Array(starts.length - 1);
  const denseDegree = DENSE_FACTOR * Math.sqrt(kinds.length);
  const hubDegree = Math.max(MIN_HUB_DEGREE, Math.sqrt(starts[kinds.length]));
  let hubCount = 0;
  // @wasm
  for (let node = 0; node < kinds.length; node++) {
    const degree = starts[node + 1] - starts[node];
    kinds[node] = degree > denseDegree ? DENSE : degree > hubDegree ? HUB : ORDINARY;
    if (kinds[node] === HUB) hubCount++;
  }
  return hubCount <= MAX_HUBS ? kinds : kinds.map((kind) => (kind === HUB ? ORDINARY : kind));
}

// What control/ needs of the layers below, which it reaches only through model/. Nothing here loads tfjs.
export { compile, CompiledEngine } from '../engine/compiled/index.js';
export { GraphBuilder } from '../graph/builder.js';
export type { GatherNode, Graph, InputNode, LinearNode, Node, NodeId, ProductNode } from '../graph/graph.js';
export { interpret } from '../graph/interpret.js';
export { partContaining } from '../graph/indices.js';
export { sumRuns } from '../graph/simplify-product.js';
export { clip } from '../linalg/dense/vector.js';

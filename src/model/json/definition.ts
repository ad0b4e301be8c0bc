import * as v from 'valibot';
import { checkRowCount, checkVariableCount, MAX_GRAPH_ENTRIES, MAX_ROWS, MAX_VARIABLES } from '../../core/limits.js';
import { blockOf, type Box, type Definition } from '../definition.js';
import { blocksSchema, checkBlocks, checkBounds, checkFinite, type BlockJSON } from './blocks.js';
import { checkGraph, checkLength, totalSize } from './check-graph.js';
import { list, mismatch, readDocument, record, refusal, VERSION } from './format.js';
import { graphSchema, writeGraph, type GraphJSON } from './graph.js';
import { floats, whole, writeFloats, type FloatJSON } from './numbers.js';

export interface DefinitionJSON {
  sense: 1 | -1;
  absolute?: boolean;
  variables: BlockJSON[];
  start: FloatJSON[];
  lower: FloatJSON[];
  upper: FloatJSON[];
  scale?: FloatJSON[];
  parameters: BlockJSON[];
  parameterValues: FloatJSON[];
  constraints: BlockJSON[];
  rowLower: FloatJSON[];
  rowUpper: FloatJSON[];
  startMultipliers?: FloatJSON[];
  graph: GraphJSON;
  boundRules?: { graph: GraphJSON; targets: { side: keyof Box; offset: number }[] };
  outputs?: { blocks: BlockJSON[]; graph: GraphJSON };
}

/** A whole problem as data that `JSON.stringify` keeps exactly. docs/reference/stored-problems.md describes it. */
export interface ProblemJSON extends DefinitionJSON {
  format: 'saddlepoint-problem';
  version: number;
}

export function writeProblem(definition: Definition): ProblemJSON {
  return { format: 'saddlepoint-problem', version: VERSION, ...writeDefinition(definition) };
}

export function writeDefinition(definition: Definition): DefinitionJSON {
  const { sense, absolute, scale, startMultipliers, boundRules, outputs } = definition;
  return {
    sense,
    ...(absolute !== undefined && { absolute }),
    variables: definition.variables.map(blockOf),
    start: writeFloats(definition.start),
    lower: writeFloats(definition.lower),
    upper: writeFloats(definition.upper),
    ...(scale && { scale: writeFloats(scale) }),
    parameters: definition.parameters.map(blockOf),
    parameterValues: writeFloats(definition.parameterValues),
    constraints: definition.constraints.map(blockOf),
    rowLower: writeFloats(definition.rowLower),
    rowUpper: writeFloats(definition.rowUpper),
    ...(startMultipliers && { startMultipliers: writeFloats(startMultipliers) }),
    graph: writeGraph(definition.graph),
    ...(boundRules && {
      boundRules: { graph: writeGraph(boundRules.graph), targets: boundRules.targets.map((target) => ({ ...target })) },
    }),
    ...(outputs && { outputs: { blocks: outputs.blocks.map(blockOf), graph: writeGraph(outputs.graph) } }),
  };
}

const target = record({
  side: v.picklist(['lower', 'upper', 'rowLower', 'rowUpper'], 'the name of a list of bounds, such as "lower"'),
  offset: whole(0, MAX_ROWS),
});

export const documentFields = {
  sense: v.picklist([1, -1], '1 or -1'),
  absolute: v.optional(v.boolean('true or false')),
  variables: blocksSchema,
  start: floats(MAX_VARIABLES),
  lower: floats(MAX_VARIABLES),
  upper: floats(MAX_VARIABLES),
  scale: v.optional(floats(MAX_VARIABLES)),
  parameters: blocksSchema,
  parameterValues: floats(MAX_GRAPH_ENTRIES),
  constraints: blocksSchema,
  rowLower: floats(MAX_ROWS),
  rowUpper: floats(MAX_ROWS),
  startMultipliers: v.optional(floats(MAX_ROWS)),
  graph: graphSchema,
  boundRules: v.optional(record({ graph: graphSchema, targets: list(target, MAX_ROWS) })),
  outputs: v.optional(record({ blocks: blocksSchema, graph: graphSchema })),
};
const problemSchema = record(documentFields);

export function readProblem(json: unknown): Definition {
  const definition = readDocument(json, 'saddlepoint-problem', problemSchema);
  checkDefinition(definition);
  return definition;
}

/** What a schema cannot say: that the parts fit together, within the limits. */
export function checkDefinition(definition: Definition): void {
  const { graph, start, lower, upper, scale, startMultipliers } = definition;
  const inputNames = new Set<string>();
  const variableCount = checkBlocks(definition.variables, 'variables', inputNames);
  const parameterCount = checkBlocks(definition.parameters, 'parameters', inputNames);
  const rowCount = checkBlocks(definition.constraints, 'constraints');
  checkVariableCount(variableCount, 'fromJSON: variables');
  checkRowCount(rowCount, 'fromJSON: constraints');
  if (variableCount === 0) throw refusal('variables', 'holds nothing to solve for');

  checkBounds([lower, upper], variableCount, ['lower', 'upper']);
  checkBounds([definition.rowLower, definition.rowUpper], rowCount, ['rowLower', 'rowUpper']);
  checkFinite(start, variableCount, 'start');
  const outside = start.findIndex((value, i) => value < lower[i] || value > upper[i]);
  if (outside >= 0) {
    throw mismatch(`start[${outside}]`, `within its bounds, ${lower[outside]} to ${upper[outside]}`, start[outside]);
  }
  if (scale) checkScale(scale, variableCount);
  checkFinite(definition.parameterValues, parameterCount, 'parameterValues');
  if (startMultipliers) checkFinite(startMultipliers, rowCount, 'startMultipliers');

  checkTotal(graph.variableCount, variableCount, 'graph.variableCount');
  checkTotal(graph.parameterCount, parameterCount, 'graph.parameterCount');
  checkGraph(graph, 'graph');
  checkTotal(totalSize(graph, graph.constraints), rowCount, 'the total size of graph.constraints');
  checkBoundRules(definition);
  checkOutputs(definition);
}

function checkBoundRules(definition: Definition): void {
  if (!definition.boundRules) return;
  const { graph, targets } = definition.boundRules;
  checkTotal(graph.variableCount, 0, 'boundRules.graph.variableCount');
  checkTotal(graph.parameterCount, definition.graph.parameterCount, 'boundRules.graph.parameterCount');
  checkGraph(graph, 'boundRules.graph');
  checkLength(targets, graph.constraints.length, 'boundRules.targets', 'boundRules.graph.constraints');
  targets.forEach(({ side, offset }, k) => {
    const room = definition[side].length - graph.nodes[graph.constraints[k]].size;
    if (offset > room) throw mismatch(`boundRules.targets[${k}].offset`, `at most ${room}`, offset);
  });
}

function checkOutputs({ outputs, graph: { variableCount, parameterCount } }: Definition): void {
  if (!outputs) return;
  const { graph, blocks } = outputs;
  checkTotal(graph.variableCount, variableCount, 'outputs.graph.variableCount');
  checkTotal(graph.parameterCount, parameterCount, 'outputs.graph.parameterCount');
  checkGraph(graph, 'outputs.graph');
  const size = checkBlocks(blocks, 'outputs.blocks');
  checkTotal(totalSize(graph, graph.constraints), size, 'the total size of outputs.graph.constraints');
}

function checkScale(scale: Float64Array, variableCount: number): void {
  checkFinite(scale, variableCount, 'scale');
  const i = scale.findIndex((size) => size < 0);
  if (i >= 0) throw mismatch(`scale[${i}]`, '0 or more', scale[i]);
}

export function checkTotal(found: number, declared: number, path: string): void {
  if (found !== declared) throw mismatch(path, `${declared}, to match the declared shapes`, found);
}

import { ModelError } from '../../core/errors.js';
import { GraphBuilder } from '../../graph/builder.js';
import type { NodeId } from '../../graph/graph.js';
import { indicesBelow, joinVectors } from '../../graph/indices.js';
import { checkGraphEntries, checkRowCount, entriesOf } from '../../core/limits.js';
import { quote } from '../../core/names.js';
import { trace, type StandIns, type Traced } from '../../trace/index.js';
import { BoundRuleWriter } from './bound-rules.js';
import { spreadBounds, widenVariable, type Declarations, type VariableDeclaration } from './declarations.js';
import { blockOf, type Definition, type Outputs } from '../definition.js';
import { boundsAt } from '../solve/parametric-bounds.js';
import { checkForMissingData } from './missing-data.js';
import { formatShape, sizeOf } from '../shape.js';
import type { Expression } from '../types.js';

// This is the only file of model/ that may load the tracer, so the others get these through it.
export { traceByName, type Traced } from '../../trace/index.js';
export { assignEntries } from '../../trace/weights.js';

type Input = ReturnType<Declarations['inputs']['items']>[number];

/** A graph under construction, and what its callbacks see. */
interface Scope {
  readonly builder: GraphBuilder;
  readonly inputs: ReadonlyMap<string, Traced>;
  readonly standIns: StandIns;
}

/** Traces a model's callbacks. This is the last step that needs tfjs. */
export function define(declarations: Declarations): Definition {
  const parameters = declarations.inputs.items().filter((input) => input.kind === 'parameter');
  const isVariable = (name: string): boolean => declarations.inputs.find(name)?.kind === 'variable';
  const rules = new BoundRuleWriter(parameters, isVariable, traceNumbers);
  const declared = traceVariableBounds(declarations.inputs.items(), rules);
  const variables = declared.filter((input) => input.kind === 'variable');
  if (variables.every(({ start }) => start.length === 0)) {
    throw new ModelError('the model has nothing to solve for: declare an unknown with variable(name, options)');
  }

  const scope = openScope(declared);
  const objective = traceObjective(scope, declarations);
  let rowCount = 0;
  const traced = declarations.constraints.items().map(({ name, expression, bounds, rules: own }) => {
    const subject = `constraint ${quote(name)}`;
    const { node, shape } = traceNumbers(scope.builder, subject, scope.inputs, expression, scope.standIns);
    checkRowCount(rowCount + sizeOf(shape), subject);
    rules.place(rules.trace(subject, own), shape, rowCount, 'rowLower', 'rowUpper');
    rowCount += sizeOf(shape);
    return { name, subject, node, shape, bounds };
  });
  const graph = scope.builder.finish(
    objective,
    traced.map(({ node }) => node),
  );
  checkGraphEntries(entriesOf(graph), 'the objective and constraints');
  const constraints = traced.map(({ name, subject, shape, bounds }) => ({
    name,
    shape,
    ...spreadBounds(bounds, shape, subject),
  }));

  const definition = withBoundsFollowed({
    graph,
    sense: declarations.objective?.sense ?? 1,
    variables: variables.map(blockOf),
    start: joinField(variables, 'start'),
    lower: joinField(variables, 'lower'),
    upper: joinField(variables, 'upper'),
    scale: joinScales(variables),
    parameters: parameters.map(blockOf),
    parameterValues: joinField(parameters, 'values'),
    constraints: constraints.map(blockOf),
    rowLower: joinField(constraints, 'lower'),
    rowUpper: joinField(constraints, 'upper'),
    boundRules: rules.finish(),
    outputs: traceOutputs(declared, declarations),
  });
  checkForMissingData(definition);
  return definition;
}

/** Traces the variables' bounds that are callbacks, which settles their shapes. */
function traceVariableBounds(declared: readonly Input[], rules: BoundRuleWriter): Input[] {
  let offset = 0;
  return declared.map((input) => {
    if (input.kind !== 'variable') return input;
    const traced = rules.trace(`variable ${quote(input.name)}`, input.rules);
    const shapes = traced.map(({ shape }) => shape);
    const variable = widenVariable(input, shapes, offset);
    rules.place(traced, variable.shape, offset, 'lower', 'upper');
    offset += variable.start.length;
    return variable;
  });
}

function withBoundsFollowed(definition: Definition): Definition {
  if (!definition.boundRules) return definition;
  const box = boundsAt(definition, definition.parameterValues);
  const start = definition.start.map((entry, j) => Math.min(Math.max(entry, box.lower[j]), box.upper[j]));
  return { ...definition, ...box, start };
}

function openScope(declared: readonly Input[]): Scope {
  const builder = new GraphBuilder();
  const inputs = new Map<string, Traced>();
  const standIns = new Map<object, NodeId>();
  // Each tensor of a network is a node of its own, so that a matrix product reads it in place.
  const joinWeights = ({ weights, start }: VariableDeclaration): NodeId => {
    const parts = weights!.map((weight) => standIns.set(weight, builder.variable(weight.size)).get(weight)!);
    return builder.gather(parts, indicesBelow(start.length));
  };
  for (const input of declared) {
    const { kind, name, shape } = input;
    const node = input.kind === 'variable' && input.weights ? joinWeights(input) : builder[kind](sizeOf(shape));
    inputs.set(name, { node, shape });
  }
  return { builder, inputs, standIns };
}

function traceOutputs(declared: readonly Input[], declarations: Declarations): Outputs | undefined {
  const outputs = declarations.outputs.items();
  if (outputs.length === 0) return undefined;
  const { builder, inputs, standIns } = openScope(declared);
  const traced = outputs.map(({ name, expression }) => ({
    name,
    ...trace(builder, `output ${quote(name)}`, inputs, expression, standIns),
  }));
  const nodes = traced.map(({ node }) => node);
  const graph = builder.finish(builder.scalar(0), nodes);
  checkGraphEntries(entriesOf(graph), 'the outputs');
  return { blocks: traced.map(blockOf), graph };
}

/** A comparison traces as 0 or 1, with no slope, so the solver would ignore what it was meant to ask. */
export function traceNumbers(
  builder: GraphBuilder,
  subject: string,
  inputs: ReadonlyMap<string, Traced>,
  expression: Expression,
  standIns?: StandIns,
): Traced {
  const checked: Expression = (tensors) => {
    const result = expression(tensors);
    if (result?.dtype !== 'bool') return result;
    throw new ModelError(
      `${subject}: the callback returned true or false, which has no derivative. Return the quantity itself, and ` +
        'state a limit as a bound: subjectTo(name, ({ x }) => x.sum(), { upper: 1 })',
    );
  };
  return trace(builder, subject, inputs, checked, standIns);
}

function traceObjective({ builder, inputs, standIns }: Scope, { objective }: Declarations): NodeId {
  if (!objective) return builder.scalar(0);
  const { node, shape } = traceNumbers(builder, 'the objective', inputs, objective.expression, standIns);
  if (sizeOf(shape) === 1) return node;
  throw new ModelError(
    `the objective has shape ${formatShape(shape)}, but must be one number: reduce it, for example with .sum()`,
  );
}

/** One field of every block, laid end to end. */
function joinField<Field extends string>(blocks: readonly Record<Field, Float64Array>[], field: Field): Float64Array {
  return joinVectors(blocks.map((block) => block[field]));
}

/** The blocks' scales end to end, with 0 where a block has none. Undefined if none has. */
function joinScales(blocks: readonly VariableDeclaration[]): Float64Array | undefined {
  if (blocks.every(({ scale }) => !scale)) return undefined;
  return joinVectors(blocks.map(({ start, scale }) => scale ?? new Float64Array(start.length)));
}

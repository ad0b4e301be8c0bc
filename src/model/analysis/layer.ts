import type * as tf from '@tensorflow/tfjs';
import { ModelError } from '../../core/errors.js';
import { quote } from '../../core/names.js';
import { runSync } from '../../core/task.js';
import { invalid, isRecord } from '../checks.js';
import type { CompiledModel } from '../solve/compiled-model.js';
import type { Layout, PlacedBlock } from '../layout.js';
import { differentiatorOf } from './differentiator.js';
import type { Answer } from './settled.js';
import { readSettings } from '../solve/options.js';
import { readAnswer } from './sensitivity.js';
import { sizeOf } from '../shape.js';
import { solve } from '../solve/solve.js';
import type { AnyNames, SolveOptions } from '../types.js';
import { isTensor } from '../values.js';

/** What goes in and what comes out. The other options apply to each solve. */
export interface LayerOptions<Variables = AnyNames, Parameters = AnyNames, Constraints = AnyNames> extends SolveOptions<
  Variables,
  Parameters,
  Constraints
> {
  /** The parameters that the layer's arguments replace, in order. */
  readonly inputs: readonly (keyof Parameters & string)[];
  /** The variable whose optimal value the layer returns. */
  readonly output: keyof Variables & string;
}

/** A solve as a tfjs operation with a gradient. */
export type Layer = (...inputs: tf.Tensor[]) => tf.Tensor;

export function layer(model: CompiledModel, options: LayerOptions): Layer {
  if (!isRecord(options as unknown)) throw invalid('layer', 'given { inputs, output }', options);
  const { inputs, output, ...solveOptions } = options;
  const sources = readInputs(model, inputs);
  const target = findBlock(model.variables, output, 'layer: output', 'variable');
  const names = sources.map(({ name }) => name);
  readSettings(solveOptions, 0);
  model.parameterValues(solveOptions.parameters);

  function solveFor(tensors: tf.Tensor[]): Answer {
    const parameters = {
      ...solveOptions.parameters,
      ...Object.fromEntries(names.map((name, k) => [name, tensors[k]])),
    };
    return readAnswer(model, runSync(solve(model, { ...solveOptions, parameters }, performance.now())), 'layer');
  }

  function gradientsAt(answer: Answer, upstream: tf.Tensor, tensors: tf.Tensor[]): tf.Tensor[] {
    const weights = Float64Array.from(upstream.dataSync());
    if (!weights.every(Number.isFinite)) throw new ModelError('layer: the gradient that reaches it is not finite');
    const gradient = differentiatorOf(model, answer).backward(answer, names, weights, target.offset);
    // Tied to what they depend on, or a second derivative would take them for constants.
    return sources.map((source) => operation([upstream, ...tensors], gradient, source, refuseSecondDerivative));
  }

  return (...tensors) => {
    checkArguments(names, tensors);
    const answer = solveFor(tensors);
    return operation(tensors, answer.x, target, (upstream, saved) => gradientsAt(answer, upstream, saved));
  };
}

function readInputs({ parameters }: CompiledModel, inputs: unknown): PlacedBlock[] {
  if (!Array.isArray(inputs) || inputs.length === 0) {
    throw invalid('layer: inputs', 'an array of one or more parameter names', inputs);
  }
  return inputs.map((name: unknown, k) => {
    const block = findBlock(parameters, name, 'layer: inputs', 'parameter');
    if (inputs.indexOf(name) < k) throw new ModelError(`layer: inputs names ${quote(block.name)} twice`);
    return block;
  });
}

function findBlock(layout: Layout, name: unknown, subject: string, noun: string): PlacedBlock {
  if (typeof name !== 'string') throw invalid(subject, `a ${noun}'s name`, name);
  return layout.find(name, subject);
}

function checkArguments(names: readonly string[], given: readonly unknown[]): void {
  if (given.length !== names.length) {
    throw new ModelError(`layer takes one tensor for each of ${names.map(quote).join(', ')}, but got ${given.length}`);
  }
  for (const [k, name] of names.entries()) {
    if (!isTensor(given[k])) throw invalid(`layer: the input for ${quote(name)}`, 'a tf.Tensor', given[k]);
  }
}

function refuseSecondDerivative(): never {
  throw new ModelError('layer has first derivatives only: take differences of its gradient instead');
}

/** One block of `entries` as a tensor, which tfjs's tape sees as a function of `inputs`. */
function operation(
  inputs: tf.Tensor[],
  entries: Float64Array,
  { offset, shape }: PlacedBlock,
  gradFunc: (upstream: tf.Tensor, inputs: tf.Tensor[]) => tf.Tensor[],
): tf.Tensor {
  // Whoever made the inputs loaded tfjs, whose copies all share this engine. An import would load it for every Problem.
  const engine = (globalThis as unknown as { _tfengine: ReturnType<typeof tf.engine> })._tfengine;
  const values = Float32Array.from(entries.subarray(offset, offset + sizeOf(shape)));
  return engine.customGrad((...args) => {
    (args.at(-1) as tf.GradSaveFunc)(inputs);
    return { value: engine.makeTensor(values, [...shape], 'float32'), gradFunc };
  })(...inputs);
}

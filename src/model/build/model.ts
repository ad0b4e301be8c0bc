import { ModelError } from '../../core/errors.js';
import { quote } from '../../core/names.js';
import { runAsync, runSync, type Task } from '../../core/task.js';
import { CompiledModel } from '../solve/compiled-model.js';
import {
  declareVariableWithRules,
  declareObjective,
  declareOutput,
  declareParameter,
  declareConstraintWithRules,
  type Declarations,
  type ParameterDeclaration,
  type VariableDeclaration,
} from './declarations.js';
import { define } from './define.js';
import type { Merged, ParameterValue, VariableValue, With } from './inference.js';
import { NamedList } from './named-list.js';
import { Problem } from '../problem.js';
import { solve } from '../solve/solve.js';
import { INSPECT } from '../summary.js';
import { summarizeDeclarations } from './summary.js';
import { declareWeights, type Network } from './weights.js';
import type {
  AnyNames,
  AnyRank,
  BoundRule,
  ConstraintBounds,
  Expression,
  Solution,
  SolveOptions,
  Value,
  VariableOptions,
} from '../types.js';

/** An optimisation problem under construction. It is immutable: each call returns a new model. */
export interface Model<Variables = AnyNames, Parameters = AnyNames, Constraints = AnyNames, Outputs = AnyNames> {
  /** Adds a tensor of unknowns. Without `shape`, it has the broadcast shape of `start`, `lower` and `upper`. */
  variable<
    Name extends string,
    const Shape extends readonly number[] | undefined = undefined,
    Start extends Value = number,
    Lower extends Value = number,
    Upper extends Value = number,
  >(
    name: Name,
    options?: VariableOptions<Shape, Start, Lower, Upper>,
  ): Model<With<Variables, Name, NoInfer<VariableValue<Shape, Start, Lower, Upper>>>, Parameters, Constraints, Outputs>;

  /** The same, where a bound is a callback of the parameters. Its rank is then known only from `shape`. */
  variable<Name extends string, const Shape extends readonly number[] | undefined = undefined>(
    name: Name,
    options: VariableOptions<Shape, Value, Value | BoundRule<Parameters>, Value | BoundRule<Parameters>>,
  ): Model<
    With<Variables, Name, NoInfer<VariableValue<Shape, unknown, unknown, unknown>>>,
    Parameters,
    Constraints,
    Outputs
  >;

  /** Adds a network's trainable weights as one flat variable, which the network then uses inside the callbacks. */
  weights<Name extends string>(
    name: Name,
    network: Network,
    bounds?: { readonly lower?: Value | BoundRule<Parameters>; readonly upper?: Value | BoundRule<Parameters> },
  ): Model<With<Variables, Name, number[]>, Parameters, Constraints, Outputs>;

  /** Adds data, kept in float64, that a later solve can replace without compiling again. */
  parameter<Name extends string, Given extends Value>(
    name: Name,
    value: Given,
  ): Model<Variables, With<Parameters, Name, NoInfer<ParameterValue<Given>>>, Constraints, Outputs>;

  /** Sets the objective, in place of any earlier one. It must come to one number. */
  minimize(objective: Expression<Variables & Parameters>): Model<Variables, Parameters, Constraints, Outputs>;

  /** Sets the objective, in place of any earlier one. It must come to one number. */
  maximize(objective: Expression<Variables & Parameters>): Model<Variables, Parameters, Constraints, Outputs>;

  /** Adds a tensor of constraint rows, of any shape. */
  subjectTo<Name extends string>(
    name: Name,
    rows: Expression<Variables & Parameters>,
    bounds: ConstraintBounds<Value | BoundRule<Parameters>>,
  ): Model<Variables, Parameters, With<Constraints, Name, AnyRank>, Outputs>;

  /** Adds an expression that is only reported, in the `outputs` of a solution and of `evaluate`. */
  output<Name extends string>(
    name: Name,
    expression: Expression<Variables & Parameters>,
  ): Model<Variables, Parameters, Constraints, With<Outputs, Name, AnyRank>>;

  /** A short summary: names, shapes and bounds. It runs no callback. */
  toString(): string;

  /** Traces the callbacks, once each, and returns a problem to solve or evaluate many times. */
  compile(): Problem<Merged<Variables>, Merged<Parameters>, Merged<Constraints>, Merged<Outputs>>;

  /** Compiles and solves, letting the event loop run. A mistake in the model rejects with a `ModelError`. */
  solve(
    options?: SolveOptions<Variables, Parameters, Constraints>,
  ): Promise<Solution<Merged<Variables>, Merged<Parameters>, Merged<Constraints>, Merged<Outputs>>>;

  /** Compiles and solves without yielding. */
  solveSync(
    options?: SolveOptions<Variables, Parameters, Constraints>,
  ): Solution<Merged<Variables>, Merged<Parameters>, Merged<Constraints>, Merged<Outputs>>;
}

/** Names matter only to the compiler, so the one implementation does without them. */
class Builder {
  readonly #declared: Declarations;

  constructor(declared: Declarations) {
    this.#declared = declared;
  }

  variable(name: string, options?: VariableOptions): Builder {
    return this.#withInput(declareVariableWithRules(name, options, this.#declared.variableCount));
  }

  weights(name: string, network: Network, bounds?: VariableOptions): Builder {
    const declared = declareWeights(name, network, bounds, this.#declared.variableCount);
    const isShared = (input: VariableDeclaration | ParameterDeclaration): boolean =>
      input.kind === 'variable' && Boolean(input.weights?.some((weight) => declared.weights!.includes(weight)));
    const holder = this.#declared.inputs.items().find(isShared);
    if (!holder) return this.#withInput(declared);
    throw new ModelError(
      `weights ${quote(name)}: some of them are already in ${quote(holder.name)}. Declare each once`,
    );
  }

  parameter(name: string, value: Value): Builder {
    return this.#withInput(declareParameter(name, value));
  }

  minimize(objective: Expression): Builder {
    return new Builder({ ...this.#declared, objective: declareObjective(1, objective) });
  }

  maximize(objective: Expression): Builder {
    return new Builder({ ...this.#declared, objective: declareObjective(-1, objective) });
  }

  subjectTo(name: string, rows: Expression, bounds: ConstraintBounds<unknown>): Builder {
    const constraint = declareConstraintWithRules(name, rows, bounds);
    const { constraints } = this.#declared;
    if (constraints.find(name)) throw nameTaken('constraint', name, 'a constraint');
    return new Builder({ ...this.#declared, constraints: constraints.append(constraint) });
  }

  output(name: string, expression: Expression): Builder {
    const output = declareOutput(name, expression);
    const { outputs } = this.#declared;
    if (outputs.find(name)) throw nameTaken('output', name, 'one');
    return new Builder({ ...this.#declared, outputs: outputs.append(output) });
  }

  toString(): string {
    return summarizeDeclarations(this.#declared);
  }

  [INSPECT](): string {
    return this.toString();
  }

  compile(options?: unknown): Problem {
    if (options !== undefined) throw new ModelError('compile takes no options: give them to solve or solveSync');
    return Problem.fromDefinition(define(this.#declared));
  }

  solve(options?: SolveOptions): Promise<Solution> {
    return runAsync(this.#compileAndSolve(options, true));
  }

  solveSync(options?: SolveOptions): Solution {
    return runSync(this.#compileAndSolve(options, false));
  }

  *#compileAndSolve(options: SolveOptions | undefined, canWait: boolean): Task<Solution> {
    const startedAt = performance.now();
    return yield* solve(new CompiledModel(define(this.#declared)), options, startedAt, canWait);
  }

  #withInput(input: VariableDeclaration | ParameterDeclaration): Builder {
    const { inputs } = this.#declared;
    const holder = inputs.find(input.name);
    if (holder) throw nameTaken(input.kind, input.name, `a ${holder.kind}`);
    const variableCount = this.#declared.variableCount + (input.kind === 'variable' ? input.start.length : 0);
    return new Builder({ ...this.#declared, inputs: inputs.append(input), variableCount });
  }
}

function nameTaken(kind: string, name: string, holder: string): ModelError {
  return new ModelError(`${kind} ${quote(name)}: the model already has ${holder} of that name, so choose another`);
}

type NoNames = Record<never, never>;

/** An empty model, to which calls add variables, parameters, an objective and constraints. */
export function model(): Model<NoNames, NoNames, NoNames, NoNames> {
  const empty: Declarations = {
    inputs: NamedList.of(),
    variableCount: 0,
    constraints: NamedList.of(),
    outputs: NamedList.of(),
  };
  return new Builder(empty) as Model<NoNames, NoNames, NoNames, NoNames>;
}

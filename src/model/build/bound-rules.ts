import { ModelError } from '../../core/errors.js';
import { quote } from '../../core/names.js';
import { GraphBuilder } from '../../graph/builder.js';
import type { NodeId } from '../../graph/graph.js';
import { indicesBelow } from '../../graph/indices.js';
import { spread } from '../values.js';
import type { BoundRules, Box } from '../definition.js';
import { sizeOf, type Shape } from '../shape.js';
import type { Expression } from '../types.js';
import { type ParameterDeclaration, type Rules } from './declarations.js';

interface Traced {
  readonly node: NodeId;
  readonly shape: Shape;
}

type Tracer = (builder: GraphBuilder, subject: string, inputs: ReadonlyMap<string, Traced>, rule: Expression) => Traced;

/** A bound's callback, traced. */
export interface TracedRule extends Traced {
  readonly subject: string;
  readonly key: keyof Rules;
}

/** Collects the bounds that are callbacks into one graph of the parameters. */
export class BoundRuleWriter {
  readonly #builder = new GraphBuilder();
  readonly #inputs = new Map<string, Traced>();
  readonly #nodes: NodeId[] = [];
  readonly #targets: BoundRules['targets'][number][] = [];

  constructor(
    parameters: readonly ParameterDeclaration[],
    private readonly isVariable: (name: string) => boolean,
    private readonly tracer: Tracer,
  ) {
    for (const { name, shape } of parameters)
      this.#inputs.set(name, { node: this.#builder.parameter(sizeOf(shape)), shape });
  }

  trace(owner: string, rules: Rules = {}): TracedRule[] {
    return (Object.entries(rules) as [keyof Rules, Expression][]).map(([key, rule]) => {
      const subject = `${owner}: ${key}`;
      const guarded: Expression = (tensors) => rule(this.#withoutVariables(tensors, subject));
      return { ...this.tracer(this.#builder, subject, this.#inputs, guarded), subject, key };
    });
  }

  /** Makes the rules the bounds of a block of this shape, which lies at `offset` in the two sides named. */
  place(rules: readonly TracedRule[], shape: Shape, offset: number, lower: keyof Box, upper: keyof Box): void {
    for (const { node, shape: own, subject, key } of rules) {
      const entries = new Float64Array(indicesBelow(sizeOf(own)));
      const positions = spread({ entries, shape: own, flat: false }, shape, subject);
      const bounds = this.#builder.gather([node], new Int32Array(positions));
      for (const side of key === 'equals' ? [lower, upper] : [key === 'lower' ? lower : upper]) {
        this.#nodes.push(bounds);
        this.#targets.push({ side, offset });
      }
    }
  }

  finish(): BoundRules | undefined {
    if (this.#nodes.length === 0) return undefined;
    return { graph: this.#builder.finish(this.#builder.scalar(0), this.#nodes), targets: this.#targets };
  }

  #withoutVariables<Tensors extends object>(tensors: Tensors, subject: string): Tensors {
    return new Proxy(tensors, {
      get: (target, name): unknown => {
        if (typeof name !== 'string' || !this.isVariable(name)) return Reflect.get(target, name);
        throw new ModelError(
          `${subject} reads the variable ${quote(name)}, but a bound may read only parameters. ` +
            'Move the variable into the expression of a constraint',
        );
      },
    });
  }
}

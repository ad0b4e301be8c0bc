import type { ExpressionId, Expressions } from './expressions.js';
import { IMPORTED_FUNCTIONS } from './header.js';
import { OPERATORS, UNSUPPORTED_OPERATORS, type Operator } from './operators.js';
import { readCount, readFinite, readIndex, unexpected, type Scanner } from './scanner.js';

/** Marks an expression that the file has yet to give. */
export const MISSING = -1;

/** An operator that waits for its operands. */
interface Pending {
  readonly operator: Operator;
  readonly count: number;
  readonly operands: ExpressionId[];
}

/** Reads expressions in prefix form, with a stack of its own, so that they may be of any depth. */
export class ExpressionReader {
  constructor(
    private readonly scanner: Scanner,
    private readonly expressions: Expressions,
    /** The defined variables so far. They are numbered on from the true ones. */
    private readonly defined: Int32Array,
  ) {}

  read(): ExpressionId {
    const stack: Pending[] = [];
    for (;;) {
      const key = this.scanner.key();
      if (key === 'o') {
        stack.push(this.readOperator());
        continue;
      }
      let result = this.readLeaf(key);
      for (;;) {
        if (stack.length === 0) return result;
        const { operator, count, operands } = stack[stack.length - 1];
        if (operands.push(result) < count) break;
        stack.pop();
        result = operator.build(this.expressions, operands);
      }
    }
  }

  /** Reads `count` records of a variable and its coefficient. */
  readLinear(count: number): ExpressionId {
    const terms: ExpressionId[] = [];
    const weights: number[] = [];
    for (let k = 0; k < count; k++) {
      this.scanner.record();
      const variable = this.readVariable();
      const weight = readFinite(this.scanner, 'a coefficient');
      // A zero only marks a variable of the nonlinear part.
      if (weight === 0) continue;
      terms.push(variable);
      weights.push(weight);
    }
    return this.expressions.sum(terms, weights);
  }

  private readOperator(): Pending {
    const { scanner } = this;
    const code = scanner.integer();
    const operator = OPERATORS[code];
    if (!operator) {
      const name = UNSUPPORTED_OPERATORS[code];
      throw scanner.error(name ? `the operator o${code} (${name}) is not supported` : `there is no operator o${code}`);
    }
    const { arity } = operator;
    if (typeof arity === 'number') return { operator, count: arity, operands: [] };
    scanner.record();
    const count = arity === 'list' ? readCount(scanner, 'operands', 1) : 2 * readCount(scanner, 'slopes', 1);
    return { operator, count, operands: [] };
  }

  private readLeaf(key: string): ExpressionId {
    const { scanner, expressions } = this;
    if (key === 'v') return this.readVariable();
    if (key === 'n') return expressions.constant(scanner.real());
    if (key === 's') return expressions.constant(scanner.short());
    if (key === 'l') return expressions.constant(scanner.integer());
    if (key === 'f') throw scanner.error(IMPORTED_FUNCTIONS);
    if (key === 'h') throw scanner.error('strings are not supported in expressions');
    throw unexpected(scanner, key, 'an operator, a variable or a number');
  }

  private readVariable(): ExpressionId {
    const { variableCount } = this.expressions;
    const index = readIndex(this.scanner, variableCount + this.defined.length, 'variable');
    if (index < variableCount) return index;
    const id = this.defined[index - variableCount];
    if (id === MISSING) throw this.scanner.error(`the defined variable v${index} is used before its V segment`);
    return id;
  }
}

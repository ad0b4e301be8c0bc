import { type FunctionName, type Scalar, scalarFunction } from '../../graph/functions.js';
import { dependencies, type Expression } from '../../graph/scalar.js';
import type { Loop, Pass } from './pass.js';

const guardedProduct: Scalar = (a, b) => (a === 0 || b === 0 ? 0 : a * b);

/** A pass without generated code, for a host that forbids it. It gives the same bits as the script, more slowly. */
export function interpretedLoop({ output, roots, operandCount, result, weight, functions: own }: Pass): Loop {
  const expressions = dependencies(roots, result);
  const computed = expressions.filter((expression) => expression !== result && expression.args.length > 0);
  const inputs = expressions.filter((each) => each.kind === 'input' && each !== weight && each !== result);
  const [plain, guarded] = [scalarFunction('multiply'), guardedProduct].map((product) =>
    computed.map(({ kind }) => (kind === 'chain' ? product : (own?.[kind] ?? scalarFunction(kind as FunctionName)))),
  );
  const [first, second, third] = [0, 1, 2].map((k) => idsOf(computed.map(({ args }) => args[k] ?? args[0])));
  const [computedIds, inputIds, rootIds] = [computed, inputs, roots].map(idsOf);
  const positions = Int32Array.from(inputs, ({ value }) => value);

  // One for each expression, by its id. The last takes the result of a pass that is given none.
  const registers = new Float64Array(Math.max(weight.id, result?.id ?? 0, expressions.at(-1)?.id ?? 0) + 2);
  const resultId = result?.id ?? registers.length - 1;
  for (const { id, kind, value } of expressions) if (kind === 'number') registers[id] = value;

  /** Returns whether every root is defined. */
  function compute(functions: readonly Scalar[]): boolean {
    for (let k = 0; k < functions.length; k++) {
      registers[computedIds[k]] = functions[k](registers[first[k]], registers[second[k]], registers[third[k]]);
    }
    let sum = 0;
    for (let k = 0; k < rootIds.length; k++) sum += registers[rootIds[k]];
    return !Number.isNaN(sum);
  }

  return (tape, operands, p, begin, end, out, q, targets, adjoints) => {
    for (let slot = begin; slot < end; slot++, p += operandCount, q += rootIds.length) {
      for (let k = 0; k < inputIds.length; k++) registers[inputIds[k]] = tape[operands[p + positions[k]]];
      registers[resultId] = tape[slot];
      if (output === 'curvatures') registers[weight.id] = adjoints[slot];
      if (!compute(plain) && output !== 'value') compute(guarded);
      for (let k = 0; k < rootIds.length; k++) {
        const value = registers[rootIds[k]];
        if (output === 'value') tape[slot] = value;
        else if (output === 'slopes') out[q + k] = value;
        else out[targets[q + k]] += value;
      }
    }
  };
}

function idsOf(expressions: readonly Expression[]): Int32Array {
  return Int32Array.from(expressions, ({ id }) => id);
}

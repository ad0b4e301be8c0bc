import { canGenerate, codeFor, generate } from '../../graph/functions.js';
import { dependencies, type Expression } from '../../graph/scalar.js';
import { interpretedLoop } from './interpreted-loop.js';
import type { Loop, Pass } from './pass.js';

const REST = 'out, q, targets, adjoints';

/**
 * A pass as JavaScript. Guarding every product against 0·∞ makes the code several times longer, and slow to optimise.
 * So the products are plain, and only a slot whose derivatives come out as NaN is redone by a guarded loop, generated
 * when first needed.
 */
export function scriptLoop(pass: Pass): Loop {
  if (!canGenerate()) return interpretedLoop(pass);
  const stores = pass.roots.map((root, k) => `${destination(pass, k)} ${nameOf(root)};`);
  if (pass.output === 'value') return generateLoop(pass, [...defineAll(pass, false), ...stores]);

  let guarded: Loop | undefined;
  const redo: Loop = (...args) => (guarded ??= generateLoop(pass, [...defineAll(pass, true), ...stores]))(...args);
  const lines = [
    ...defineAll(pass, false),
    `const sum = ${[0, ...new Set(pass.roots.map(nameOf))].join(' + ')};`,
    `if (sum !== sum) redo(tape, operands, p, slot, slot + 1, ${REST});`,
    `else { ${stores.join('\n')} }`,
  ];
  return generateLoop(pass, lines, redo);
}

function generateLoop({ operandCount, roots, functions }: Pass, lines: readonly string[], redo?: Loop): Loop {
  const steps = `slot++, p += ${operandCount}, q += ${roots.length}`;
  const loop = `for (let slot = begin; slot < end; ${steps}) {\n${lines.join('\n')}\n}`;
  return generate(`tape, operands, p, begin, end, ${REST}`, loop, { ...functions, redo });
}

function destination({ output }: Pass, k: number): string {
  if (output === 'value') return 'tape[slot] =';
  return output === 'slopes' ? `out[q + ${k}] =` : `out[targets[q + ${k}]] +=`;
}

function defineAll(pass: Pass, isGuarded: boolean): string[] {
  return dependencies(pass.roots, pass.result).map(
    (expression) => `const ${nameOf(expression)} = ${codeOf(expression, pass, isGuarded)};`,
  );
}

function codeOf(expression: Expression, { result, weight, functions }: Pass, isGuarded: boolean): string {
  if (expression === result) return 'tape[slot]';
  if (expression === weight) return 'adjoints[slot]';
  const args = expression.args.map(nameOf);
  switch (expression.kind) {
    case 'number':
      return String(expression.value);
    case 'input':
      return `tape[operands[p + ${expression.value}]]`;
    case 'chain':
      return `${isGuarded ? `${args[0]} === 0 || ${args[1]} === 0 ? 0 : ` : ''}${args.join(' * ')}`;
    default:
      return functions?.[expression.kind] ? `${expression.kind}(${args[0]})` : codeFor(expression.kind, args);
  }
}

function nameOf(expression: Expression): string {
  return `v${expression.id}`;
}

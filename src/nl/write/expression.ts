import { OPCODES, type Term } from './terms.js';

/** A line of the file, or a term yet to be spelt out. */
type Piece = string | Term;

/** The term in prefix notation, with any defined variable inside it as a reference. */
export function expressionText(root: Term, defined: ReadonlyMap<Term, number>): string {
  const lines: string[] = [];
  const pending = piecesOf(root).reverse();
  for (let piece = pending.pop(); piece !== undefined; piece = pending.pop()) {
    if (typeof piece === 'string') lines.push(piece);
    else if (defined.has(piece)) lines.push(`v${defined.get(piece)}`);
    else for (const part of piecesOf(piece).reverse()) pending.push(part);
  }
  return lines.join('\n');
}

/**
 * "If 0 = 0 then the expression". ASL takes apart the sums in defined variables, and gets some gradients and Hessians
 * wrong when they nest. It leaves a conditional whole.
 */
export function opaque(expression: string): string {
  return `o${OPCODES.if}\no${OPCODES.equal}\nn0\nn0\n${expression}\nn0`;
}

function piecesOf(term: Term): Piece[] {
  const { kind, value, args } = term;
  if (kind === 'number') return [`n${value}`];
  if (kind === 'variable') return [`v${value}`];
  if (kind === 'sum') return piecesOfSum(term);
  return [`o${OPCODES[kind]}`, ...args];
}

function piecesOfSum({ args, weights }: Term): Piece[] {
  if (args.length === 0) return ['n0'];
  if (args.length === 2 && weights[1] === -1)
    return [`o${OPCODES.subtract}`, ...weighted(args[0], weights[0]), args[1]];
  const summands = args.flatMap((arg, k) => weighted(arg, weights[k]));
  if (args.length === 1) return summands;
  // The format's list takes three terms or more.
  return [args.length === 2 ? `o${OPCODES.add}` : `o${OPCODES.sumList}\n${args.length}`, ...summands];
}

function weighted(term: Term, weight: number): Piece[] {
  if (weight === 1) return [term];
  return weight === -1 ? [`o${OPCODES.negate}`, term] : [`o${OPCODES.multiply}`, `n${weight}`, term];
}

// Loops over rows that all have the same few entries. Unrolled, they need neither the rows' starts nor an inner loop.
import { advance, assemble, countDown, integer, type Local, minus, plus, set, when } from '../../wasm/assembler.js';
import { INTEGER, REAL, upTo } from '../../wasm/assembler.js';
import { access, type Code, Op, Pair, real } from '../../wasm/encoder.js';
import { routinesOver } from '../../wasm/routines.js';

export const MAX_WIDTH = 8;
/** About as many addresses as there are registers to spare. */
const GROUP_ENTRIES = 6;

const entryOf = (vector: Local, columns: Local, k: number): Code =>
  plus(vector, [columns, access(Op.loadInteger, k * INTEGER), integer(Math.log2(REAL)), Op.shiftLeft]);

/** out = the rows times v. At a sum that is NaN it stops, and returns how many rows are left. */
function multiply(width: number): Uint8Array {
  return assemble(['values', 'columns', 'v', 'out', 'rows'], ({ values, columns, v, out, rows }, locals) => {
    const sum = locals.real();
    const term = (k: number): Code => [
      values,
      access(Op.load, k * REAL),
      entryOf(v, columns, k),
      access(Op.load),
      Op.multiply,
      Op.add,
    ];
    return countDown(
      rows,
      1,
      set(sum, [real(0), upTo(width).map(term)]),
      when([sum, sum, Op.notEqual], rows, Op.return),
      [out, sum, access(Op.store)],
      [advance(values, integer(width * REAL)), advance(columns, integer(width * INTEGER)), advance(out, integer(REAL))],
    );
  });
}

/** The rows that `addBack` takes at a time. */
export function groupOf(width: number): number {
  return Math.ceil(GROUP_ENTRIES / width);
}

/**
 * Adds each row times its weight to `out`, from the last row back. Zero wins over NaN and infinity. A group's addresses
 * are found before any is written to, since a processor may hold a load back until it knows where earlier stores go.
 */
function addBack(width: number): Uint8Array {
  return assemble(
    ['values', 'columns', 'out', 'weights', 'rows'],
    ({ values, columns, out, weights, rows }, locals) => {
      const group = groupOf(width);
      const [weight, value] = [locals.real(), locals.real()];
      const targets = upTo(group * width).map(locals.integer);
      const isNonzero = (local: Local): Code => [local, real(0), Op.notEqual];
      const addTerm = (k: number): Code => [
        set(value, [values, access(Op.load, k * REAL)]),
        when(
          isNonzero(value),
          targets[k],
          targets[k],
          access(Op.load),
          value,
          weight,
          Op.multiply,
          Op.add,
          access(Op.store),
        ),
      ];
      const addRow = (row: number): Code => [
        set(weight, [weights, access(Op.load, row * REAL)]),
        when(
          isNonzero(weight),
          upTo(width).map((k) => addTerm(row * width + k)),
        ),
      ];
      const retreat = (local: Local, bytes: number): Code => set(local, minus(local, integer(group * bytes)));
      return countDown(
        rows,
        group,
        [retreat(values, width * REAL), retreat(columns, width * INTEGER), retreat(weights, REAL)],
        targets.map((target, k) => set(target, entryOf(out, columns, k))),
        upTo(group).reverse().map(addRow),
      );
    },
  );
}

/** For an even number of rows with one entry each, in consecutive columns. Zero wins over NaN and infinity. */
function diagonal(isBack: boolean): Uint8Array {
  return assemble(['values', 'byColumn', 'byRow', 'rows'], ({ values, byColumn, byRow, rows }, locals) => {
    const [value, factor] = upTo(2).map(locals.pair);
    const [from, to] = isBack ? [byRow, byColumn] : [byColumn, byRow];
    const zeros = [real(0), Pair.splat];
    const unlessZero = (local: Local): Code => [local, zeros, Pair.notEqual, Pair.and];
    const term = [value, factor, Pair.multiply, unlessZero(value), unlessZero(factor)];
    return countDown(
      rows,
      2,
      [set(value, [values, access(Pair.load)]), set(factor, [from, access(Pair.load)])],
      [to, isBack ? [to, access(Pair.load)] : zeros, term, Pair.add, access(Pair.store)],
      [values, from, to].map((address) => advance(address, integer(2 * REAL))),
    );
  });
}

export const DIAGONAL = routinesOver(
  { multiply: () => diagonal(false), addBack: () => diagonal(true) },
  (routines) => routines,
);

/** By width, less 1. Each pair is assembled only if some rows have that width. */
export const SHORT_ROWS = upTo(MAX_WIDTH).map((k) =>
  routinesOver({ multiply: () => multiply(k + 1), addBack: () => addBack(k + 1) }, (routines) => routines),
);

import { dependencies, type Expression } from '../../graph/scalar.js';
import { Arena } from '../../wasm/arena.js';
import { both, integer, INTEGER, type Local, minus, plus, REAL, set, when } from '../../wasm/assembler.js';
import { access, type Code, encodeModule, Op, Pair, VOID, whole } from '../../wasm/encoder.js';
import type { WebAssemblyApi } from '../../wasm/webassembly.js';
import { MATH_FUNCTIONS, PairWriter } from './pair-writer.js';
import type { Loop, Pass } from './pass.js';
import { Spread } from './spreads.js';

type Routine = (...parameters: number[]) => number;
declare const WebAssembly: WebAssemblyApi<{ run: Routine }>;

const local = (index: number): Local => [Op.get, whole(index)];
const PARAMETER_COUNT = 7;
/** The routine's parameters: two slots, then addresses. Those of `operands` and of what is indexed by q move along. */
const [SLOT, END, TAPE, OPERANDS, OUT, TARGETS, ADJOINTS] = Array.from({ length: PARAMETER_COUNT }, (_, k) => local(k));
/** The address that is being added to. Each operand has a local after this one. */
const ADDRESS = local(PARAMETER_COUNT);
const LANES = [0, 1];

/**
 * A pass as WebAssembly, two slots at a time, for operands that are spread in these ways. The loop returns how many slots
 * it did: none unless its arrays share an arena, and none from the first pair with a NaN derivative on. The script does
 * the rest. For adjoints it begins at the end, and leaves the first slots.
 */
export function wasmLoop(pass: Pass, spreads: string): Loop<number> {
  const module = compilePass(pass, spreads);
  if (!module) return () => 0;
  const isBackwards = pass.output === 'adjoints';
  const routines = new WeakMap<Arena, Routine>();
  return (tape, operands, p, begin, end, out, q, targets, adjoints) => {
    const { buffer } = tape;
    const isTogether =
      operands.buffer === buffer && out.buffer === buffer && targets.buffer === buffer && adjoints.buffer === buffer;
    const arena = isTogether && Arena.over(buffer);
    if (!arena || end - begin < 2) return 0;
    let run = routines.get(arena);
    if (!run) {
      run = new WebAssembly.Instance(module, { host: { memory: arena.memory }, Math }).exports.run;
      routines.set(arena, run);
    }
    const paired = end - begin - ((end - begin) % 2);
    const skipped = isBackwards ? end - begin - 2 : 0;
    const first = begin + skipped;
    const last = isBackwards ? first - paired : first + paired;
    const firstOperand = operands.byteOffset + (p + skipped * pass.operandCount) * INTEGER;
    const firstOut = out.byteOffset + (pass.output === 'slopes' ? q * REAL : 0);
    const firstTarget = targets.byteOffset + (q + skipped * pass.roots.length) * INTEGER;
    return Math.abs(
      run(first, last, tape.byteOffset, firstOperand, firstOut, firstTarget, adjoints.byteOffset) - first,
    );
  };
}

/** Undefined if the pass needs a function that cannot be written, or WebAssembly is missing or forbidden. */
function compilePass(pass: Pass, spreads: string): object | undefined {
  const binary = encodePass(pass, spreads);
  try {
    return binary && new WebAssembly.Module(binary);
  } catch {
    return undefined;
  }
}

function encodePass(pass: Pass, spreads: string): Uint8Array | undefined {
  const { output, roots, operandCount, result, weight } = pass;
  const writer = new PairWriter(PARAMETER_COUNT + 1 + operandCount);
  const prologue: Code[] = [];

  function loadOperand(k: number): Code {
    const addressIn = (lane: number): Code => plus(TAPE, bytesOf(integerAt(OPERANDS, k + lane * operandCount)));
    if (spreads[k] === Spread.scattered)
      return [addressIn(1), addressIn(0), access(Pair.loadFirst), access(Pair.loadLane), 1];
    const base = local(PARAMETER_COUNT + 1 + k);
    const isSingle = spreads[k] === Spread.single;
    prologue.push(set(base, isSingle ? addressIn(0) : minus(addressIn(0), bytesOf(SLOT))));
    return isSingle ? [base, access(Pair.loadBoth)] : loadAtSlot(base);
  }

  const values = new Map<Expression, Local>();
  function write(expression: Expression): Local | undefined {
    const { kind, value, args } = expression;
    if (expression === result || expression === weight)
      return writer.define(loadAtSlot(expression === result ? TAPE : ADJOINTS));
    if (kind === 'number') return writer.define(both(value));
    if (kind === 'input') return writer.define(loadOperand(value));
    return writer.apply(
      kind,
      args.map((argument) => values.get(argument)!),
    );
  }

  for (const expression of dependencies(roots, result)) {
    const value = write(expression);
    if (!value) return undefined;
    values.set(expression, value);
  }
  const isAdded = output === 'adjoints' || output === 'curvatures';
  const results = roots.map((root, k): Result => {
    const isNegated = isAdded && root.kind === 'negate' && root !== result;
    const isApart = output === 'adjoints' && spreads[pass.rootOperands![k]] === Spread.apart;
    return { pair: values.get(isNegated ? root.args[0] : root)!, isNegated, isApart };
  });
  const sum = writer.define([both(0), [...new Set(results.map(({ pair }) => pair))].map((each) => [each, Pair.add])]);
  const move = (place: Local, step: number): Code =>
    set(place, (output === 'adjoints' ? minus : plus)(place, integer(step)));
  const loop = [
    writer.take(),
    output === 'value' ? [] : when([sum, sum, Pair.notEqual, Pair.anyTrue], SLOT, Op.return),
    store(output, results),
    move(SLOT, 2),
    move(OPERANDS, 2 * operandCount * INTEGER),
    output === 'slopes' ? move(OUT, 2 * roots.length * REAL) : move(TARGETS, 2 * roots.length * INTEGER),
    [minus(END, SLOT), Op.branchIf, 0],
  ];
  return encodeModule({
    parameterCount: PARAMETER_COUNT,
    integerCount: 1 + operandCount,
    realCount: 0,
    pairCount: writer.count,
    mathFunctions: MATH_FUNCTIONS,
    body: [prologue, Op.loop, VOID, loop, Op.end, SLOT],
  });
}

interface Result {
  readonly pair: Local;
  /** Whether it is to be subtracted. */
  readonly isNegated: boolean;
  /** Whether its two terms go to neighbouring places, to which nothing else in this loop is added. */
  readonly isApart: boolean;
}

/** One slot's terms are added before the next one's, so that the sums round as they do without SIMD. */
function store(output: Pass['output'], results: readonly Result[]): Code {
  if (output === 'value') return [plus(TAPE, bytesOf(SLOT)), results[0].pair, access(Pair.store)];
  if (output === 'slopes' && results.length === 1) return [OUT, results[0].pair, access(Pair.store)];
  return (output === 'adjoints' ? LANES.toReversed() : LANES).map((lane) =>
    results.map(({ pair, isNegated, isApart }, k) => {
      const position = lane * results.length + k;
      if (output === 'slopes') return [OUT, pair, access(Pair.storeLane, position * REAL), lane];
      if (isApart && lane > 0) return [];
      const { load, store, add, subtract } = isApart ? Pair : Op;
      return [
        set(ADDRESS, plus(OUT, bytesOf(integerAt(TARGETS, position)))),
        [ADDRESS, ADDRESS, access(load), pair, isApart ? [] : [Pair.extractLane, lane]],
        [isNegated ? subtract : add, access(store)],
      ];
    }),
  );
}

function loadAtSlot(base: Local): Code {
  return [plus(base, bytesOf(SLOT)), access(Pair.load)];
}

function bytesOf(reals: Code): Code {
  return [reals, integer(Math.log2(REAL)), Op.shiftLeft];
}

function integerAt(integers: Local, k: number): Code {
  return [integers, access(Op.loadInteger, k * INTEGER)];
}

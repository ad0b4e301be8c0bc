// A kernel as WebAssembly, with two lanes in each instruction. It holds only the form: numbers arrive in its cells.
import { FUNCTIONS, type FunctionName, scalarFunction } from '../../graph/functions.js';
import type { Arena } from '../../wasm/arena.js';
import { advance, countDown, integer, type Local } from '../../wasm/assembler.js';
import { access, type Code, encodeModule, Op, Pair, whole } from '../../wasm/encoder.js';
import type { WebAssemblyApi } from '../../wasm/webassembly.js';
import { INSTRUCTIONS } from '../pair-instructions.js';
import { Area, type Kernel, type KernelRunner, LANES, type Place } from './kernel.js';
import type { Term } from './tape.js';

declare const WebAssembly: WebAssemblyApi<{ run: (...parameters: number[]) => number }>;

const PAIR_BYTES = LANES * Float64Array.BYTES_PER_ELEMENT;
/** One more area, with a frame for each pair in a group: the terms that a later function reads. */
const SPILLS = Area.cells + 1;
/** The parameters are each area's address, and then the number of pairs. */
const PAIRS_LEFT = SPILLS + 1;
const PARAMETER_COUNT = PAIRS_LEFT + 1;
/** V8 takes more than linear time over a long function, and runs out of registers in it. */
const STEPS_PER_FUNCTION = 100;
/** Each function runs on this many pairs before the next, so that it is decoded once for all of them. */
const GROUP = 8;

interface Compiled {
  readonly module: object;
  readonly spillCount: number;
  readonly calls: readonly FunctionName[];
}

const compiled = new WeakMap<Kernel, Compiled | undefined>();

/** Undefined if WebAssembly or its SIMD is missing or forbidden, or the arena does not hold all the areas. */
export function simdKernel(kernel: Kernel, areas: readonly Float64Array[], arena: Arena): KernelRunner | undefined {
  const { memory } = arena;
  if (!memory) return undefined;
  if (!compiled.has(kernel)) compiled.set(kernel, new KernelWriter(kernel).compile());
  const code = compiled.get(kernel);
  if (!code) return undefined;
  const cells = arena.reals(LANES * kernel.numbers.length);
  const spills = arena.reals(LANES * GROUP * code.spillCount);
  if ([...areas, cells, spills].some(({ buffer }) => buffer !== memory.buffer)) return undefined;
  kernel.numbers.forEach((value, cell) => cells.fill(value, LANES * cell, LANES * (cell + 1)));

  // V8 calls Math's own functions without leaving WebAssembly.
  const calls = Object.fromEntries(
    code.calls.map((name) => [
      name,
      FUNCTIONS[name].code === `Math.${name}(a)` ? Reflect.get(Math, name) : scalarFunction(name),
    ]),
  );
  const { run } = new WebAssembly.Instance(code.module, { host: { memory }, Math: calls }).exports;
  const addresses = areas.map(({ byteOffset }) => byteOffset);
  const strides = kernel.frameSizes.map((size) => size * PAIR_BYTES);
  const frame = (area: number, pair: number): number => addresses[area] + pair * strides[area];
  const [firstCell, firstSpill] = [cells.byteOffset, spills.byteOffset];
  const group = code.spillCount > 0 ? GROUP : Infinity;
  return (first, count, firstResult) => {
    for (let done = 0; done < count; done += group) {
      const pair = first + done;
      run(
        frame(Area.inputs, pair),
        frame(Area.weights, pair),
        frame(Area.keptValues, pair),
        frame(Area.keptSlopes, pair),
        frame(Area.results, firstResult + done),
        firstCell,
        firstSpill,
        Math.min(group, count - done),
      );
    }
  };
}

/** Cuts the steps into functions. A term that a later function reads goes through a cell, which is then used again. */
class KernelWriter {
  readonly #places: Map<Term, Place>;
  readonly #lastUse: Int32Array;
  /** The terms that the present function has computed or loaded, with their locals. */
  readonly #locals = new Map<Term, Code>();
  readonly #resultsOf = new Map<Term, number[]>();
  readonly #freeCells: number[] = [];
  readonly #spilled = new Set<Term>();
  readonly #calls: FunctionName[];
  #spillCount = 0;

  constructor(private readonly kernel: Kernel) {
    const { tape, steps, results } = kernel;
    this.#places = new Map(kernel.sources);
    this.#lastUse = new Int32Array(tape.length);
    steps.forEach((term, step) => {
      for (const argument of tape.argumentsOf(term)) this.#lastUse[argument] = step;
    });
    results.forEach((term, index) => this.#resultsOf.set(term, [...(this.#resultsOf.get(term) ?? []), index]));
    const kinds = new Set(steps.map((term) => tape.kinds[term] as FunctionName));
    this.#calls = [...kinds]
      .filter((kind) => !(kind in INSTRUCTIONS))
      .sort((a, b) => FUNCTIONS[a].arity - FUNCTIONS[b].arity);
  }

  compile(): Compiled | undefined {
    const { steps, sources, frameSizes } = this.kernel;
    const calls = this.#calls;
    const callees = [[...sources].map(([term, place]) => this.#storeResults(term, load(place)))] as Code[];
    let pairCount = 0;
    for (let begin = 0; begin < steps.length; begin += STEPS_PER_FUNCTION) {
      const end = begin + STEPS_PER_FUNCTION;
      this.#locals.clear();
      callees.push(steps.slice(begin, end).map((term, k) => this.#writeStep(term, begin + k, end)));
      pairCount = Math.max(pairCount, this.#locals.size);
    }
    const parameters = Array.from({ length: PARAMETER_COUNT }, (_, parameter): Local => [Op.get, parameter]);
    const advances = [...frameSizes, 0, this.#spillCount].map((size, area) =>
      size > 0 ? advance(parameters[area], integer(size * PAIR_BYTES)) : [],
    );
    const binary = encodeModule({
      parameterCount: PARAMETER_COUNT,
      realCount: 0,
      pairCount,
      mathFunctions: calls.filter((name) => FUNCTIONS[name].arity === 1),
      binaryFunctions: calls.filter((name) => FUNCTIONS[name].arity === 2),
      callees: callees.map((callee) => [countDown(parameters[PAIRS_LEFT], 1, callee, advances), integer(0)]),
      body: [integer(0), callees.map((_, k) => [parameters, Op.call, whole(calls.length + k), Op.addIntegers])],
    });
    try {
      return { module: new WebAssembly.Module(binary), spillCount: this.#spillCount, calls };
    } catch {
      return undefined;
    }
  }

  /** `end` is the first step of the next function. */
  #writeStep(term: Term, step: number, end: number): Code {
    const { tape, kept } = this.kernel;
    const args = tape.argumentsOf(term);
    const loads = args.map((of) => (this.#locals.has(of) ? [] : this.#hold(of, load(this.#places.get(of)!))));
    const operands = args.map((of) => [Op.get, this.#locals.get(of)!]);
    for (const of of args) {
      if (this.#lastUse[of] === step && this.#spilled.delete(of)) this.#freeCells.push(this.#places.get(of)!.index);
    }

    let place = kept.get(term);
    if (!place && this.#lastUse[term] >= end) {
      place = { area: SPILLS, index: this.#freeCells.pop() ?? this.#spillCount++ };
      this.#spilled.add(term);
    }
    if (place) this.#places.set(term, place);
    const computation = this.#hold(term, this.#apply(tape.kinds[term] as FunctionName, operands));
    const value = [Op.get, this.#locals.get(term)!];
    return [loads, computation, place ? store(place, value) : [], this.#storeResults(term, value)];
  }

  #hold(term: Term, value: Code): Code {
    const local = whole(PARAMETER_COUNT + this.#locals.size);
    this.#locals.set(term, local);
    return [value, Op.set, local];
  }

  #apply(name: FunctionName, operands: readonly Code[]): Code {
    const instruction = INSTRUCTIONS[name];
    if (instruction) return instruction(operands[0], operands[1], operands[2]);
    const inLane = (lane: number): Code => [
      operands.map((operand) => [operand, Pair.extractLane, lane]),
      [Op.call, whole(this.#calls.indexOf(name))],
    ];
    return [inLane(0), Pair.splat, inLane(1), Pair.replaceLane, 1];
  }

  #storeResults(term: Term, value: Code): Code {
    return this.#resultsOf.get(term)?.map((index) => store({ area: Area.results, index }, value)) ?? [];
  }
}

function load({ area, index }: Place): Code {
  return [Op.get, area, access(Pair.load, index * PAIR_BYTES)];
}

function store({ area, index }: Place, value: Code): Code {
  return [Op.get, area, value, access(Pair.store, index * PAIR_BYTES)];
}

import { type FunctionName, type Scalar, scalarFunction } from '../../graph/functions.js';
import { ABSENT, type Tape, type Term } from './tape.js';

/** Lanes are run in twos, and a term's values in both lie side by side. */
export const LANES = 2;

/**
 * The arrays that a kernel reads and writes. The first five have a frame for each pair of lanes: the inputs, the
 * weights, what the values' and the Jacobian's kernels keep for those after them, and the results. The last is shared.
 */
export const Area = { inputs: 0, weights: 1, keptValues: 2, keptSlopes: 3, results: 4, cells: 5 } as const;

export interface Place {
  readonly area: number;
  readonly index: number;
}

/** Those that are one SIMD instruction, or a few. Any other costs a call for each lane, so it is computed only once. */
// prettier-ignore
export const ARITHMETIC = [
  'add', 'subtract', 'multiply', 'chain', 'divide', 'negate', 'square', 'reciprocal', 'sqrt', 'rootOfSquares', 'abs',
  'min', 'max', 'less', 'lessEqual', 'equal', 'select',
] as const;
const IS_ARITHMETIC = new Set<string>(ARITHMETIC);

/** The part of a tape that computes some results. It never changes, so engines can share one. */
export class Kernel {
  /** What it computes, in order. */
  readonly steps: Term[] = [];
  /** Where it finds the other terms. */
  readonly sources = new Map<Term, Place>();
  /** The values of the first cells. */
  readonly numbers: number[] = [];
  /** Where it leaves the calls that it makes, and where earlier kernels left theirs. */
  readonly kept: Map<Term, Place>;
  /** By area, the terms in a frame. */
  readonly frameSizes: number[];

  constructor(
    readonly tape: Tape,
    readonly results: readonly Term[],
    earlier: Pick<Kernel, 'kept' | 'frameSizes'>,
    keepingArea?: number,
  ) {
    this.kept = new Map(earlier.kept);
    const sizes = (this.frameSizes = earlier.frameSizes.with(Area.results, results.length));
    for (const term of tape.depthFirst(results, (given) => earlier.kept.has(given))) {
      const kind = tape.kinds[term];
      if (kind === 'number') {
        this.sources.set(term, { area: Area.cells, index: this.numbers.push(tape.valueOf(term)) - 1 });
      } else if (tape.isLeaf(term)) {
        this.sources.set(term, { area: kind === 'input' ? Area.inputs : Area.weights, index: tape.first[term] });
      } else if (earlier.kept.has(term)) this.sources.set(term, earlier.kept.get(term)!);
      else {
        this.steps.push(term);
        if (keepingArea === undefined || IS_ARITHMETIC.has(kind)) continue;
        this.kept.set(term, { area: keepingArea, index: sizes[keepingArea]++ });
      }
    }
  }
}

/** Runs a kernel on `count` pairs from `firstPair` on. The results' frames begin at `firstResult`. */
export type KernelRunner = (firstPair: number, count: number, firstResult: number) => void;

/** A kernel without generated code. It gives the same bits, but that zero wins over NaN in the chain rule. */
export function interpreter(kernel: Kernel, areas: readonly Float64Array[]): KernelRunner {
  const { tape, steps, results, frameSizes, numbers } = kernel;
  const chain: Scalar = (a, b) => (a === 0 || b === 0 ? 0 : a * b);
  const byKind = new Map(
    [...new Set(steps.map((term) => tape.kinds[term]))].map((kind) => [
      kind,
      kind === 'chain' ? chain : scalarFunction(kind as FunctionName),
    ]),
  );
  const functions = steps.map((term) => byKind.get(tape.kinds[term])!);
  const [first, second, third] = [tape.first, tape.second, tape.third].map((args) =>
    Int32Array.from(steps, (term) => (args[term] === ABSENT ? term : args[term])),
  );
  const listed = (places: Map<Term, Place>): (Place & { term: Term })[] =>
    Array.from(places, ([term, place]) => ({ term, ...place }));
  const sources = listed(kernel.sources);
  const kept = listed(kernel.kept).filter(({ term }) => steps.includes(term));
  const values = new Float64Array(tape.length);

  return (firstPair, count, firstResult) => {
    for (let k = 0; k < LANES * count; k++) {
      const lane = k % LANES;
      const pair = firstPair + (k - lane) / LANES;
      for (const { term, area, index } of sources) {
        values[term] =
          area === Area.cells ? numbers[index] : areas[area][LANES * (pair * frameSizes[area] + index) + lane];
      }
      for (let s = 0; s < steps.length; s++) {
        values[steps[s]] = functions[s](values[first[s]], values[second[s]], values[third[s]]);
      }
      for (const { term, area, index } of kept)
        areas[area][LANES * (pair * frameSizes[area] + index) + lane] = values[term];
      const frame = (firstResult + pair - firstPair) * results.length;
      for (let r = 0; r < results.length; r++) areas[Area.results][LANES * (frame + r) + lane] = values[results[r]];
    }
  };
}

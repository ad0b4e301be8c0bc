import type { Arena } from '../../wasm/arena.js';
import { gather } from '../compiled/entries.js';
import { interpreter, type Kernel, type KernelRunner, LANES } from './kernel.js';
import { inputPlaces, outputRows, pairCount } from './patterns.js';
import type { ElementPlan } from './plan.js';
import { simdKernel } from './simd-kernel.js';

/** Results are added up in batches of about this many, which stay in the first cache. */
const BATCH_RESULTS = 4096;
/** A kernel is interpreted for this many steps, over all its lanes and runs. They take as long as making a module does. */
const INTERPRETED_STEPS = 4000;

/** One element's numbers at a point. */
export class ElementRunner {
  /** The row that each output adds to. */
  readonly rows: Int32Array;
  readonly slopes: Pass;
  readonly #values: Pass;
  readonly #curvatures: Pass;
  readonly #places: Int32Array;
  readonly #inputs: Float64Array;
  readonly #weights: Float64Array;

  constructor(plan: ElementPlan, rowCount: number, arena: Arena) {
    const { kernels } = plan;
    const pairs = pairCount(plan);
    this.rows = outputRows(plan, rowCount, arena);
    this.#places = inputPlaces(plan, arena);
    const frames = kernels.curvatures.frameSizes.slice(0, -1).map((size) => arena.reals(LANES * pairs * size));
    [this.#inputs, this.#weights] = frames;
    this.#values = new Pass(kernels.values, pairs, frames, arena, false);
    this.slopes = new Pass(kernels.slopes, pairs, frames, arena, true);
    this.#curvatures = new Pass(kernels.curvatures, pairs, frames, arena, true);
  }

  /** Adds its outputs to their rows. */
  evaluate(point: Float64Array, byRow: Float64Array): void {
    gather(point, this.#places, this.#inputs);
    this.#values.addTo(byRow, this.rows);
  }

  /** Its slopes must have been found at this point. */
  addCurvatures(weights: Float64Array, out: Float64Array, targets: Int32Array): void {
    if (targets.length === 0) return;
    gather(weights, this.rows, this.#weights);
    this.#curvatures.addTo(out, targets);
  }
}

/** One kernel over all lanes. */
class Pass {
  readonly #areas: Float64Array[];
  readonly #results: Float64Array;
  readonly #frame: number;
  readonly #batch: number;
  #run: KernelRunner | undefined;
  #stepsRun = 0;
  #interpret: KernelRunner | undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly pairs: number,
    frames: readonly Float64Array[],
    private readonly arena: Arena,
    private readonly isDerivative: boolean,
  ) {
    this.#frame = LANES * kernel.results.length;
    this.#batch = Math.min(pairs, Math.ceil(BATCH_RESULTS / this.#frame));
    this.#results = arena.reals(this.#batch * this.#frame);
    this.#areas = [...frames, this.#results];
  }

  /** out[targets[k]] += result k */
  addTo(out: Float64Array, targets: Int32Array): void {
    const frame = this.#frame;
    if (frame === 0) return;
    const run = this.#run ?? this.#compileIfHot();
    for (let pair = 0; pair < this.pairs; pair += this.#batch) {
      const count = Math.min(this.#batch, this.pairs - pair);
      run(pair, count, 0);
      // The compiled chain rule is a plain product, so a pair in which it gave NaN is run again with care.
      for (let done = 0; done < count * frame;) {
        done = addResults(this.#results, done, count * frame, targets, pair * frame, out, this.isDerivative);
        if (done === count * frame) break;
        const faulty = Math.floor(done / frame);
        this.#interpreter()(pair + faulty, 1, faulty);
        done = addResults(this.#results, done, (faulty + 1) * frame, targets, pair * frame, out, false);
      }
    }
  }

  #compileIfHot(): KernelRunner {
    const { kernel, pairs, arena } = this;
    this.#stepsRun += LANES * pairs * (kernel.steps.length + kernel.results.length);
    if (this.#stepsRun < INTERPRETED_STEPS) return this.#interpreter();
    return (this.#run = simdKernel(kernel, this.#areas, arena) ?? this.#interpreter());
  }

  #interpreter(): KernelRunner {
    return (this.#interpret ??= interpreter(this.kernel, this.#areas));
  }
}

/** Returns where it stopped. The results come in pairs, and it may stop at a pair whose sum alone is NaN. */
// @wasm end - begin
function addResults(
  results: Float64Array,
  begin: number,
  end: number,
  targets: Int32Array,
  firstTarget: number,
  out: Float64Array,
  stopsAtNaN: boolean,
): number {
  for (let k = begin, place = firstTarget + begin; k < end; k += LANES, place += LANES) {
    const first = results[k];
    const second = results[k + 1];
    if (Number.isNaN(first + second) && stopsAtNaN) return k;
    out[targets[place]] += first;
    out[targets[place + 1]] += second;
  }
  return end;
}

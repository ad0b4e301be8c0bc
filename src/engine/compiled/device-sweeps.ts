import type { Device } from '../../core/device.js';
import type { SparseMatrix } from '../../core/sparse.js';
import type { Task } from '../../core/task.js';
import { deviceOperands, takes } from './device-operands.js';
import { DeviceSteps } from './device-steps.js';
import type { Sweep } from './plan.js';
import type { Product, Term } from './product.js';
import type { Tape } from './tape.js';

/** A Hessian-vector product on a device: all of it if it can be, else the large matrix products of the host's own sweeps. */
export class DeviceSweeps {
  /** The curved sweep, as the products and the stretches between them. */
  private readonly pieces: (Product | Sweep)[] = [];
  private readonly steps: DeviceSteps | undefined;
  private isOnDevice = false;

  private constructor(
    readonly device: Device,
    private readonly tape: Tape,
    private readonly terms: readonly Term[],
    private readonly tangents: Float64Array,
    private readonly cotangents: Float64Array,
  ) {
    this.steps = device.isParallel ? DeviceSteps.of(tape) : undefined;
    let stretch: Sweep[number][] | undefined;
    for (const run of tape.plan.curvedSweep) {
      const isLarge = run.kind === 'product' && run.terms.some((term) => takes(device, term, Infinity));
      if (isLarge) this.pieces.push(run);
      else if (stretch) stretch.push(run);
      else this.pieces.push((stretch = [run]));
      if (isLarge) stretch = undefined;
    }
  }

  /** Undefined if the device would take none of the products, however long the solve. */
  static on(device: Device, tape: Tape, tangents: Float64Array, cotangents: Float64Array): DeviceSweeps | undefined {
    const { curvedSweep, bilinearProducts } = tape.plan;
    const terms = [...curvedSweep, ...bilinearProducts].flatMap((run) => (run.kind === 'product' ? run.terms : []));
    const isWorthwhile = terms.some((term) => takes(device, term, Infinity));
    return isWorthwhile ? new DeviceSweeps(device, tape, terms, tangents, cotangents) : undefined;
  }

  isHelping(): boolean {
    const { device, tape, terms } = this;
    return device.multiplies && terms.some((term) => takes(device, term, tape.productCount));
  }

  giveUp(): void {
    this.device.giveUp('products', 'the model is too ill-conditioned for float32');
  }

  /** out = H·v. Returns whether the device did any of it. */
  *hessianTimes(v: Float64Array, out: Float64Array): Task<boolean> {
    const { tape, tangents, cotangents, pieces } = this;
    tape.completeCurvatures();
    if (this.steps && (yield* this.runSteps(this.steps, v, out))) return true;
    this.isOnDevice = false;
    tangents.set(v);
    for (const piece of pieces) {
      if (!('kind' in piece)) tape.pushForward(piece, tangents);
      else yield* this.add(piece.forwardTerms, tangents.fill(0, piece.begin, piece.end), tape.values, tangents);
    }
    tape.applyKernelCurvature(tangents, cotangents);
    for (const { backwardTerms } of tape.plan.bilinearProducts) {
      yield* this.add(backwardTerms, tape.adjoints, tangents, cotangents);
    }
    for (const piece of pieces.toReversed()) {
      if (!('kind' in piece)) tape.pullBack(piece, cotangents);
      else yield* this.add(piece.backwardTerms, cotangents, tape.values, cotangents);
    }
    out.set(cotangents.subarray(0, out.length));
    return this.isOnDevice;
  }

  private *runSteps(steps: DeviceSteps, v: Float64Array, out: Float64Array): Task<boolean> {
    const { device, tape, tangents, cotangents } = this;
    const variables = { begin: 0, shape: [1, 1, v.length], isTransposed: false, version: undefined } as const;
    const [input, result] = [tangents, cotangents].map((values) => ({ values, ...variables }));
    tangents.set(v);
    if (!(yield* device.run(input, steps.list(tangents, cotangents), result))) return false;
    multiplyAmongVariables(tape.curvatures, v, cotangents, out);
    return true;
  }

  private *add(
    terms: readonly Term[],
    derivatives: Float64Array,
    factors: Float64Array,
    out: Float64Array,
  ): Task<void> {
    const { device, tape } = this;
    for (const term of terms) {
      const { product, isFactorLeft, first } = term;
      const [a, b] = isFactorLeft ? [factors, derivatives] : [derivatives, factors];
      if (
        takes(device, term, tape.productCount) &&
        (yield* device.multiply(...deviceOperands(tape, term, a, b), tape.scratch))
      )
        this.isOnDevice = true;
      else tape.multiply(term, a, b, tape.scratch, 0);
      product.accumulate(a, b, tape.scratch, out, first);
    }
  }
}

/** out = rest + W·v, by the entries of W that join two variables. */
// @wasm starts[v.length]
function multiplyAmongVariables(
  { starts, columns, values }: SparseMatrix,
  v: Float64Array,
  rest: Float64Array,
  out: Float64Array,
): void {
  for (let j = 0; j < v.length; j++) {
    let sum = rest[j];
    for (let k = starts[j]; k < starts[j + 1]; k++) {
      if (columns[k] < v.length && values[k] !== 0 && v[columns[k]] !== 0) sum += values[k] * v[columns[k]];
    }
    out[j] = sum;
  }
}

import type { Device } from '../../core/device.js';
import type { Task } from '../../core/task.js';
import { operandsOf, takes } from './device-operands.js';
import type { Sweep } from './plan.js';
import type { Product, Term } from './product.js';
import type { Tape } from './tape.js';

/** A Hessian-vector product by the host's own sweeps, with their large matrix products done on a device. */
export class DeviceSweeps {
  /** The curved sweep, as the products and the stretches between them. */
  private readonly pieces: (Product | Sweep)[] = [];
  private isOnDevice = false;

  private constructor(
    private readonly device: Device,
    private readonly tape: Tape,
    private readonly tangents: Float64Array,
    private readonly cotangents: Float64Array,
  ) {
    let stretch: Sweep[number][] | undefined;
    for (const run of tape.plan.curvedSweep) {
      const isLarge = run.kind === 'product' && run.terms.some((term) => takes(device, term));
      if (isLarge) this.pieces.push(run);
      else if (stretch) stretch.push(run);
      else this.pieces.push((stretch = [run]));
      if (isLarge) stretch = undefined;
    }
  }

  /** Undefined if the device would take none of the products. */
  static on(device: Device, tape: Tape, tangents: Float64Array, cotangents: Float64Array): DeviceSweeps | undefined {
    const { curvedSweep, bilinearProducts } = tape.plan;
    const isWorthwhile = [...curvedSweep, ...bilinearProducts].some(
      (run) => run.kind === 'product' && run.terms.some((term) => takes(device, term)),
    );
    return isWorthwhile ? new DeviceSweeps(device, tape, tangents, cotangents) : undefined;
  }

  /** out = H·v. Returns whether the device did any of it. */
  *hessianTimes(v: Float64Array, out: Float64Array): Task<boolean> {
    const { tape, tangents, cotangents, pieces } = this;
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
      if (takes(device, term) && (yield* device.multiply(...operandsOf(tape, term, a, b), tape.scratch)))
        this.isOnDevice = true;
      else tape.multiply(term, a, b, tape.scratch, 0);
      product.accumulate(a, b, tape.scratch, out, first);
    }
  }
}

import type { Arena } from '../../wasm/arena.js';
import type { Device } from '../../core/device.js';
import type { Differentiable, Fault, Kink, SparseDerivative } from '../../core/differentiable.js';
import type { TimedRows } from '../../core/stages.js';
import { Convexity } from '../../graph/convexity.js';
import { areEqual, maxNorm } from '../../linalg/dense/vector.js';
import { findFault } from '../fault.js';
import { findKink } from '../kink.js';
import { assembleHessian } from './block-hessian.js';
import { isEstimated } from './device-operands.js';
import { DeviceSweeps } from './device-sweeps.js';
import { diagonalWriter, type DiagonalWriter } from './diagonal.js';
import { addAt, gather } from './entries.js';
import { SparseJacobian } from './jacobian.js';
import type { Plan, Sweep } from './plan.js';
import { LARGE_PRODUCT } from './product.js';
import { ProbedDerivative } from './probed.js';
import { StreamedProduct } from './streamed-product.js';
import { sweepWork } from './sweep.js';
import { Tape } from './tape.js';

/** From this order on, one product of two matrices takes tens of megabytes to write out as sparse rows. */
const LARGE_ORDER = 100;
/** Dense rows of J fill the factors, which for this many costs little. */
const FEW_ROWS = 32;

/** Float64 values and derivatives from a plan. The parameters are 0 until they are set. */
export class CompiledEngine implements Differentiable {
  readonly variableCount: number;
  readonly rowCount: number;
  readonly productWork: number;
  readonly arena: Arena;
  onDevice: DeviceSweeps | undefined;
  private readonly tape: Tape;
  private readonly rowSlots: Int32Array;
  /** Scratch by slot for forward sweeps, in which fixed slots stay 0, and for reverse sweeps. */
  private readonly tangents: Float64Array;
  private readonly cotangents: Float64Array;
  /** The variables' part of `cotangents`, and of the tape's adjoints. */
  private readonly result: Float64Array;
  private readonly variableAdjoints: Float64Array;
  private readonly streamed: StreamedProduct | undefined;
  private jacobian?: SparseJacobian | ProbedDerivative;
  private hessian?: SparseDerivative;
  private writeDiagonal?: DiagonalWriter;
  private convexity?: Convexity;
  /** The σ and y of the last `setLagrangian`, and the tape's version after it. */
  private objectiveWeight = 0;
  private readonly multipliers: Float64Array;
  private weighedVersion = -1;

  constructor(
    private readonly plan: Plan,
    readonly timedRows?: readonly TimedRows[],
  ) {
    this.variableCount = plan.variableCount;
    this.rowCount = plan.rowSlots.length;
    this.productWork = plan.bilinearProducts.reduce(
      (work, product) => work + product.work,
      plan.variableCount + plan.curvatures.columns.length + 2 * sweepWork(plan, plan.curvedSweep),
    );
    const arena = (this.arena = plan.arena.claim());
    this.tape = new Tape(plan, arena);
    this.rowSlots = arena.adopt(plan.rowSlots);
    this.multipliers = arena.reals(this.rowCount);
    this.tangents = arena.reals(plan.slotCount);
    this.cotangents = arena.reals(plan.slotCount);
    this.streamed = StreamedProduct.of(this.tape, this.tangents, this.cotangents);
    this.result = this.cotangents.subarray(0, plan.variableCount);
    this.variableAdjoints = this.tape.adjoints.subarray(0, plan.variableCount);
  }

  /** Takes effect at the next `evaluate`. */
  setParameters(values: Float64Array): void {
    this.tape.setParameters(values);
    this.convexity = undefined;
  }

  useDevice(device: Device | undefined): void {
    this.tape.device = device;
    this.tape.productCount = 0;
    this.onDevice = device && DeviceSweeps.on(device, this.tape, this.tangents, this.cotangents);
  }

  evaluate(x: Float64Array, rows: Float64Array): number {
    this.tape.evaluate(x);
    gather(this.tape.values, this.rowSlots, rows);
    return this.tape.values[this.plan.objectiveSlot];
  }

  linearize(): void {
    this.tape.linearize();
  }

  gradient(objectiveWeight: number, multipliers: Float64Array | null, out: Float64Array): void {
    this.findAdjoints(objectiveWeight, multipliers, this.cotangents);
    out.set(this.result);
  }

  jacobianTimes(v: Float64Array, out: Float64Array): void {
    this.tape.completeSlopes();
    this.tangents.set(v);
    this.tape.pushForward(this.plan.rowSweep, this.tangents);
    gather(this.tangents, this.rowSlots, out);
  }

  setLagrangian(objectiveWeight: number, multipliers: Float64Array | null, gradient?: Float64Array): void {
    const { tape } = this;
    const isSame = multipliers ? areEqual(multipliers, this.multipliers) : maxNorm(this.multipliers) === 0;
    if (!isSame || objectiveWeight !== this.objectiveWeight || tape.version !== this.weighedVersion) {
      this.objectiveWeight = objectiveWeight;
      if (multipliers) this.multipliers.set(multipliers);
      else this.multipliers.fill(0);
      tape.forgetCurvatures();
      this.weighedVersion = tape.version;
      tape.completeSlopes();
      this.findAdjoints(objectiveWeight, multipliers, tape.adjoints);
    }
    gradient?.set(this.variableAdjoints);
  }

  isConvex(): boolean {
    this.convexity ??= new Convexity(this.plan.graph, this.tape.parameters);
    return this.convexity.holds(this.objectiveWeight, this.multipliers);
  }

  hessianTimes(v: Float64Array, out: Float64Array): void {
    const { tape, tangents, cotangents, streamed } = this;
    tape.productCount++;
    tape.completeCurvatures();
    tangents.set(v);
    if (!streamed || tape.isOnDevice(streamed.product.value) || !streamed.run()) {
      tape.pushForward(this.plan.curvedSweep, tangents);
      tape.applyCurvature(tangents, cotangents);
      tape.pullBack(this.plan.curvedSweep, cotangents);
    }
    out.set(this.result);
  }

  estimateHessianTimes(v: Float64Array, out: Float64Array): void {
    const { onDevice } = this;
    if (!(onDevice?.isHelping() && isEstimated(onDevice.device, () => onDevice.hessianTimes(v, out), out)))
      this.hessianTimes(v, out);
  }

  hessianDiagonal(out: Float64Array): void {
    this.tape.completeCurvatures();
    (this.writeDiagonal ??= diagonalWriter(this.tape, this))(out);
  }

  sparseJacobian(maxWork: number): SparseDerivative | undefined {
    this.jacobian ??= this.isProbed(this.plan.rowSweep) ? this.probedJacobian(maxWork) : this.cheaperJacobian(maxWork);
    return this.jacobian && this.jacobian.work <= maxWork ? this.jacobian : undefined;
  }

  sparseHessian(maxWork: number): SparseDerivative | undefined {
    this.hessian ??= this.isProbed(this.plan.curvedSweep)
      ? this.probedHessian(maxWork)
      : this.arena.reclaimUnlessKept(() => assembleHessian(this.tape, maxWork));
    return this.hessian && this.hessian.work <= maxWork ? this.hessian : undefined;
  }

  findFault(): Fault | undefined {
    const { graph, variableCount } = this.plan;
    const { values, parameters } = this.tape;
    return findFault(graph, values.subarray(0, variableCount), parameters);
  }

  findKink(x: Float64Array): Kink | undefined {
    return findKink(this.plan.graph, x, this.tape.parameters);
  }

  private isProbed(sweep: Sweep): boolean {
    const { largestOrder, variableCount } = this.plan;
    const isLarge = largestOrder >= variableCount || largestOrder >= LARGE_ORDER;
    return isLarge && sweep.some((run) => run.kind === 'product' && run.shape.inner === largestOrder);
  }

  /** A few rows above a large matrix product are quicker to find by a reverse sweep each than by writing it out. */
  private cheaperJacobian(maxWork: number): SparseJacobian | ProbedDerivative | undefined {
    const isDense = this.plan.rowSweep.some((run) => run.kind === 'product' && run.slopeCount >= LARGE_PRODUCT);
    const mayProbe = isDense && this.rowCount <= FEW_ROWS;
    const limit = mayProbe ? Math.min(maxWork, this.probingWork) : maxWork;
    const sparse = this.arena.reclaimUnlessKept(() => SparseJacobian.within(this.tape, limit));
    return sparse ?? (mayProbe ? this.probedJacobian(maxWork) : undefined);
  }

  private get probingWork(): number {
    const { variableCount: n, rowCount: m, plan } = this;
    return Math.min(m, n) * sweepWork(plan, plan.wholeSweep) + m * n;
  }

  private probedJacobian(maxWork: number): ProbedDerivative | undefined {
    const { variableCount: n, rowCount: m, probingWork: work, arena } = this;
    if (work > maxWork) return undefined;
    if (m < n) return new ProbedDerivative(m, n, 'rows', (y, out) => this.gradient(0, y, out), work, arena);
    return new ProbedDerivative(m, n, 'columns', (v, out) => this.jacobianTimes(v, out), work, arena);
  }

  private probedHessian(maxWork: number): ProbedDerivative | undefined {
    const n = this.variableCount;
    const work = n * this.productWork;
    if (work > maxWork) return undefined;
    return new ProbedDerivative(n, n, 'triangle', (v, out) => this.hessianTimes(v, out), work, this.arena);
  }

  private findAdjoints(objectiveWeight: number, multipliers: Float64Array | null, adjoints: Float64Array): void {
    const { variableCount, firstVaryingSlot, objectiveSlot } = this.plan;
    adjoints.fill(0, 0, variableCount).fill(0, firstVaryingSlot);
    adjoints[objectiveSlot] = objectiveWeight;
    if (multipliers) addAt(multipliers, this.rowSlots, adjoints);
    this.tape.pullAllBack(adjoints);
  }
}

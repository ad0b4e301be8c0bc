import type { Tensor } from '@tensorflow/tfjs';
import type { Device, DeviceOperand, DeviceStep, DeviceTriangle, ProductShape } from '../../core/device.js';
import type { Task } from '../../core/task.js';
import { maxNorm } from '../../linalg/dense/vector.js';
import type { Backend } from './backends.js';
import { factorizeOn } from './cholesky.js';
import { Float64Products } from './float64.js';
import { Memory } from './memory.js';
import { Tensors } from './tensors.js';

// The least work that repays a backend's fixed costs, as measured on libtensorflow.
/** Multiplications in a product, and for each entry that goes up or comes down. */
const MIN_PRODUCT_WORK = 8e6;
const MIN_INTENSITY = 50;
/** A product with a shorter side is bound by memory, which one thread of a backend reads no faster than the host. */
const MIN_SIDE = 8;
/** Several threads do. But the matrix takes as long to copy as ten products, so they wait until a solve proves long. */
const THIN_PRODUCTS_ON_HOST = 50;
const MIN_ORDER = 1200;

/** What a solve's backend has done. */
export interface Usage {
  factorizations: number;
  seconds: number;
  readonly warnings: string[];
}

/** A tfjs backend as a `Device`. In float32 it uses tfjs's public operations alone, so one path serves every backend. */
export class TfjsDevice implements Device {
  multiplies = true;
  multipliesExactly: boolean;
  factorizes = true;
  readonly isParallel: boolean;
  readonly isSynchronous: boolean;
  private readonly exact: Float64Products | undefined;
  private readonly memory: Memory;
  private readonly tensors: Tensors;

  constructor(
    private readonly backend: Backend,
    private readonly usage: Usage,
  ) {
    this.memory = new Memory(backend, usage);
    this.tensors = new Tensors(this.memory, backend.name !== 'wasm');
    this.isParallel = backend.isGpu || backend.name === 'tensorflow';
    this.isSynchronous = backend.isSynchronous;
    this.exact = backend.binding && new Float64Products(backend.binding);
    this.multipliesExactly = this.exact !== undefined;
  }

  takesProduct({ batch, rows, inner, columns }: ProductShape, moved: number, productsSoFar: number): boolean {
    const work = batch * rows * inner * columns;
    const takesThin = this.backend.isGpu || (this.isParallel && productsSoFar >= THIN_PRODUCTS_ON_HOST);
    return (
      work >= Math.max(MIN_PRODUCT_WORK, MIN_INTENSITY * moved) &&
      (takesThin || Math.min(rows, inner, columns) >= MIN_SIDE)
    );
  }

  /** With the copying of its panels, 'wasm' factorises no faster than the host. */
  takesFactorization(order: number): boolean {
    return this.factorizes && this.backend.name !== 'wasm' && order >= MIN_ORDER;
  }

  multiply(a: DeviceOperand, b: DeviceOperand, out: Float64Array): Task<boolean> {
    return this.compute(() => this.tensors.multiply(a, b), out);
  }

  run(input: DeviceOperand, steps: readonly DeviceStep[], result: DeviceOperand): Task<boolean> {
    return this.compute(() => this.tensors.run(input, steps, result), result.values);
  }

  multiplyExactly(a: DeviceOperand, b: DeviceOperand, out: Float64Array, first: number): boolean {
    const began = performance.now();
    try {
      if (this.multipliesExactly) this.exact!.multiply(a, b, out, first);
    } catch (error) {
      this.warn(`The backend "${this.backend.name}" was given up for values and gradients`, reasonFor(error));
      this.multipliesExactly = false;
    }
    this.usage.seconds += (performance.now() - began) / 1000;
    return this.multipliesExactly;
  }

  *factorize(matrix: DeviceTriangle, shouldStop: () => boolean): Task<boolean> {
    try {
      const isDefinite = yield* factorizeOn(this.memory, matrix, shouldStop);
      if (isDefinite) this.usage.factorizations++;
      return isDefinite;
    } catch (error) {
      return this.fail(error);
    }
  }

  giveUp(operations: 'products' | 'factorisations', reason: string): void {
    const kind = operations === 'products' ? 'multiplies' : 'factorizes';
    if (this[kind])
      this.warn(`The backend "${this.backend.name}" was given up for the remaining ${operations}`, reason);
    this[kind] = false;
  }

  /** Frees every tensor, even those of a computation that was left unfinished. */
  dispose(): void {
    this.multiplies = this.multipliesExactly = false;
    this.exact?.dispose();
    this.memory.dispose();
  }

  private *compute(tensor: () => Tensor, out: Float64Array): Task<boolean> {
    if (!this.multiplies) return false;
    try {
      const entries = yield* this.memory.read(tensor);
      out.set(entries);
      return Number.isFinite(maxNorm(out.subarray(0, entries.length)));
    } catch (error) {
      return this.fail(error);
    }
  }

  private fail(error: unknown): false {
    this.warn(`The backend "${this.backend.name}" was given up, and the solve went on without it`, reasonFor(error));
    return (this.multiplies = this.multipliesExactly = this.factorizes = false);
  }

  private warn(what: string, reason: string): void {
    const warning = `${what}, because ${reason}.`;
    if (!this.usage.warnings.includes(warning)) this.usage.warnings.push(warning);
  }
}

function reasonFor(error: unknown): string {
  return `it failed: ${error instanceof Error ? error.message : String(error)}`;
}

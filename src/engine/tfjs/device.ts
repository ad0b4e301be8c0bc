import type { Tensor } from '@tensorflow/tfjs';
import type { Device, DeviceOperand, DeviceTriangle } from '../../core/device.js';
import type { Task } from '../../core/task.js';
import type { Backend } from './backends.js';
import { factorizeOn } from './cholesky.js';
import { Float64Products } from './float64.js';
import { Memory } from './memory.js';

/** The least work that repays a backend's fixed costs, as measured on libtensorflow by `npm run bench:backends`. */
export interface Thresholds {
  /** Multiplications in a product. */
  readonly productWork: number;
  /** Multiplications for each entry that goes up or comes down. */
  readonly intensity: number;
  /** The shortest side of a product. A thinner one is bound by memory, which on a CPU the host reads as fast. */
  readonly side: number;
  readonly order: number;
}

const THRESHOLDS: Thresholds = { productWork: 4e6, intensity: 50, side: 8, order: 900 };

/** What a solve's backend has done. */
export interface Usage {
  factorizations: number;
  seconds: number;
  readonly warnings: string[];
}

interface Copy {
  readonly version: number;
  readonly tensor: Tensor;
}

/** A tfjs backend as a `Device`. In float32 it uses tfjs's public operations alone, so one path serves every backend. */
export class TfjsDevice implements Device {
  multiplies = true;
  multipliesExactly: boolean;
  factorizes = true;
  private readonly exact: Float64Products | undefined;
  private readonly memory: Memory;
  private readonly copies = new Map<Float64Array, Map<string, Copy>>();
  private readonly thresholds: Thresholds;

  constructor(
    private readonly backend: Backend,
    private readonly usage: Usage,
  ) {
    this.memory = new Memory(backend, usage);
    this.exact = backend.binding && new Float64Products(backend.binding);
    this.multipliesExactly = this.exact !== undefined;
    this.thresholds = backend.isGpu ? { ...THRESHOLDS, side: 1 } : THRESHOLDS;
  }

  takesProduct(batch: number, rows: number, inner: number, columns: number, moved: number): boolean {
    const { productWork, intensity, side } = this.thresholds;
    const work = batch * rows * inner * columns;
    return work >= productWork && work >= intensity * moved && Math.min(rows, inner, columns) >= side;
  }

  takesFactorization(order: number): boolean {
    return this.factorizes && order >= this.thresholds.order;
  }

  *multiply(a: DeviceOperand, b: DeviceOperand, out: Float64Array): Task<boolean> {
    if (!this.multiplies) return false;
    try {
      const product = yield* this.memory.read(() => this.memory.tf.matMul(this.tensorOf(a), this.tensorOf(b)));
      return copyFinite(product, out);
    } catch (error) {
      return this.fail(error);
    }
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
    this.multipliesExactly = false;
    this.exact?.dispose();
    this.memory.dispose();
  }

  private fail(error: unknown): false {
    this.warn(`The backend "${this.backend.name}" was given up, and the solve went on without it`, reasonFor(error));
    return (this.multiplies = this.multipliesExactly = this.factorizes = false);
  }

  private warn(what: string, reason: string): void {
    const warning = `${what}, because ${reason}.`;
    if (!this.usage.warnings.includes(warning)) this.usage.warnings.push(warning);
  }

  private tensorOf(operand: DeviceOperand): Tensor {
    const { values, begin, shape, isTransposed, version } = operand;
    if (version === undefined) return this.upload(operand);
    const copies = this.copies.get(values) ?? new Map<string, Copy>();
    const key = [begin, shape, isTransposed].join();
    const copy = copies.get(key);
    if (copy?.version === version) return copy.tensor;
    if (copy) this.memory.release([copy.tensor]);
    const tensor = this.memory.keep(this.upload(operand));
    this.copies.set(values, copies.set(key, { version, tensor }));
    return tensor;
  }

  /** Transposed here and not by `matMul`, which on 'wasm' would then take a slow path at every product. */
  private upload({ values, begin, shape, isTransposed }: DeviceOperand): Tensor {
    const { tf } = this.memory;
    const [batch, rows, columns] = shape;
    const entries = new Float32Array(values.subarray(begin, begin + batch * rows * columns));
    if (!isTransposed || rows === 1 || columns === 1) return tf.tensor(entries, [batch, rows, columns]);
    return tf.transpose(tf.tensor(entries, [batch, columns, rows]), [0, 2, 1]);
  }
}

function reasonFor(error: unknown): string {
  return `it failed: ${error instanceof Error ? error.message : String(error)}`;
}

function copyFinite(from: Float32Array, out: Float64Array): boolean {
  let spoilt = 0;
  for (let k = 0; k < from.length; k++) if ((out[k] = from[k]) - from[k] !== 0) spoilt++;
  return spoilt === 0;
}

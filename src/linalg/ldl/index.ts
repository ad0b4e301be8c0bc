import { type Arena, HEAP } from '../../wasm/arena.js';
import type { Device } from '../../core/device.js';
import type { Task } from '../../core/task.js';
import type { SparsePattern } from '../../core/sparse.js';
import { DenseMethod, isDense } from './dense.js';
import { DiagonalMethod, isDiagonal } from './diagonal.js';
import { Multifrontal } from './multifrontal/multifrontal.js';
import { type Inertia, Progress } from './progress.js';
import { type EliminationTree, eliminationTreeOf, workOf } from './symbolic.js';
import { UpLooking } from './up-looking.js';

export type { Inertia };

/** Multiplications for each entry of L above which dense fronts repay their overhead. */
const MULTIFRONTAL_INTENSITY = 20;

type Method = UpLooking | Multifrontal | DenseMethod | DiagonalMethod;

export interface Factorization {
  /** Multiplications in one numeric factorisation. Known after analysis, before L is allocated. */
  readonly work: number;
  /** Entries of L, with its diagonal. Pivoting can add to these and to the work. */
  readonly entryCount: number;
  /** Whether it eliminates rows in pairs with variables even without `pivoting`, and so needs no regular H. */
  readonly pairsRows?: boolean;
  /** Whether the next `factorize` delays unstable pivots, which is several times slower. False at first. */
  pivoting: boolean;
  /** Whether a pivot of the last `factorize` was seen to be mostly rounding, so that the inertia may be wrong. */
  readonly cancelled: boolean;
  /**
   * `values` are in the pattern's order. It stops early at a zero or non-finite pivot, or when `shouldStop`, polled
   * every few milliseconds, says so (both give `zero` > 0), and after more than `maxNegative` negative pivots. `solve`
   * may not be used after any of these.
   */
  factorize(values: Float64Array, maxNegative?: number, shouldStop?: () => boolean): Inertia;
  /**
   * For a dense matrix: factorises its first rows on a device, in float32, and the rest here. That is an exact
   * factorisation of a matrix that differs only in the leading block. False unless those pivots are all positive and the
   * others all negative, and `factorize` must then follow.
   */
  factorizeOn?(device: Device, values: Float64Array, leading: number, shouldStop: () => boolean): Task<boolean>;
  /** out = A⁻¹·rhs; the two may be the same array. Allocates nothing. */
  solve(rhs: Float64Array, out: Float64Array): void;
}

/** `lower` is the lower triangle by rows: columns ascending and distinct, each row ending on its diagonal entry. */
export function analyze(lower: SparsePattern, arena: Arena = HEAP): Factorization {
  return new Ldl(lower, arena);
}

class Ldl implements Factorization {
  readonly work: number = 0;
  readonly entryCount: number = 0;
  pivoting = false;
  cancelled = false;
  readonly factorizeOn: Factorization['factorizeOn'];
  private upLooking: UpLooking | undefined;
  private multifrontal: Multifrontal | undefined;
  private dense: DenseMethod | undefined;
  private diagonal: DiagonalMethod | undefined;
  private method: Method | undefined;
  /** A dense matrix needs none until pivots are searched for. */
  private tree: EliminationTree | undefined;

  constructor(
    private readonly lower: SparsePattern,
    private readonly arena: Arena,
  ) {
    const size = lower.rowCount;
    if (isDiagonal(lower)) {
      this.diagonal = new DiagonalMethod((this.entryCount = size), arena);
      return;
    }
    if (isDense(lower))
      this.factorizeOn = (...given): Task<boolean> => (this.method = this.denseMethod).factorizeOn(...given);
    else this.tree = eliminationTreeOf(lower, arena);
    const counts = this.tree?.counts ?? Int32Array.from({ length: size }, (_, column) => size - 1 - column);
    this.work = workOf(counts);
    // @wasm
    for (let column = 0; column < size; column++) this.entryCount += counts[column] + 1;
  }

  factorize(values: Float64Array, maxNegative: number = Infinity, shouldStop?: () => boolean): Inertia {
    const progress = new Progress(maxNegative, shouldStop);
    this.method = this.chooseMethod();
    this.method.factorize(values, progress);
    this.cancelled = progress.cancelled;
    return progress.inertia;
  }

  solve(rhs: Float64Array, out: Float64Array): void {
    if (!this.method) throw new Error('solve was called before factorize');
    this.method.solve(rhs, out);
  }

  private get denseMethod(): DenseMethod {
    return (this.dense ??= new DenseMethod(this.lower, this.arena));
  }

  private chooseMethod(): Method {
    if (this.diagonal) return this.diagonal;
    if (!this.pivoting && isDense(this.lower)) return this.denseMethod;
    this.tree ??= eliminationTreeOf(this.lower, this.arena);
    if (!this.pivoting && this.work <= MULTIFRONTAL_INTENSITY * this.entryCount) {
      return (this.upLooking ??= new UpLooking(this.lower, this.tree, this.arena));
    }
    this.multifrontal ??= new Multifrontal(this.lower, this.tree, this.arena);
    this.multifrontal.pivoting = this.pivoting;
    return this.multifrontal;
  }
}

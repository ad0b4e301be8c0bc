import type { SparsePattern } from '../../core/sparse.js';
import type { TimedRows } from '../../core/stages.js';
import type { Arena } from '../../wasm/arena.js';
import { analyze, type Factorization, type Inertia } from '../ldl/index.js';
import { blockCapacity } from './elimination.js';
import { findStages, type Schedule, scheduleOf } from './schedule.js';
import { StagedLdl } from './staged-ldl.js';

/** At this width, a collocated row of pendulums is solved as fast with the general method's sparse ordering. */
const MAX_WIDTH = 200;
/** A block's 36 bytes, and half as much again for all that comes after the factors. */
const ROOM_PER_BLOCK = 54;

/**
 * A factorisation by stage of a KKT matrix, or undefined if its stages are too wide. `lower` is as for `analyze`, with
 * the variables first. `metric` holds 1/size² for each of those, and is read by each factorisation.
 */
export function analyzeByStage(
  lower: SparsePattern,
  timedRows: readonly TimedRows[],
  metric: Float64Array,
  arena: Arena,
): Factorization | undefined {
  if (timedRows.length === 0) return undefined;
  const schedule = scheduleOf(lower, findStages(lower, metric.length, timedRows), MAX_WIDTH, arena);
  if (!schedule) return undefined;
  // Outside the arena the factors would be copied for every batch of stages, and would leave the solver no room.
  if (arena.memory && !arena.hasRoom(ROOM_PER_BLOCK * blockCapacity(schedule))) return undefined;
  return new StagedOrGeneral(lower, schedule, metric, arena);
}

/** The general method is the one that searches for pivots. It orders the matrix only if it is ever asked to. */
class StagedOrGeneral implements Factorization {
  readonly work: number;
  readonly entryCount: number;
  readonly pairsRows = true;
  pivoting = false;
  cancelled = false;
  private readonly staged: StagedLdl;
  private general: Factorization | undefined;
  private method: StagedLdl | Factorization;

  constructor(
    private readonly lower: SparsePattern,
    schedule: Schedule,
    metric: Float64Array,
    private readonly arena: Arena,
  ) {
    this.work = schedule.work;
    this.entryCount = schedule.entryCount;
    this.method = this.staged = new StagedLdl(schedule, metric, arena);
  }

  factorize(values: Float64Array, maxNegative: number = Infinity, shouldStop?: () => boolean): Inertia {
    if (this.pivoting) (this.general ??= analyze(this.lower, this.arena)).pivoting = true;
    this.method = this.pivoting ? this.general! : this.staged;
    const inertia = this.method.factorize(values, maxNegative, shouldStop);
    this.cancelled = this.method.cancelled;
    return inertia;
  }

  solve(rhs: Float64Array, out: Float64Array): void {
    this.method.solve(rhs, out);
  }
}

import type { Arena } from '../../wasm/arena.js';
import type { Inertia } from '../ldl/progress.js';
import type { CompiledStage } from './compiled/stage.js';
import { Stretch } from './compiled/stretch.js';
import { Elimination } from './elimination.js';
import { findStretches, type Schedule } from './schedule.js';

/** `shouldStop` is polled after about this many multiplications. */
const BATCH_WORK = 1e6;
/** A horizon whose stages change their form more often than this has too few of any one to compile. */
const MAX_STRETCHES = 32;

/** Stages that were eliminated by the same code. */
interface Segment {
  code: CompiledStage | undefined;
  begin: number;
  end: number;
}

/**
 * LDLᵀ of a KKT matrix, from the end of a horizon to its start, in one dense front. Stages that keep choosing the same
 * pivots are handed to code that is generated for those, and gives the same bits.
 */
export class StagedLdl {
  private readonly elimination: Elimination;
  private readonly stretches: readonly Stretch[];
  private readonly batch: number;
  /** The objects outlast `segmentCount`, to be used again. */
  private readonly segments: Segment[] = [];
  private segmentCount = 0;

  /** The first unknowns are the variables. `metric` holds 1/size² for each, and is read by each factorisation. */
  constructor(schedule: Schedule, metric: Float64Array, arena: Arena) {
    const elimination = (this.elimination = new Elimination(schedule, metric, arena));
    const ends = findStretches(schedule, metric.length, arena);
    this.stretches =
      ends.length > MAX_STRETCHES
        ? [new Stretch(0, schedule.stageCount, elimination, undefined)]
        : ends.map((end, k) => new Stretch(ends[k - 1] ?? 0, end, elimination, arena));
    this.batch = Math.ceil((BATCH_WORK * schedule.stageCount) / schedule.work);
  }

  get cancelled(): boolean {
    return this.elimination.front.cancelled;
  }

  /** The rows' diagonal entries must be negative. Otherwise it is as `Factorization.factorize`. */
  factorize(values: Float64Array, maxNegative: number, shouldStop?: () => boolean): Inertia {
    const { elimination, stretches, batch } = this;
    const { front, schedule, metric } = elimination;
    const size = schedule.arrivals.length;
    const maxSurplus = maxNegative - (size - metric.length);
    elimination.clear();
    this.segmentCount = 0;
    for (let stage = 0, k = 0, nextPoll = batch; stage < schedule.stageCount && !front.hasFailed;) {
      const stretch = stretches[k];
      const end = stretch.advance(values, stage, Math.min(stretch.end, nextPoll), maxSurplus);
      if (!front.hasFailed && elimination.surplus > maxSurplus)
        return { positive: 0, negative: maxNegative + 1, zero: 0 };
      this.addSegment(stretch.lastCode, stage, end);
      stage = end;
      if (stage === stretch.end) k++;
      if (stage < nextPoll || stage === schedule.stageCount) continue;
      nextPoll += batch;
      if (shouldStop?.()) front.hasFailed = true;
    }
    const { negative, hasFailed } = front;
    if (hasFailed) this.segmentCount = 0;
    return { positive: hasFailed ? 0 : size - negative, negative, zero: Number(hasFailed) };
  }

  /** out = A⁻¹·rhs; the two may be the same array. */
  solve(rhs: Float64Array, out: Float64Array): void {
    const { segments, segmentCount } = this;
    const { factors } = this.elimination;
    factors.solution.set(rhs);
    factors.bySlot.fill(0);
    for (let k = 0; k < segmentCount; k++) {
      const { code, begin, end } = segments[k];
      if (code) code.substituteForwards(begin, end);
      else factors.substituteForwards(begin, end);
    }
    for (let k = segmentCount - 1; k >= 0; k--) {
      const { code, begin, end } = segments[k];
      if (code) code.substituteBackwards(begin, end);
      else factors.substituteBackwards(begin, end);
    }
    out.set(factors.solution);
  }

  private addSegment(code: CompiledStage | undefined, begin: number, end: number): void {
    const last = this.segmentCount > 0 ? this.segments[this.segmentCount - 1] : undefined;
    if (last && last.code === code) last.end = end;
    else {
      const segment = (this.segments[this.segmentCount++] ??= { code, begin, end });
      segment.code = code;
      segment.begin = begin;
      segment.end = end;
    }
  }
}

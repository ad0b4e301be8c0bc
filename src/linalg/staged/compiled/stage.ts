import type { Arena } from '../../../wasm/arena.js';
import { instantiate, type Routine } from '../../../wasm/routines.js';
import type { Elimination } from '../elimination.js';
import { cell } from './cells.js';
import { scratchSize } from './columns.js';
import { EliminationWriter } from './elimination-code.js';
import { backwardsCode, forwardsCode, type StageLayout } from './substitution-code.js';
import { isSteady, Kind, kindOf, type Trace } from './trace.js';

/** The code grows as the cube of this. For more members it would outgrow the processor's caches, and gain nothing. */
const MAX_MEMBERS = 72;

/** Undefined if the trace is not fit for it, or WebAssembly cannot run it. It pauses every millisecond or so. */
export function* compileStage(
  trace: Trace,
  elimination: Elimination,
  values: Float64Array,
  arena: Arena,
): Generator<void, CompiledStage | undefined> {
  const { factors, front, schedule, metric } = elimination;
  // With more waiting, the next stage might force a pivot for want of room.
  const waiting = trace.survivors.filter((slot) => trace.kinds[slot] & Kind.ready).length;
  if (trace.kinds.length > MAX_MEMBERS || waiting > schedule.width) return undefined;
  const scratch = arena.reals(scratchSize(trace));
  const arrays = [
    values,
    metric,
    scratch,
    ...[factors, front, schedule].flatMap(Object.values).filter(ArrayBuffer.isView),
  ];
  if (arrays.some(({ buffer }) => buffer !== arena.memory?.buffer)) return undefined;

  const writer = new EliminationWriter(trace, elimination, values, scratch);
  const code = yield* writer.write();
  if (!code) return undefined;
  const layout = { trace, pivots: writer.pivots, blockCount: writer.blockCount };
  const binaries = [code];
  yield void binaries.push(forwardsCode(layout, factors));
  yield void binaries.push(backwardsCode(layout, factors, cell(scratch, 0)));
  const routines = instantiate(binaries, arena);
  return routines && new CompiledStage(layout, elimination, values, routines);
}

/** One trace as WebAssembly, for any stage of its stretch that would choose the same pivots. */
export class CompiledStage {
  private readonly carriedKinds: readonly number[];
  private readonly isSteady: boolean;
  /** What one stage leaves in the front, and adds to the counts. */
  private readonly survivorCount: number;
  private readonly pivotCount: number;
  private readonly blockCount: number;
  private readonly rowsArriving: number;
  private readonly rowsLeaving: number;

  constructor(
    { trace, blockCount }: StageLayout,
    private readonly elimination: Elimination,
    private readonly values: Float64Array,
    private readonly routines: readonly Routine[],
  ) {
    const { kinds, carried, pivots, survivors } = trace;
    this.carriedKinds = kinds.slice(0, carried);
    this.isSteady = isSteady(trace);
    this.survivorCount = survivors.length;
    this.pivotCount = pivots.length;
    this.blockCount = blockCount;
    this.rowsArriving = kinds.slice(carried).filter((kind) => kind & Kind.row).length;
    this.rowsLeaving = pivots.filter(([p]) => kinds[p] & Kind.row).length;
  }

  /** Eliminates stages from `begin` on for as long as it can, and returns where it stopped. */
  eliminate(values: Float64Array, begin: number, end: number): number {
    const { elimination, carriedKinds, blockCount } = this;
    const { front, factors, schedule } = elimination;
    if (values !== this.values || front.size !== carriedKinds.length) return begin;
    for (let slot = 0; slot < front.size; slot++) {
      if (kindOf(elimination, front.arrivalAt[slot], begin) !== carriedKinds[slot]) return begin;
    }
    const wanted = Math.min(this.isSteady ? end - begin : 1, Math.floor(factors.spareBlocks / (blockCount || 1)));
    if (wanted < 1) return begin;
    const { arrivalStarts, entryStarts } = schedule;
    const done =
      wanted -
      this.routines[0](arrivalStarts[begin], entryStarts[begin], factors.pivotCount, factors.blockCount, wanted);
    if (done === 0) return begin;

    front.top = front.size = this.survivorCount;
    front.negative += done * this.rowsLeaving;
    elimination.rowsArrived += done * this.rowsArriving;
    factors.pivotCount += done * this.pivotCount;
    factors.blockCount += done * blockCount;
    factors.beginStage(begin + done, factors.survivorStarts[begin]);
    return begin + done;
  }

  substituteForwards(begin: number, end: number): void {
    const { pivotStarts, blockStarts } = this.elimination.factors;
    this.routines[1](pivotStarts[begin], blockStarts[begin], end - begin);
  }

  substituteBackwards(begin: number, end: number): void {
    const { pivotStarts, blockStarts } = this.elimination.factors;
    this.routines[2](pivotStarts[end], blockStarts[end], end - begin);
  }
}

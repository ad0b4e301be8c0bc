import type { Arena } from '../../../wasm/arena.js';
import type { Elimination } from '../elimination.js';
import { type CompiledStage, compileStage } from './stage.js';
import { signatureOf, traceOf } from './trace.js';

/** One stage in this many is looked at, or more in a short stretch. It is prime, so as not to keep time with a horizon. */
const SAMPLE_PERIOD = 31;
/** Generating a stage's code takes as long as searching it several thousand times, which one small solve never does. */
const SAMPLES_TO_COMPILE = 128;
/** The code is written a piece at a time, once in so many searches, so that no one step of a control loop waits for it. */
const SEARCHES_PER_PIECE = 2;
/** Each code that is tried in vain costs part of a stage. */
const MAX_CODES = 6;
const MAX_SIGNATURES = 256;

/** Stages of one form. It notes which pivots they choose, and compiles the choices that keep coming back. */
export class Stretch {
  /** What did the last `advance`, unless the search for pivots did. */
  lastCode: CompiledStage | undefined;
  private readonly codes: CompiledStage[] = [];
  private readonly samples = new Map<string, number>();
  private compilation: ReturnType<typeof compileStage> | undefined;
  private searches = 0;
  private unsampled = 0;
  /** The stages to search before the codes are tried again. It doubles for as long as none fits. */
  private pause = 1;
  private readonly period: number;

  /** Without an arena it compiles nothing. */
  constructor(
    begin: number,
    readonly end: number,
    private readonly elimination: Elimination,
    private readonly arena: Arena | undefined,
  ) {
    this.period = Math.min(SAMPLE_PERIOD, end - begin + 1);
  }

  /** Eliminates one or more of the stages from `begin` to before `end`, and returns where it stopped. */
  advance(values: Float64Array, begin: number, end: number, maxSurplus: number): number {
    const { codes, elimination } = this;
    for (let k = 0; k < codes.length; k++) {
      const reached = codes[k].eliminate(values, begin, end);
      if (reached === begin) continue;
      this.lastCode = codes[k];
      this.pause = 1;
      return reached;
    }
    const turn = ++this.searches % SEARCHES_PER_PIECE === 0 ? this.compilation?.next() : undefined;
    if (turn?.done) this.compilation = undefined;
    if (turn?.value) codes.push(turn.value);
    const isLearning = this.arena?.memory && codes.length < MAX_CODES;
    const count = codes.length > 0 ? this.pause : isLearning ? this.period - this.unsampled : Infinity;
    const reached = Math.min(end, begin + count);
    elimination.run(values, begin, reached, maxSurplus);
    this.lastCode = undefined;
    this.pause = Math.min(2 * this.pause, SAMPLE_PERIOD);
    this.unsampled += reached - begin;
    if (this.unsampled < this.period) return reached;
    this.unsampled %= this.period;
    const isFinished = !elimination.front.hasFailed && elimination.surplus <= maxSurplus;
    if (isLearning && isFinished && !this.compilation) this.sample(values, reached - 1);
    return reached;
  }

  private sample(values: Float64Array, stage: number): void {
    const { samples, elimination } = this;
    const signature = signatureOf(elimination, stage);
    const count = (samples.get(signature) ?? 0) + 1;
    if (count > 1 || samples.size < MAX_SIGNATURES) samples.set(signature, count);
    if (count === SAMPLES_TO_COMPILE)
      this.compilation = compileStage(traceOf(elimination, stage), elimination, values, this.arena!);
  }
}

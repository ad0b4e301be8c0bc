import type { Plan, SlotRange } from '../compiled/plan.js';

/** Up to this many entries, dispatching a kernel costs more than running it, so such work is pooled. */
export const SMALL = 4096;

/** Cuts the slots that H and J pass through into runs, each of which is one tensor and reads only earlier runs. */
export class Segments {
  /** The first holds the variables. */
  readonly ranges: SlotRange[];
  /** By slot: its segment, or -1 if no derivative passes through it. */
  readonly of: Int32Array;

  constructor(plan: Plan) {
    const { starts, columns } = plan.slopes;
    const isUsed = new Uint8Array(plan.slotCount);
    for (const { begin, end } of [...plan.rowSweep, ...plan.curvedSweep]) isUsed.fill(1, begin, end);
    this.ranges = [{ begin: 0, end: plan.variableCount }];
    this.of = new Int32Array(plan.slotCount).fill(-1).fill(0, 0, plan.variableCount);

    let isOpen = false;
    for (const stage of plan.stages) {
      const used = isUsed.subarray(stage.begin, stage.end);
      if (!used.includes(1)) continue;
      const begin = stage.begin + used.indexOf(1);
      const end = stage.begin + used.lastIndexOf(1) + 1;
      const last = this.ranges.at(-1)!;
      const joinsLast =
        isOpen &&
        stage.kind !== 'product' &&
        end - last.begin <= SMALL &&
        columns.subarray(starts[begin], starts[end]).every((slot) => slot < last.begin);
      if (joinsLast) this.ranges.pop();
      this.ranges.push({ begin: joinsLast ? last.begin : begin, end });
      for (let slot = begin; slot < end; slot++) if (isUsed[slot]) this.of[slot] = this.ranges.length - 1;
      isOpen = stage.kind !== 'product';
    }
  }
}

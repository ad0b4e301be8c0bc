import { scatter } from '../../linalg/vector.js';
import type { Plan } from '../compiled/plan.js';
import { Tape } from '../compiled/tape.js';

export function fitsFloat32(value: number): boolean {
  return Number.isFinite(Math.fround(value));
}

/** The local first and second derivatives at a point, found in float64 on the host. */
export class Point {
  readonly tape: Tape;
  /** The arrays, or parts of them, whose entries multiply something on the device. */
  private readonly factors: Float64Array[];

  constructor(private readonly plan: Plan) {
    const { values, adjoints, slopes, curvatures } = (this.tape = new Tape(plan));
    this.factors = [slopes.values, curvatures.values];
    for (const stage of plan.stages) {
      if (stage.kind !== 'product') continue;
      if (stage.left.varying) this.factors.push(values.subarray(stage.right.begin, stage.right.end));
      if (stage.right.varying) this.factors.push(values.subarray(stage.left.begin, stage.left.end));
      if (stage.isBilinear) this.factors.push(adjoints.subarray(stage.begin, stage.end));
    }
  }

  moveTo(x: Float64Array, objectiveWeight: number, multipliers: Float64Array): void {
    const { tape, plan } = this;
    tape.evaluate(x);
    tape.linearize();
    tape.adjoints.fill(0);
    tape.adjoints[plan.objectiveSlot] = objectiveWeight;
    plan.rowSlots.forEach((slot, row) => (tape.adjoints[slot] += multipliers[row]));
    tape.pullBack(plan.wholeSweep, tape.adjoints);
    tape.weigh();
    if (!this.areMisfitsHarmless()) throw new RangeError('a derivative at this point is not finite in float32');
  }

  /** Whether only zeros multiply the factors that float32 cannot hold, as in a branch that is not taken. */
  private areMisfitsHarmless(): boolean {
    const misfits: [factors: Float64Array, index: number, value: number][] = [];
    for (const factors of this.factors) {
      for (let k = 0; k < factors.length; k++) if (!fitsFloat32(factors[k])) misfits.push([factors, k, factors[k]]);
    }
    if (misfits.length === 0) return true;
    for (const [factors, k] of misfits) factors[k] = NaN;
    const areHarmless = this.areProductsFinite();
    for (const [factors, k, value] of misfits) factors[k] = value;
    return areHarmless;
  }

  private areProductsFinite(): boolean {
    const { tape } = this;
    const { slotCount, variableCount, rowSweep, curvedSweep, rowSlots } = this.plan;
    const tangents = new Float64Array(slotCount);
    const cotangents = new Float64Array(slotCount);
    for (let j = 0; j < variableCount; j++) tangents[j] = 2 + scatter(j);
    tape.pushForward(rowSweep, tangents);
    tape.pushForward(curvedSweep, tangents);
    tape.applyCurvature(tangents, cotangents);
    tape.pullBack(curvedSweep, cotangents);
    return (
      rowSlots.every((slot) => Number.isFinite(tangents[slot])) &&
      cotangents.subarray(0, variableCount).every(Number.isFinite)
    );
  }
}

import { type Arena, HEAP } from '../../wasm/arena.js';
import type { Device } from '../../core/device.js';
import type { SparseMatrix } from '../../core/sparse.js';
import type { Task } from '../../core/task.js';
import type { InputNode } from '../../graph/graph.js';
import { mayHoldNaN } from '../../linalg/dense/products.js';
import { SparseRows } from '../../linalg/sparse/rows.js';
import { isEstimated, deviceOperands, takes } from './device-operands.js';
import { withValues } from './entries.js';
import type { Loop } from './pass.js';
import type { KernelStage, Plan, Stage, Sweep } from './plan.js';
import type { Product, Term } from './product.js';

/** The numbers that belong to one point: every slot's value, D, and, for the chosen weights, the adjoints and W. */
export class Tape {
  readonly values: Float64Array;
  readonly slopes: SparseMatrix;
  readonly adjoints: Float64Array;
  readonly curvatures: SparseMatrix;
  /** Grows when the parameters change, and with them the derivatives that are otherwise constant. */
  parameterVersion = 0;
  /** Grows before the values or the adjoints change. */
  version = 0;
  device: Device | undefined;
  /** The Hessian-vector products on the host since the device was set. */
  productCount = 0;
  readonly scratch: Float64Array;
  readonly curvatureRows: SparseRows;
  private givenParameters: Float64Array | undefined;
  private readonly parameterLeaves: [node: InputNode, slot: number][] = [];
  private readonly slopeRows: SparseRows;
  private readonly operands: Int32Array;
  private readonly curvatureTargets: Int32Array;
  private readonly linearKernels: readonly KernelStage[];
  private readonly nonlinearKernels: readonly KernelStage[];
  /** The same again, in two parts. */
  private readonly shortKernels: readonly KernelStage[];
  private readonly longKernels: readonly KernelStage[];
  private lacksSlopes = false;
  private lacksCurvatures = false;

  constructor(
    readonly plan: Plan,
    readonly arena: Arena = HEAP,
  ) {
    const kernels = plan.stages.filter((stage) => stage.kind === 'kernel');
    this.linearKernels = kernels.filter((stage) => stage.kernel.isLinear);
    this.nonlinearKernels = kernels.filter((stage) => !stage.kernel.isLinear);
    this.shortKernels = this.nonlinearKernels.filter(({ loops }) => !loops.pullBack);
    this.longKernels = this.nonlinearKernels.filter(({ loops }) => loops.pullBack);
    this.values = arena.reals(plan.valueCount);
    this.adjoints = arena.reals(plan.slotCount);
    this.slopes = withValues(plan.slopes, arena);
    this.slopes.values.set(plan.slopes.values);
    this.curvatures = withValues(plan.curvatures, arena);
    this.slopeRows = new SparseRows(this.slopes, plan.stages);
    this.curvatureRows = new SparseRows(this.curvatures, [{ begin: 0, end: plan.variableCount }, ...plan.stages]);
    this.operands = arena.adopt(plan.operands);
    this.curvatureTargets = arena.adopt(plan.curvatureTargets);
    this.scratch = arena.reals(Math.max(scratchSize(plan.fixedStages, false), scratchSize(plan.stages, true)));
    for (const [node, slot] of plan.fixedLeaves) {
      if (node.kind === 'constant') this.values.set(node.values, slot);
      else this.parameterLeaves.push([node, slot]);
    }
    this.updateFixedParts();
  }

  get parameters(): Float64Array {
    return this.givenParameters ?? new Float64Array(this.plan.graph.parameterCount);
  }

  setParameters(parameters: Float64Array): void {
    this.givenParameters = parameters;
    for (const [{ offset, size }, slot] of this.parameterLeaves)
      this.values.set(parameters.subarray(offset, offset + size), slot);
    this.updateFixedParts();
  }

  evaluate(x: Float64Array): void {
    this.version++;
    this.values.set(x);
    this.run(this.plan.stages);
  }

  /** Writes D's rows for the short kernels. A gradient can do without the others, and all else must `completeSlopes`. */
  linearize(): void {
    this.writeSlopes(this.shortKernels);
    this.lacksSlopes = this.longKernels.length > 0;
  }

  completeSlopes(): void {
    if (this.lacksSlopes) this.writeSlopes(this.longKernels);
    this.lacksSlopes = false;
  }

  /** `pullBack` over the whole sweep, to the same bits whether or not D is complete. */
  pullAllBack(adjoints: Float64Array): void {
    const { plan, slopes, values, operands } = this;
    if (!this.lacksSlopes) return this.pullBack(plan.wholeSweep, adjoints);
    for (let position = plan.stages.length - 1; position >= 0; position--) {
      const stage = plan.stages[position];
      const { begin, end } = stage;
      let rest = end;
      if (stage.kind === 'kernel' && !stage.kernel.isLinear && stage.loops.pullBack) {
        const q = slopes.starts[begin];
        rest -= stage.loops.pullBack(
          values,
          operands,
          stage.firstOperand,
          begin,
          end,
          adjoints,
          q,
          slopes.columns,
          adjoints,
        );
        if (rest > begin)
          stage.loops.linearize(
            values,
            operands,
            stage.firstOperand,
            begin,
            rest,
            slopes.values,
            q,
            slopes.columns,
            adjoints,
          );
      }
      if (stage.kind === 'product') this.addTerms(stage.backwardTerms, adjoints, values, adjoints);
      else this.slopeRows.addBack(begin, rest, adjoints);
    }
  }

  /** The adjoints are about to change. W waits until it is needed, which among quasi-Newton steps is seldom. */
  forgetCurvatures(): void {
    this.version++;
    this.lacksCurvatures = true;
  }

  /** Computes W from the adjoints. */
  completeCurvatures(): void {
    if (!this.lacksCurvatures) return;
    this.lacksCurvatures = false;
    const out = this.curvatures.values.fill(0);
    for (const stage of this.nonlinearKernels) {
      if (stage.kernel.curvatureColumns.length > 0)
        this.runLoop(stage.loops.differentiateTwice, stage, out, stage.firstTarget);
    }
  }

  /** Gives the sweep's slots their tangents, from those of the variables. */
  pushForward(sweep: Sweep, tangents: Float64Array): void {
    for (const run of sweep) {
      if (run.kind === 'product') this.pushThrough(run, tangents);
      else this.slopeRows.multiply(run.begin, run.end, tangents, tangents);
    }
  }

  /** Carries the adjoints of the sweep's slots back to the variables. Fixed slots collect sums that nobody reads. */
  pullBack(sweep: Sweep, adjoints: Float64Array): void {
    for (let position = sweep.length - 1; position >= 0; position--) {
      const run = sweep[position];
      if (run.kind === 'product') this.addTerms(run.backwardTerms, adjoints, this.values, adjoints);
      else this.slopeRows.addBack(run.begin, run.end, adjoints);
    }
  }

  /** out = W·tangents, on the variables and the curved sweep, with the products' share of W included. */
  applyCurvature(tangents: Float64Array, out: Float64Array): void {
    this.applyKernelCurvature(tangents, out);
    for (const { backwardTerms } of this.plan.bilinearProducts)
      this.addTerms(backwardTerms, this.adjoints, tangents, out);
  }

  /** The same without the products' share. */
  applyKernelCurvature(tangents: Float64Array, out: Float64Array): void {
    const { variableCount, curvedSweep } = this.plan;
    this.curvatureRows.multiply(0, variableCount, tangents, out);
    for (const run of curvedSweep) this.curvatureRows.multiply(run.begin, run.end, tangents, out);
  }

  /** Adds terms of a product's derivative to `out`. */
  addTerms(terms: readonly Term[], derivatives: Float64Array, factors: Float64Array, out: Float64Array): void {
    for (const term of terms) {
      const a = term.isFactorLeft ? factors : derivatives;
      const b = term.isFactorLeft ? derivatives : factors;
      this.multiply(term, a, b, this.scratch, 0);
      term.product.accumulate(a, b, this.scratch, out, term.first);
    }
  }

  /** The same, in float32 if a device takes them. */
  estimateTerms(terms: readonly Term[], derivatives: Float64Array, factors: Float64Array, out: Float64Array): void {
    const { device, scratch } = this;
    for (const term of terms) {
      const [a, b] = term.isFactorLeft ? [factors, derivatives] : [derivatives, factors];
      const task = (): Task<boolean> => device!.multiply(...deviceOperands(this, term, a, b), scratch);
      if (
        device &&
        takes(device, term, this.productCount) &&
        isEstimated(device, task, scratch.subarray(0, term.product.size))
      )
        term.product.accumulate(a, b, scratch, out, term.first);
      else this.addTerms([term], derivatives, factors, out);
    }
  }

  /** Writes a term from `out[first]` on, in float64. */
  multiply(term: Term, a: Float64Array, b: Float64Array, out: Float64Array, first: number): void {
    if (!this.isOnDevice(term) || !this.device!.multiplyExactly(...deviceOperands(this, term, a, b), out, first))
      term.product.multiply(a, b, out, first);
  }

  /** In float64. A thin product then gains nothing on a CPU, however long the solve. */
  isOnDevice(term: Term): boolean {
    return this.device?.multipliesExactly === true && takes(this.device, term, 0);
  }

  /** Ċ = Ȧ·B + A·Ḃ, in place unless zero must win over NaN somewhere. */
  private pushThrough({ forwardTerms, value, begin, end }: Product, tangents: Float64Array): void {
    const { values } = this;
    if (!this.isOnDevice(value)) {
      tangents.fill(0, begin, end);
      for (const { product, isFactorLeft } of forwardTerms)
        product.add(isFactorLeft ? values : tangents, isFactorLeft ? tangents : values, tangents, begin);
      if (!mayHoldNaN(tangents, begin, end)) return;
    }
    this.addTerms(forwardTerms, tangents.fill(0, begin, end), values, tangents);
  }

  private updateFixedParts(): void {
    this.parameterVersion++;
    this.version++;
    this.run(this.plan.fixedStages);
    this.writeSlopes(this.linearKernels);
  }

  private run(stages: readonly Stage[]): void {
    const { values } = this;
    for (const stage of stages) {
      const { kind, begin, end } = stage;
      if (kind === 'kernel') this.runLoop(stage.loops.evaluate, stage, values, begin);
      else if (kind === 'product') this.multiply(stage.value, values, values, values, begin);
      else if (kind === 'routine') stage.routine.run(values, values, values, stage.places, this.scratch);
      else evaluateSums(this.slopes, begin, end, values);
    }
  }

  private writeSlopes(stages: readonly KernelStage[]): void {
    const { values, starts } = this.slopes;
    for (const stage of stages) this.runLoop(stage.loops.linearize, stage, values, starts[stage.begin]);
  }

  private runLoop(loop: Loop, { firstOperand, begin, end }: KernelStage, out: Float64Array, q: number): void {
    loop(this.values, this.operands, firstOperand, begin, end, out, q, this.curvatureTargets, this.adjoints);
  }
}

function scratchSize(stages: readonly Stage[], withDerivatives: boolean): number {
  let size = 0;
  for (const stage of stages) {
    if (stage.kind === 'routine') size = Math.max(size, stage.routine.scratchSize);
    if (stage.kind === 'product' && withDerivatives) size = Math.max(size, stage.scratchSize);
  }
  return size;
}

// @wasm starts[end] - starts[begin]
function evaluateSums({ starts, columns, values }: SparseMatrix, begin: number, end: number, tape: Float64Array): void {
  for (let slot = begin, k = starts[begin]; slot < end; slot++) {
    let sum = 0;
    for (const rowEnd = starts[slot + 1]; k < rowEnd; k++) sum += values[k] * tape[columns[k]];
    tape[slot] = sum;
  }
}

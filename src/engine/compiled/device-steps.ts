// A whole Hessian-vector product as steps on tensors, so that only the direction and the result move to and from a
// device. That needs every stage to read its operands by broadcasting, as the layers of a network do.
import { type DeviceOperand, type DeviceStep, entryCount } from '../../core/device.js';
import type { SparseMatrix } from '../../core/sparse.js';
import { deviceOperands } from './device-operands.js';
import { rowLength } from './entries.js';
import type { SlotRange, Stage } from './plan.js';
import type { Term } from './product.js';
import type { Tape } from './tape.js';

type Shape = DeviceOperand['shape'];

interface Block {
  readonly begin: number;
  readonly shape: Shape;
}

/** Entries of D or W, `stride` apart, that join a stage's slots to others. Both blocks broadcast to the entries' shape. */
interface Link {
  readonly entries: Block & { readonly stride: number };
  /** Whether they are all 1 throughout the solve, as those of a plain sum are. */
  readonly areOnes?: boolean;
  readonly rows: Block;
  readonly columns: Block;
}

interface Layer {
  readonly stage: Stage;
  readonly slopes: readonly Link[];
  readonly curvatures: readonly Link[];
}

export class DeviceSteps {
  private constructor(
    private readonly tape: Tape,
    private readonly layers: readonly Layer[],
  ) {}

  /** Undefined if some stage reads its operands in another way. */
  static of(tape: Tape): DeviceSteps | undefined {
    const { stages, curvedSweep, variableCount, firstVaryingSlot } = tape.plan;
    const varies = ({ columns: { begin } }: Link): boolean => begin < variableCount || begin >= firstVaryingSlot;
    const straddles = ({ columns }: Link): boolean =>
      [variableCount, firstVaryingSlot].some(
        (edge) => columns.begin < edge && edge < columns.begin + entryCount(columns),
      );
    const layers: Layer[] = [];
    for (const stage of stages) {
      const run = curvedSweep.find(({ begin, end }) => begin < stage.end && stage.begin < end);
      if (!run) continue;
      const [slopes, curvatures] = [linksOf(tape.slopes, stage), linksOf(tape.curvatures, stage)];
      if (!slopes || !curvatures || run.begin > stage.begin || run.end < stage.end) return undefined;
      if ([...slopes, ...curvatures].some(straddles)) return undefined;
      const isLinear = stage.kind !== 'kernel' || stage.kernel.isLinear;
      const marked = slopes
        .filter(varies)
        .map((link) => ({ ...link, areOnes: isLinear && areOnes(tape.slopes.values, link) }));
      layers.push({ stage, slopes: marked, curvatures });
    }
    return new DeviceSteps(tape, layers);
  }

  /** From the variables' tangents to their cotangents, but for the entries of W that join two variables. */
  list(tangents: Float64Array, cotangents: Float64Array): DeviceStep[] {
    const { tape, layers } = this;
    const { variableCount, bilinearProducts } = tape.plan;
    const steps: DeviceStep[] = [];
    const moving = (values: Float64Array, { begin, shape }: Block): DeviceOperand => ({
      values,
      begin,
      shape,
      isTransposed: false,
      version: undefined,
    });
    function scale(matrix: SparseMatrix, link: Link, b: DeviceOperand, target: DeviceOperand): void {
      const { entries, areOnes } = link;
      const version = areOnes ? tape.parameterVersion : tape.version;
      const a = { values: matrix.values, ...entries, isTransposed: false, version };
      steps.push({ kind: areOnes && entryCount(b) === entryCount(entries) ? 'sum' : 'entrywise', a, b, target });
    }
    function multiply(
      terms: readonly Term[],
      derivatives: Float64Array,
      factors: Float64Array,
      out: Float64Array,
    ): void {
      for (const term of terms) {
        const { batch, rows, columns } = term.product;
        const [a, b] = term.isFactorLeft
          ? deviceOperands(tape, term, factors, derivatives)
          : deviceOperands(tape, term, derivatives, factors);
        steps.push({
          kind: 'product',
          a,
          b,
          target: moving(out, { begin: term.first, shape: [batch, rows, columns] }),
        });
      }
    }

    for (const { stage, slopes } of layers) {
      if (stage.kind === 'product') multiply(stage.forwardTerms, tangents, tape.values, tangents);
      for (const link of slopes) scale(tape.slopes, link, moving(tangents, link.columns), moving(tangents, link.rows));
    }
    for (const link of layers.flatMap(({ curvatures }) => curvatures)) {
      const { rows, columns } = link;
      scale(tape.curvatures, link, moving(tangents, columns), moving(cotangents, rows));
      if (columns.begin < variableCount)
        scale(tape.curvatures, link, moving(tangents, rows), moving(cotangents, columns));
    }
    for (const { backwardTerms } of bilinearProducts) multiply(backwardTerms, tape.adjoints, tangents, cotangents);
    for (const { stage, slopes } of layers.toReversed()) {
      if (stage.kind === 'product') multiply(stage.backwardTerms, cotangents, tape.values, cotangents);
      for (const link of slopes)
        scale(tape.slopes, link, moving(cotangents, link.rows), moving(cotangents, link.columns));
    }
    return steps;
  }
}

/** A kernel has no more operands than this, so longer rows must be sums along an axis. */
const MAX_LINKS = 8;

function areOnes(values: Float64Array, { entries }: Link): boolean {
  const { begin, stride } = entries;
  for (let k = entryCount(entries) - 1; k >= 0; k--) if (values[begin + k * stride] !== 1) return false;
  return true;
}

function linksOf(matrix: SparseMatrix, { begin, end }: SlotRange): Link[] | undefined {
  const { starts, columns } = matrix;
  const [first, width, count] = [starts[begin], rowLength(matrix, begin), end - begin];
  if (!follows(starts.subarray(begin, end + 1), 1, 1, width, 0)) return undefined;
  if (width === 0) return [];
  const own = columns.subarray(first, starts[end]);
  if (width > 1 && follows(own, 1, 1, 1, 0)) {
    const shape: Shape = [1, count, width];
    const rows: Block = { begin, shape: [1, count, 1] };
    return [{ entries: { begin: first, shape, stride: 1 }, rows, columns: { begin: own[0], shape } }];
  }
  if (width > MAX_LINKS) return undefined;
  const links: Link[] = [];
  for (let k = 0; k < width; k++) {
    const shapes = broadcastOf(own.subarray(k), width, count);
    if (!shapes) return undefined;
    const [shape, source] = shapes;
    const entries = { begin: first + k, shape, stride: width };
    links.push({ entries, rows: { begin, shape }, columns: { begin: own[k], shape: source } });
  }
  return links;
}

/** The shapes of a matrix, and of the row or column that these slots repeat along it. A row may be all of it. */
function broadcastOf(slots: Int32Array, stride: number, count: number): [whole: Shape, part: Shape] | undefined {
  const step = count > 1 && slots[stride] === slots[0] ? 0 : 1;
  let length = 1;
  while (length < count && slots[length * stride] === slots[0] + length * step) length++;
  if (count % length !== 0 || !follows(slots, stride, length, 1 - step, step)) return undefined;
  const height = count / length;
  return [[1, height, length], step === 0 ? [1, height, 1] : [1, 1, length]];
}

/** Whether the entries `stride` apart, taken as rows of this length, rise by these steps from row to row and along each. */
// @wasm entries.length / stride
function follows(entries: Int32Array, stride: number, length: number, down: number, along: number): boolean {
  for (let k = 0, row = entries[0]; k < entries.length; row += down) {
    for (let j = 0; j < length && k < entries.length; j++, k += stride)
      if (entries[k] !== row + j * along) return false;
  }
  return true;
}

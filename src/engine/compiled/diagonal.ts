import { type Differentiable, NEGLIGIBLE_WORK } from '../../core/differentiable.js';
import type { SparseMatrix } from '../../core/sparse.js';
import { CurvatureTerms } from './curvature-terms.js';
import { rowLength } from './entries.js';
import { InnerHessian } from './inner-hessian.js';
import { LARGE_PRODUCT } from './product.js';
import { PropagatedDiagonal } from './propagated-diagonal.js';
import type { Tape } from './tape.js';

/** The Hessian-vector products that an estimate takes. The exact diagonal may cost as much. */
const PROBE_COUNT = 16;
const NOISE_DEVIATIONS = 2;
/** Writing a dense product out as sparse rows takes about 30 bytes per multiplication. */
const MAX_DENSE_WORK = 1e7;
/** From here on, preparing the exact diagonal takes milliseconds, and longer than the products that it saves. */
const LARGE_PRODUCT_WORK = 1e5;

export type DiagonalWriter = (out: Float64Array) => void;

export function diagonalWriter(tape: Tape, engine: Differentiable): DiagonalWriter {
  const isLarge =
    engine.productWork >= LARGE_PRODUCT_WORK ||
    tape.plan.curvedSweep.some((run) => run.kind === 'product' && run.slopeCount >= LARGE_PRODUCT);
  if (isLarge && engine.variableCount <= PROBE_COUNT) return diagonalByColumns(engine);
  const propagated = isLarge ? PropagatedDiagonal.of(tape) : undefined;
  if (propagated) return (out) => propagated.write(out);
  const inner = tape.arena.reclaimUnlessKept(() => InnerHessian.within(tape, engine.productWork));
  if (inner) return (out) => inner.writeDiagonal(out);
  const sparseWork = tape.slopes.values.length + tape.curvatures.values.length;
  const maxWork = Math.min(PROBE_COUNT * engine.productWork, PROBE_COUNT * sparseWork + MAX_DENSE_WORK);
  const terms = CurvatureTerms.within(tape, 'diagonal', NEGLIGIBLE_WORK + maxWork);
  return terms ? exactDiagonal(terms) : probedDiagonal(engine);
}

/** With so few variables, one product for each needs no memory, however large the graph. */
function diagonalByColumns(engine: Differentiable): DiagonalWriter {
  const [unit, column] = [new Float64Array(engine.variableCount), new Float64Array(engine.variableCount)];
  return (out) => {
    for (let j = 0; j < unit.length; j++) {
      engine.hessianTimes(unit.fill(0).fill(1, j, j + 1), column);
      out[j] = column[j];
    }
  };
}

function exactDiagonal(terms: CurvatureTerms): DiagonalWriter {
  const gradients = terms.gradients.matrix;
  const workspace = new Float64Array(gradients.columnCount);
  return (out) => {
    terms.update();
    out.fill(0);
    for (const part of terms.parts) {
      for (let slot = 0; slot < part.rowCount; slot++) {
        if (rowLength(part, slot) > 0) addSlotToDiagonal(part, gradients, slot, workspace, out);
      }
    }
  };
}

/** Each pair of slots is handled by the one with the longer gradient, so that it costs only the shorter one's length. */
function addSlotToDiagonal(
  curvatures: SparseMatrix,
  gradients: SparseMatrix,
  slot: number,
  workspace: Float64Array,
  out: Float64Array,
): void {
  const { starts, columns, values } = gradients;
  for (let g = starts[slot]; g < starts[slot + 1]; g++) workspace[columns[g]] = values[g];
  for (let k = curvatures.starts[slot]; k < curvatures.starts[slot + 1]; k++) {
    const other = curvatures.columns[k];
    const excess = rowLength(gradients, other) - rowLength(gradients, slot);
    if (excess > 0 || curvatures.values[k] === 0) continue;
    const weight = excess === 0 ? curvatures.values[k] : 2 * curvatures.values[k];
    for (let g = starts[other]; g < starts[other + 1]; g++) {
      const column = columns[g];
      if (values[g] !== 0 && workspace[column] !== 0) out[column] += weight * values[g] * workspace[column];
    }
  }
  for (let g = starts[slot]; g < starts[slot + 1]; g++) workspace[columns[g]] = 0;
}

/**
 * Each probe has random signs on every `PROBE_COUNT`th variable: unbiased, and exact within a narrower band.
 * What the other probes put in an entry measures its noise. An estimate that drowns in that would precondition badly,
 * so it is raised to the noise's level.
 */
function probedDiagonal(engine: Differentiable): DiagonalWriter {
  const { variableCount } = engine;
  const probe = new Float64Array(variableCount);
  const product = new Float64Array(variableCount);
  const noise = new Float64Array(variableCount);
  return (out) => {
    let seed = 1;
    noise.fill(0);
    for (let first = 0; first < Math.min(PROBE_COUNT, variableCount); first++) {
      probe.fill(0);
      for (let i = first; i < variableCount; i += PROBE_COUNT) {
        seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
        probe[i] = seed < 0 ? -1 : 1;
      }
      engine.hessianTimes(probe, product);
      for (let i = first; i < variableCount; i += PROBE_COUNT) out[i] = probe[i] * product[i];
      for (let i = 0; i < variableCount; i++) if (probe[i] === 0) noise[i] += product[i] ** 2 / (PROBE_COUNT - 1);
    }
    for (let i = 0; i < variableCount; i++) {
      const level = NOISE_DEVIATIONS * Math.sqrt(noise[i]);
      if (Math.abs(out[i]) < level) out[i] = level;
    }
  };
}

import type { Program, Sweep } from './plan.js';
import type { Product } from './product.js';

/** The marked varying slots in as few runs as possible. One marked slot brings in the whole of a product. */
export function sweepOver({ stages }: Program, marks: Uint8Array): Sweep {
  const sweep: (Product | { kind: 'sparse'; begin: number; end: number })[] = [];
  for (const stage of stages) {
    if (stage.kind === 'product') {
      if (stage.touches(marks)) sweep.push(stage);
      continue;
    }
    for (let slot = stage.begin; slot < stage.end; slot++) {
      if (!marks[slot]) continue;
      const last = sweep.at(-1);
      if (last?.kind === 'sparse' && last.end === slot) last.end++;
      else sweep.push({ kind: 'sparse', begin: slot, end: slot + 1 });
    }
  }
  return sweep;
}

/** The marked slots and all that their derivatives pass through. Marks those too. */
export function sweepFeeding(program: Program, marks: Uint8Array): Sweep {
  const { starts, columns } = program.slopes;
  for (const stage of program.stages.toReversed()) {
    if (stage.kind === 'product') {
      if (stage.touches(marks)) stage.markVaryingOperands(marks);
      continue;
    }
    for (let slot = stage.begin; slot < stage.end; slot++) {
      if (marks[slot]) for (let k = starts[slot]; k < starts[slot + 1]; k++) marks[columns[k]] = 1;
    }
  }
  return sweepOver(program, marks);
}

/** The multiplications in one pass, forwards or backwards. */
export function sweepWork({ slopes: { starts } }: Program, sweep: Sweep): number {
  let work = 0;
  for (const run of sweep) work += run.kind === 'product' ? run.slopeCount : starts[run.end] - starts[run.begin];
  return work;
}

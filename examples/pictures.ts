// Draws the plots of the manual, into the folder given as the argument.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { detourSvg } from './plots/detour.js';
import { dualStepsSvg, dualsSvg, ratesSvg } from './plots/dual.js';

const folder = process.argv[2] ?? 'docs/images';
const pictures = { detour: detourSvg, duals: dualsSvg, 'dual-steps': dualStepsSvg, rates: ratesSvg };

mkdirSync(folder, { recursive: true });
for (const [name, draw] of Object.entries(pictures)) {
  const path = join(folder, `${name}.svg`);
  writeFileSync(path, `${draw()}\n`);
  console.log(`Wrote ${path}`);
}

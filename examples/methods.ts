// Draws the two plots of docs/reference/methods.md, into the folder given as the argument.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dualsSvg, ratesSvg } from './plots/methods.js';

const folder = process.argv[2] ?? 'docs';
mkdirSync(folder, { recursive: true });
for (const [name, svg] of Object.entries({ 'rates.svg': ratesSvg(), 'duals.svg': dualsSvg() })) {
  writeFileSync(join(folder, name), `${svg}\n`);
  console.log(`Wrote ${join(folder, name)}`);
}

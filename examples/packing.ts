import { multiStart } from 'saddlepoint/batch';
import { packing } from './models/packing.js';

export const { best, minima } = await multiStart(packing(6), { starts: 48, seed: 1, log: true });

// Mirroring or renumbering a packing gives another optimum with the same gap.
const gaps = new Set(minima.map(({ objective }) => Math.sqrt(objective).toFixed(6)));
console.log(`Locally best gaps between six points in a square: ${[...gaps].join(', ')}`);
console.table(best.values.points.map(([x, y]: number[]) => ({ x: x.toFixed(4), y: y.toFixed(4) })));

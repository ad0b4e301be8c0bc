// npm run example examples/logistic.ts [BACKEND [SAMPLES [FEATURES]]]
import type { SolveOptions } from 'saddlepoint';
import { drawSamples, fairLogistic } from './models/logistic.js';

const [backend = 'compiled', count = '4000', width = '500'] = process.argv.slice(2);

export const samples = drawSamples(Number(count), Number(width));
export const solution = await fairLogistic(samples).solve({
  backend: backend as SolveOptions['backend'],
  log: console.log,
});

const { deviceProducts, hessianProducts, seconds } = solution.stats;
console.log(`${samples.features.size.toLocaleString('en')} matrix entries, in ${seconds.toFixed(1)} s`);
console.log(`${deviceProducts} of ${hessianProducts} Hessian-vector products ran on a tfjs backend`);

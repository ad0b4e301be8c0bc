export { rocket } from '../../bench/large/models.js';
export { chain } from '../../examples/models/chain.js';
export { hs71 } from '../../examples/models/hs71.js';
export { vanDerPol } from '../../examples/models/van-der-pol.js';

/** Optimal objectives by the number of intervals, from Ipopt at strict settings. They are good to 1e-6, relative. */
export const optima = {
  vanDerPol: { 100: 3.6316, 1000: 3.615365, 10000: 3.615183 },
  chain: { 100: 5.069785, 1000: 5.06851, 10000: 5.068481 },
  rocket: { 100: 1.012832, 1000: 1.012837, 10000: 1.012837 },
};

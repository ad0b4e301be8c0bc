import { model } from 'saddlepoint';
import { atNodes, defects, pinned } from '../../examples/models/trapezoid.js';

export { chain } from '../../examples/models/chain.js';
export { hs71 } from '../../examples/models/hs71.js';
export { vanDerPol } from '../../examples/models/van-der-pol.js';

/** Goddard's rocket, from the COPS set: the greatest final height r, with thrust u and a free duration T. */
export function rocket(intervals: number) {
  return model()
    .variable('r', { start: 1, ...pinned(intervals, { first: 1, lower: 1 }) })
    .variable('v', { start: atNodes(intervals, (s) => s * (1 - s)), ...pinned(intervals, { first: 0, lower: 0 }) })
    .variable('m', {
      start: atNodes(intervals, (s) => 1 - 0.4 * s),
      ...pinned(intervals, { first: 1, last: 0.6, lower: 0.6, upper: 1 }),
    })
    .variable('u', { shape: [intervals + 1], start: 1.75, lower: 0, upper: 3.5 })
    .variable('T', { start: 1, lower: 0 })
    .maximize(({ r }) => r.slice(intervals))
    .subjectTo('climb', ({ r, v, T }) => defects(r, v, T.div(intervals)), { equals: 0 })
    .subjectTo(
      'acceleration',
      ({ r, v, m, u, T }) => {
        const drag = v.square().mul(310).mul(r.sub(1).mul(-500).exp());
        return defects(v, u.sub(drag).div(m).sub(r.square().reciprocal()), T.div(intervals));
      },
      { equals: 0 },
    )
    .subjectTo('burn', ({ m, u, T }) => defects(m, u.mul(-2), T.div(intervals)), { equals: 0 });
}

/** Optimal objectives by the number of intervals, from Ipopt at strict settings. They are good to 1e-6, relative. */
export const optima = {
  vanDerPol: { 100: 3.6316, 1000: 3.615365, 10000: 3.615183 },
  chain: { 100: 5.069785, 1000: 5.06851, 10000: 5.068481 },
  rocket: { 100: 1.012832, 1000: 1.012837, 10000: 1.012837 },
};

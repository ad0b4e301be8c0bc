import { model } from 'saddlepoint';
import { optimalControl, phases } from 'saddlepoint/control';
import { hs71 } from '../../examples/models/hs71.js';

export const MARKUP = '</title></script><img src=x><!-- "\'&amp; $& ${x}';

export const optimum = hs71().solveSync();

export const undefinedAtStart = model()
  .variable('x', { start: -1 })
  .minimize(({ x }) => x.log())
  .subjectTo('root', ({ x }) => x.sqrt(), { upper: 2 })
  .solveSync();

/** A trajectory with one state, given as a function of the node, and one control. */
export function trajectoryOf(intervals, state, name = 'height') {
  const each = (value) => Array.from({ length: intervals + 1 }, (_, node) => value(node));
  return {
    status: 'optimal',
    message: name,
    objective: 1,
    duration: 2,
    error: 1e-6,
    time: each((node) => (2 * node) / intervals),
    states: { [name]: each(state) },
    controls: { force: each((node) => (node < intervals / 2 ? 1 : -1)) },
    costates: { [name]: each(state) },
    bounds: { states: { [name]: { lower: null, upper: null } }, controls: { force: { lower: -1, upper: 1000 } } },
    solution: { ...optimum, values: { [name]: 1 }, boundMultipliers: { [name]: 0 } },
  };
}

const ramp = (horizon, x, rates) =>
  optimalControl(horizon)
    .state('x', x)
    .algebraic('z')
    .signal('rate', rates, { between: 'hold' })
    .equation('drive', ({ z, rate }) => z.sub(rate))
    .dynamics(({ z }) => ({ x: z }))
    .output('pair', ({ x }) => x.mul([1, -1]));

export const inPhases = phases({
  first: ramp({ grid: [0, 0.25, 1], duration: 2 }, { initial: 0 }, [1]).path('limit', ({ x }) => x.mul(2), {
    upper: 3,
    soft: 1,
  }),
  [MARKUP]: ramp({ intervals: 2, duration: 1, scheme: 'radau' }, {}, [1, 2]),
})
  .jump(MARKUP, ({ x }) => ({ x: x.add(10) }))
  .solveSync({ tolerance: 1e-11 });

import type { Task } from '../../core/task.js';
import type { SaddleEscape } from '../globalization/escape.js';
import type { State } from '../iterate.js';
import { allowedGap, allowedMove, isPolished, unmetCondition } from './judge.js';
import type { Monitor } from './monitor.js';

/** How a phase of a solve ends. With 'verdict' the monitor has a status; with 'escaped' a saddle has been left. */
export type Ending = 'verdict' | 'escaped' | 'doubtful' | 'stuck';

/** Gathers the evidence that the point last observed is a minimum, in the same way for every method. */
export class Certifier {
  constructor(
    private readonly state: State,
    private readonly monitor: Monitor,
    private readonly escape: SaddleEscape,
  ) {}

  /**
   * `findStep` factorises (37) at the point if need be, and returns Newton's step towards the solution. `isStuck` says
   * that steps no longer help, so that the promise is enough. `blur` is the mean z·distance of a barrier, whose curvature
   * could hide a saddle. Returns nothing if the point is not good enough.
   */
  *certify(
    findStep: () => Task<Float64Array | undefined>,
    isStuck: boolean,
    blur: number = 0,
  ): Task<Ending | undefined> {
    const { monitor, state } = this;
    const { criteria } = monitor;
    if (isStuck && unmetCondition(monitor.measured, criteria)) monitor.observe('lenient');
    const { measured } = monitor;
    if (isStuck ? unmetCondition(measured, criteria) : !isPolished(measured, criteria)) return undefined;
    const { objectiveUnit, objectiveScale } = state.program;
    const unit = Math.max(objectiveUnit, measured.objectiveSize) * Math.abs(objectiveScale);
    if (!isStuck && blur > criteria.tolerance * unit) return undefined;

    const step = yield* findStep();
    if (!step) return undefined;
    const move = monitor.gauge.measureStep(state.point, step, allowedMove(criteria, isStuck), isStuck);
    if (yield* this.escape.fromOptimum(monitor.origin, step, allowedGap(measured, criteria), blur)) return 'escaped';
    const verdict = monitor.submit({ of: 'minimum', move, isStuck });
    return verdict === 'doubtful' ? verdict : verdict && 'verdict';
  }
}

import type { Task } from '../../core/task.js';
import { Stagnation } from '../globalization/progress.js';
import type { Guess } from '../start.js';
import type { Ending } from '../termination/certify.js';
import { SETTLED, unmetCondition } from '../termination/judge.js';
import type { Resume, Start } from '../types.js';
import { ActiveSetMethod } from './active-set.js';
import { deflateMultipliers } from './interior/deflation.js';
import { type Centering, COLD, InteriorMethod, WARM } from './interior/method.js';
import type { Conflict } from './least-violation.js';
import { FIRST_PENALTY } from './multiplier/method.js';
import { AS_A_FALLBACK } from './multiplier/settings.js';
import type { Parts } from './parts.js';
import type { PenaltyMethods } from './named.js';
import { QuasiNewtonMethod } from './quasi-newton.js';
import { capture, restore } from './resume.js';

type Phase = 'active-set' | 'interior' | 'quasi-Newton' | 'multiplier' | 'feasibility' | 'restart';

/** An attempt ends after this many rounds of its phases that fail to halve the error. */
const MAX_FUTILE_ROUNDS = 8;
/** Further attempts start from points on opposite sides of the start, about so many times its size away. */
const JOLTS = [-1, 3];
/** The interior method takes over again after this many steps of another phase, in new scales. */
const MAX_FALLBACK_STEPS = 50;
/** This c keeps the paper's loop near the rows when it starts on them, and leaves L three quarters of the objective's digits. */
const FEASIBLE_PENALTY = 1e4;

/** The default method: a loop over phases, each of which runs until there is a verdict, or names the next. */
export class DefaultMethod {
  private phase: Phase = 'interior';
  private start!: Start;
  private conflict: Conflict | undefined;
  private readonly rounds = new Stagnation(0.5);
  private restarts = 0;
  private hasTriedQuasiNewton = false;
  private readonly interior: InteriorMethod;
  private activeSetMethod: ActiveSetMethod | undefined;
  private quasiNewtonMethod: QuasiNewtonMethod | undefined;
  private readonly phases: Record<Phase, () => Task<Phase>> = {
    'active-set': () => this.runActiveSet(),
    interior: () => this.runInterior(),
    'quasi-Newton': () => this.runQuasiNewton(),
    multiplier: () => this.runMultiplier(),
    feasibility: () => this.runFeasibility(),
    restart: () => this.restart(),
  };

  constructor(
    private readonly parts: Parts,
    private readonly fallbacks: () => PenaltyMethods,
  ) {
    this.interior = new InteriorMethod(parts);
  }

  *solve(start: Start): Task<void> {
    const { monitor } = this.parts;
    this.phase = yield* this.begin(start);
    while (!monitor.status) {
      monitor.phase = this.phase;
      const next = yield* this.phases[this.phase]();
      if (!monitor.status) this.phase = next;
    }
    if (this.conflict && monitor.status === 'stalled' && !monitor.hasBeenFeasible)
      this.fallbacks().leastViolation.submit(this.conflict);
  }

  /** Where the solve stands. */
  capture(): Resume | undefined {
    return capture(this.phase, this.parts.state, this.memories());
  }

  private *begin(start: Start): Task<Phase> {
    const { state, starter, monitor } = this.parts;
    this.start = start;
    this.conflict = undefined;
    this.hasTriedQuasiNewton = false;
    this.restarts = 0;
    this.rounds.restart();
    if (!starter.place(start, true)) {
      monitor.refuseStart();
      return 'restart';
    }
    if (!start.warm || start.resume) {
      state.point.differentiate();
      monitor.observe();
    }
    if (start.resume && this.resume(start.resume)) return this.phase;
    if (start.resume) starter.place(start, true);
    if (!start.warm && unmetCondition(monitor.measured, monitor.criteria))
      return yield* this.enter(COLD, start.y !== undefined);
    this.warmMethod.begin();
    return 'active-set';
  }

  private *runActiveSet(): Task<Phase> {
    const ending = yield* this.warmMethod.run();
    return yield* ending === 'stuck' ? this.startFrom(this.start, this.start.warm ? WARM : COLD) : this.after(ending);
  }

  private *runInterior(): Task<Phase> {
    const { state, starter, monitor } = this.parts;
    const ending = yield* this.interior.run(!this.hasTriedQuasiNewton);
    if (ending === 'indefinite') {
      this.quasiNewton.begin();
      return 'quasi-Newton';
    }
    if (monitor.status === 'optimal') yield* this.deflate();
    if (monitor.status) return 'interior';
    if (ending !== 'stuck' && ending !== 'out of scale') return yield* this.after(ending);
    const futileRounds = this.countRound();
    if (futileRounds > MAX_FUTILE_ROUNDS) return monitor.isFeasible ? 'restart' : 'feasibility';
    if (ending === 'out of scale' || (monitor.isFeasible && futileRounds === 0)) return yield* this.startHere(WARM);
    if (!monitor.isFeasible) return 'feasibility';
    starter.place({ x: state.point.x.slice() }, true);
    return this.beginLoop(FEASIBLE_PENALTY, MAX_FALLBACK_STEPS);
  }

  /** Without rows, projected Newton steps finish, since a barrier would lose the bounds that have been found. */
  private *runQuasiNewton(): Task<Phase> {
    const { state, starter, monitor } = this.parts;
    this.hasTriedQuasiNewton = true;
    yield* this.quasiNewton.run();
    if (monitor.status) return 'quasi-Newton';
    if (state.program.m > 0)
      return yield* this.startFrom(starter.here(), monitor.measured.violation < SETTLED ? WARM : COLD);
    const gamma = (): number => FIRST_PENALTY * monitor.criteria.tolerance;
    this.fallbacks().loop.begin({ ...AS_A_FALLBACK, innerStop: { rule: 'absolute', gamma } }, FIRST_PENALTY);
    return 'multiplier';
  }

  /** The active set polishes an optimum whose inflated multipliers have been deflated. */
  private *deflate(): Task<void> {
    const { state, monitor } = this.parts;
    if (!(yield* deflateMultipliers(state, this.interior.step))) return;
    monitor.phase = this.phase = 'active-set';
    this.warmMethod.begin();
    yield* monitor.tryForOptimum(this.warmMethod.run());
  }

  private *runMultiplier(): Task<Phase> {
    const { starter, monitor } = this.parts;
    const ending = yield* this.fallbacks().loop.run();
    if (ending === 'recovered') return yield* this.startFrom(starter.here(), WARM);
    if (ending !== 'stuck' && ending !== 'conflict') return yield* this.after(ending);
    return monitor.isFeasible ? 'restart' : 'feasibility';
  }

  /** Lowers the violation in the rows' scales. A conflict is then confirmed in the user's own units, as it is reported. */
  private *runFeasibility(): Task<Phase> {
    const { state, monitor } = this.parts;
    let conflict = yield* this.lowerViolation(state.point.x.slice(), true);
    if (conflict && conflict.removable < SETTLED && !this.conflict) {
      const confirmed = yield* this.lowerViolation(conflict.x, false);
      if (conflict.isLinear) this.restarts = JOLTS.length;
      this.conflict = conflict = monitor.isFeasible ? undefined : { ...conflict, x: (confirmed ?? conflict).x };
    }
    const isNoBetter = this.conflict && !monitor.isFeasible && monitor.measured.violation > this.conflict.violation;
    if (conflict || isNoBetter || monitor.shouldStop() || this.countRound() > MAX_FUTILE_ROUNDS) return 'restart';
    return yield* this.startHere(WARM);
  }

  /** A barrier finds the bounds that hold at a conflict, and projected steps make it exact. */
  private *lowerViolation(x: Float64Array, isScaled: boolean): Task<Conflict | undefined> {
    const { state, starter, monitor, newton } = this.parts;
    let steps = 0;
    const isOver = (length: number): boolean => {
      monitor.observe('passing');
      monitor.record(state.point, newton.shift, length);
      return (
        monitor.isFeasible ||
        monitor.shouldStop() ||
        (newton.system.toleratesLargePenalty && ++steps > MAX_FALLBACK_STEPS)
      );
    };
    if (!starter.place({ x }, isScaled)) return undefined;
    if (newton.system.toleratesLargePenalty) {
      if (!(yield* this.interior.restore(isScaled, isOver))) return undefined;
      starter.visitNearby();
      starter.placeSlacks();
    } else if (isScaled) starter.scale();
    return yield* this.fallbacks().leastViolation.run(isOver);
  }

  /** Starts again from a scattered point, unless only rounding or a kink keeps this one from being optimal. */
  private *restart(): Task<Phase> {
    const { state, starter, monitor } = this.parts;
    const attempt = this.restarts++;
    const isRounding =
      monitor.isFeasible && monitor.measured.stationarity <= monitor.criteria.tolerance && !monitor.hasDoubted;
    const kink = state.findKink();
    const isHopeless = isRounding || (kink && (monitor.hasBeenFeasible || attempt > 0));
    if (monitor.shouldStop() || attempt === JOLTS.length || isHopeless) {
      monitor.giveUp({ cause: 'no step', kink });
      return 'restart';
    }
    this.rounds.restart();
    starter.place({ x: this.start.x }, true);
    starter.jolt(state.point.x, JOLTS[attempt]);
    return yield* this.startHere(COLD);
  }

  /** Without a barrier, and with a large c, the paper's loop only goes downhill from a feasible start. */
  private *after(ending: Ending): Task<Phase> {
    const { starter, monitor } = this.parts;
    if (ending === 'escaped') return yield* this.startHere(WARM);
    if (ending !== 'doubtful' || monitor.hasDoubted) return 'restart';
    monitor.hasDoubted = true;
    starter.place({ x: this.start.x }, true);
    return this.beginLoop(FEASIBLE_PENALTY);
  }

  /** Afresh, without the multipliers. */
  private startHere(centering: Centering): Task<Phase> {
    return this.startFrom({ x: this.parts.state.point.x.slice() }, centering);
  }

  private *startFrom(guess: Guess, centering: Centering): Task<Phase> {
    return this.parts.starter.place(guess, true) ? yield* this.enter(centering, guess.y !== undefined) : 'restart';
  }

  /** Without factors the work of a step grows with c, so the paper's loop is then the whole method. */
  private *enter(centering: Centering, hasMultipliers: boolean): Task<Phase> {
    const { newton, starter } = this.parts;
    if (!newton.system.toleratesLargePenalty) return this.beginLoop(FIRST_PENALTY);
    if (yield* this.interior.enter(centering, hasMultipliers)) return 'interior';
    starter.place({ x: this.start.x }, true);
    return this.beginLoop(FIRST_PENALTY);
  }

  private beginLoop(penalty: number, maxSteps?: number): Phase {
    const { starter, state, monitor } = this.parts;
    starter.scale();
    state.point.differentiate();
    monitor.observe();
    this.fallbacks().loop.begin(AS_A_FALLBACK, penalty, maxSteps);
    return 'multiplier';
  }

  /** Returns how many rounds in a row have been futile. */
  private countRound(): number {
    const { measured, isFeasible } = this.parts.monitor;
    return this.rounds.note(isFeasible ? measured.stationarity : measured.violation);
  }

  private get warmMethod(): ActiveSetMethod {
    return (this.activeSetMethod ??= new ActiveSetMethod(this.parts));
  }

  private get quasiNewton(): QuasiNewtonMethod {
    return (this.quasiNewtonMethod ??= new QuasiNewtonMethod(this.parts));
  }

  private memories(): Record<string, object> {
    const { funnel, schedule, progress } = this.interior;
    if (this.phase === 'active-set') return { activeSet: this.warmMethod };
    if (this.phase === 'quasi-Newton') return { quasiNewton: this.quasiNewton };
    if (this.phase === 'multiplier') return { method: this, loop: this.fallbacks().loop };
    return { method: this, interior: this.interior, funnel, schedule, progress, newton: this.parts.newton };
  }

  /** Returns whether it could take up the phase in which an earlier solve stopped. */
  private resume(resume: Resume): boolean {
    const { state, newton } = this.parts;
    const { phase } = resume;
    if (phase === 'interior' && newton.system.toleratesLargePenalty) this.interior.begin(0);
    else if (phase === 'multiplier') this.fallbacks().loop.begin(AS_A_FALLBACK, FIRST_PENALTY);
    else if (phase === 'active-set') this.warmMethod.begin();
    else if (phase === 'quasi-Newton') this.quasiNewton.begin();
    else if (phase !== 'feasibility') return false;
    this.phase = phase;
    restore(resume, state, this.memories());
    return state.revisit();
  }
}

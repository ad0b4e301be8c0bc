import type { Task } from '../../core/task.js';
import { CompiledModel } from '../../model/solve/compiled-model.js';
import { readSettings } from '../../model/solve/options.js';
import { readStart } from '../../model/solve/start.js';
import { partsOf } from '../flat.js';
import { intervalAt } from '../grid.js';
import { tableauOf } from '../schemes.js';
import { givensOf, type Guess } from '../transcribe/assembly.js';
import { guardedFlow } from '../transcribe/guard.js';
import { singularEntries } from '../transcribe/structure.js';
import { transcribe } from '../transcribe/transcribe.js';
import { blockName, qualified, type Phase, type Series } from '../transcription.js';
import type { ControlSolveOptions } from '../types.js';
import { Program } from './program.js';

const collocations = new WeakMap<Program, Program>();

/**
 * Near a root's zero, as in an empty tank, the dynamics are so stiff that rk4's stages overshoot, and its steps have
 * false minima. So where the guess lies there, this solves under radau first, and makes that answer the warm start.
 */
export function* withCollocatedStart(
  program: Program,
  options: ControlSolveOptions | undefined,
  startedAt: number,
  canWait: boolean,
  note: (line: string) => void,
): Task<ControlSolveOptions | undefined> {
  if (!startsAtRoot(program, options)) return options;
  if (!collocations.has(program)) collocations.set(program, underRadau(program));
  note('start: the guess lies at the zero of a root, so the first solve is under radau');
  const silent = { ...options, startMultipliers: undefined, onIteration: undefined };
  const { result } = yield* collocations.get(program)!.solve(silent, startedAt, canWait);
  if (result.status !== 'optimal') return options;
  return { ...options, shift: 0, warmStart: result as ControlSolveOptions['warmStart'] };
}

function canOvershoot(phase: Phase): boolean {
  const { implicit, c } = tableauOf(phase);
  return !implicit && c.length > 1 && phase.statement !== undefined && guardedFlow(phase) !== phase.flow;
}

/** Whether, where the default method would start, a state is on a bound that guards a root, or a step takes it there. */
function startsAtRoot(program: Program, options: ControlSolveOptions | undefined): boolean {
  const phases = program.transcription.phases.filter(canOvershoot);
  if (phases.length === 0) return false;
  const { model, definition } = program;
  const plain = program.options.read(options);
  if (readSettings(plain, 0).paper) return false;
  const { x } = readStart(model, plain);
  const rows = new Float64Array(model.constraints.size);
  const workspace = model.acquire();
  workspace.evaluate({ x, parameters: model.parameterValues(plain.parameters) }, rows);
  model.release(workspace);

  const [guesses, defects] = [partsOf(definition.variables, x), partsOf(definition.constraints, rows)];
  return phases.some((phase) => {
    const singular = partsOf(phase.states, Float64Array.from(singularEntries(phase)));
    return phase.states.some(({ name, lower, upper }) => {
      const { length: size } = lower;
      const ends = guesses.get(qualified(phase, name))!.subarray(size, -size);
      const defect = defects.get(qualified(phase, blockName.dynamics(name)))!;
      const isInside = (value: number, i: number): boolean => value > lower[i] && value < upper[i];
      return ends.some(
        (end, k) => singular.get(name)![k % size] && !(isInside(end, k % size) && isInside(end + defect[k], k % size)),
      );
    });
  });
}

function underRadau({ definition, transcription }: Program): Program {
  const start = partsOf(definition.variables, definition.start);
  const guesses = transcription.phases.flatMap((phase) =>
    [...phase.states, ...phase.controls, ...phase.algebraics].map((series): [string, Guess] => {
      const name = qualified(phase, series.name);
      return [name, throughNodes(phase, series, start.get(name)!)];
    }),
  );
  const phases = transcription.phases.map((phase): Phase =>
    canOvershoot(phase) ? { ...phase, scheme: 'radau' } : phase,
  );
  const collocated = transcribe(phases, { ...givensOf(definition), guesses: new Map(guesses) });
  return new Program(new CompiledModel(collocated.definition), collocated.transcription);
}

/** The line through a series' values at the nodes. A held control keeps its last one. */
function throughNodes({ grid }: Phase, { lower: { length: size } }: Series, values: Float64Array): Guess {
  return (fraction, out) => {
    const position = fraction * grid[grid.length - 1];
    const k = intervalAt(grid, position);
    const share = (position - grid[k]) / (grid[k + 1] - grid[k]);
    out.forEach((_, i) => {
      const from = values[k * size + i];
      out[i] = from + share * ((values[(k + 1) * size + i] ?? from) - from);
    });
  };
}

import { clip } from '../../model/foundation.js';
import { tableauOf } from '../schemes.js';
import type { Givens } from '../transcribe/assembly.js';
import { qualified, type Phase, type Series } from '../transcription.js';
import { guessOf } from './givens.js';

/** A guess is read at no more nodes than this to find its size. It may be a slow function, and a rough size will do. */
const MOST_PROBES = 64;

/**
 * Gives each entry whose guess varies its largest size as its scale. The solver sees one start for each unknown, and
 * would take a state for tiny wherever its guess passes through 0. A state has one size in all the phases that have it.
 */
export function withScales(phases: readonly Phase[], { guesses }: Givens): Phase[] {
  function scaled<Item extends Series>(series: Item, probe: () => Float64Array[]): Item {
    if (series.scale) return series;
    const values = probe();
    const scale = series.lower.map((_, i) =>
      values.some((value) => value[i] !== values[0][i]) ? Math.max(...values.map((value) => Math.abs(value[i]))) : 0,
    );
    return scale.some((size) => size > 0) ? { ...series, scale } : series;
  }

  const probeState = (name: string): Float64Array[] =>
    phases.flatMap((phase) =>
      phase.states.filter((state) => state.name === name).flatMap((state) => probeGuess(phase, state, guesses)),
    );

  return phases.map((phase) => {
    const own = <Item extends Series>(series: Item): Item => scaled(series, () => probeGuess(phase, series, guesses));
    const states = phase.states.map((state) => ({
      ...scaled(state, () => probeState(state.name)),
      guessesLine: !guesses.has(qualified(phase, state.name)),
    }));
    return { ...phase, states, controls: phase.controls.map(own), algebraics: phase.algebraics.map(own) };
  });
}

/** The guess at nodes spread over the phase, within its bounds. */
function probeGuess(phase: Phase, series: Series, guesses: Givens['guesses']): Float64Array[] {
  const { grid } = phase;
  const { lower, upper } = series;
  const intervals = grid.length - 1;
  const probes = Math.min(intervals, MOST_PROBES);
  // A held control has no value at the last node, so its guess may have none either.
  const last = phase.controls.includes(series) && tableauOf(phase).holdsControl ? intervals - 1 : intervals;
  const guess = guessOf(phase, series, guesses);
  return Array.from({ length: probes + 1 }, (_, probe) => {
    const value = new Float64Array(lower.length);
    guess(grid[Math.min(Math.round((probe * intervals) / probes), last)] / grid[intervals], value);
    return value.map((entry, i) => clip(entry, lower[i], upper[i]));
  });
}

import { Arena } from './arena.js';
import type { WebAssemblyApi } from './webassembly.js';

export type Routine = (...parameters: number[]) => number;
declare const WebAssembly: WebAssemblyApi<{ run: Routine }>;

/**
 * Finds what `bind` makes of some assembled routines, for the arena that an array lies in. That is null if it lies in
 * none, or if the host refuses the routines, as one without SIMD does. They are assembled when first asked for.
 */
export function routinesOver<Name extends string, Bound>(
  sources: Record<Name, () => Uint8Array>,
  bind: (routines: Record<Name, Routine>, arena: Arena) => Bound,
): (values: Float64Array) => Bound | null {
  let modules: object[] | null | undefined;
  const byArena = new WeakMap<Arena, Bound | null>();
  /** Asking an array for its buffer costs more than a short routine. */
  const byArray = new WeakMap<Float64Array, Bound | null>();

  function bindTo(arena: Arena): Bound | null {
    if (modules === undefined) modules = compile(Object.values<() => Uint8Array>(sources).map((source) => source()));
    const names = Object.keys(sources);
    const routines = modules?.map((module, k) => [names[k], routineOf(module, arena)]);
    return routines ? bind(Object.fromEntries(routines) as Record<Name, Routine>, arena) : null;
  }

  return (values) => {
    let bound = byArray.get(values);
    if (bound !== undefined) return bound;
    const arena = Arena.over(values.buffer);
    if (arena && !byArena.has(arena)) byArena.set(arena, bindTo(arena));
    byArray.set(values, (bound = arena ? byArena.get(arena)! : null));
    return bound;
  };
}

/** Routines that were assembled for one arena, unless the host refuses them. */
export function instantiate(binaries: readonly Uint8Array[], arena: Arena): Routine[] | undefined {
  return compile(binaries)?.map((module) => routineOf(module, arena));
}

function routineOf(module: object, { memory }: Arena): Routine {
  return new WebAssembly.Instance(module, { host: { memory } }).exports.run;
}

function compile(binaries: readonly Uint8Array[]): object[] | null {
  try {
    return binaries.map((binary) => new WebAssembly.Module(binary));
  } catch {
    return null;
  }
}

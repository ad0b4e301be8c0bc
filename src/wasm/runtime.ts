// Runs a marked loop's routine in the arena that holds its arrays. Any that lie elsewhere are copied into the arena's
// free space, and back if they were written.
import { aligned, Arena, HEADER_BYTES } from './arena.js';
import { fromBase64, type WebAssemblyApi } from './webassembly.js';

type TypedArray = Float64Array | Int32Array | Uint8Array;

declare const WebAssembly: WebAssemblyApi<Record<string, () => number>>;

/** The module, in base 64. The build writes it here. */
const BINARY: string = '';

/** Copying more than this for each entry visited takes longer than JavaScript loses. */
const MAX_BYTES_PER_ENTRY: number = 128;
/** The first spare arena is one that few problems outgrow. */
const LEAST_SPARE_BYTES = 2 ** 22;

/** Where an array lies. */
interface Home {
  readonly array: TypedArray;
  readonly machine: Machine;
  readonly address: number;
  readonly length: number;
}

/** The module's instance over one arena. */
class Machine {
  readonly routines: readonly (() => number)[];
  /** By routine, the homes of its last arrays. Most calls bring the same ones, and a look-up takes longer than a check. */
  readonly recent: (Home | undefined)[][];
  readonly buffer: ArrayBuffer;
  readonly reals: Float64Array;
  readonly integers: Int32Array;
  private readonly bytes: Uint8Array;
  callback: (() => unknown) | undefined;

  constructor(module: object, memory: NonNullable<Arena['memory']>) {
    const host = { memory, remainder, callback: (): boolean => Boolean(this.callback!()) };
    this.routines = Object.values(new WebAssembly.Instance(module, { host, Math }).exports);
    this.recent = this.routines.map(() => []);
    this.buffer = memory.buffer;
    this.reals = new Float64Array(this.buffer);
    this.integers = new Int32Array(this.buffer);
    this.bytes = new Uint8Array(this.buffer);
  }

  copyIn(array: TypedArray, address: number): void {
    this.viewLike(array).set(array, address / array.BYTES_PER_ELEMENT);
  }

  copyOut(array: TypedArray, address: number): void {
    const first = address / array.BYTES_PER_ELEMENT;
    array.set(this.viewLike(array).subarray(first, first + array.length));
  }

  private viewLike({ BYTES_PER_ELEMENT: size }: TypedArray): TypedArray {
    return size === 8 ? this.reals : size === 4 ? this.integers : this.bytes;
  }
}

/** WebAssembly has no such instruction for float64. */
function remainder(dividend: number, divisor: number): number {
  return dividend % divisor;
}

/** Null where WebAssembly is missing or forbidden. */
let module: object | null | undefined;
const machines = new WeakMap<Arena, Machine>();
/** For routines whose arrays are all ordinary ones. Held weakly, so that its memory goes back to the system. */
let spare: WeakRef<Arena> | undefined;
/** A routine's numbers, before the call and after it. */
export const numbers = new Float64Array(HEADER_BYTES / Float64Array.BYTES_PER_ELEMENT);
/** Of the arrays that lie in an arena. Asking an array for its buffer costs as much as a short loop. */
const homes = new WeakMap<TypedArray, Home>();

/**
 * Runs a routine on its arrays and then its numbers. It may change the first `writtenCount` arrays. Returns false if
 * JavaScript must do the work. The operands come one by one because a caller that V8 has not optimised builds a list slowly.
 * It is one long function so that V8 does not inline it: compiling a copy for each marked loop took a second.
 */
export function run(
  routine: number,
  work: number,
  callback: (() => unknown) | undefined,
  arrayCount: number,
  writtenCount: number,
  ...operands: (TypedArray | number)[]
): boolean {
  if (module === null) return false;
  const numberCount = operands.length - arrayCount;
  // The result has a place after the numbers.
  const table = 2 * (numberCount + 1);
  let machine = homes.get(operands[0] as TypedArray)?.machine;
  let known = 0;
  for (; machine !== undefined && known < arrayCount; known++) {
    const recent = machine.recent[routine];
    let home = recent[known];
    if (home === undefined || home.array !== operands[known]) {
      home = homes.get(operands[known] as TypedArray);
      if (home === undefined || home.machine !== machine) break;
      recent[known] = home;
    }
    machine.integers[table + 2 * known] = home.address;
    machine.integers[table + 2 * known + 1] = home.length;
  }

  let arrays: TypedArray[] | undefined;
  if (machine === undefined || known < arrayCount) {
    arrays = [];
    for (let k = 0; k < arrayCount; k++) arrays.push(operands[k] as TypedArray);
    const arena = chooseArena(arrays, MAX_BYTES_PER_ENTRY * work);
    machine = arena && (machines.get(arena) ?? machineOver(arena));
    if (!machine || copiesOverlap(arrays, writtenCount, machine.buffer)) return false;
    const { integers, buffer } = machine;
    for (let k = 0, free = arena!.lend(0); k < arrays.length; k++) {
      const array = arrays[k];
      const { length } = array;
      integers[table + 2 * k + 1] = length;
      if (array.buffer === buffer)
        homes.set(array, { array, machine, address: (integers[table + 2 * k] = array.byteOffset), length });
      // An array that is passed twice has one copy, so that what is written under one name is read under the other.
      else if (arrays.indexOf(array) < k) integers[table + 2 * k] = integers[table + 2 * arrays.indexOf(array)];
      else {
        machine.copyIn(array, (integers[table + 2 * k] = free));
        free += aligned(array.byteLength);
      }
    }
  }

  const { reals, integers, buffer } = machine;
  for (let k = 0; k < numberCount; k++) reals[k] = operands[arrayCount + k] as number;
  machine.callback = callback;
  const hasRun = machine.routines[routine]() === 1;
  machine.callback = undefined;
  for (let k = 0; arrays && k < writtenCount; k++) {
    if (arrays[k].buffer !== buffer) machine.copyOut(arrays[k], integers[table + 2 * k]);
  }
  for (let k = 0; k <= numberCount; k++) numbers[k] = reals[k];
  return hasRun;
}

/** An arena that has lent the room for the arrays that lie outside it, if those come to no more than `maxBytes`. */
function chooseArena(arrays: readonly TypedArray[], maxBytes: number): Arena | undefined {
  let home: Arena | undefined;
  for (let k = 0; k < arrays.length && !home; k++) home = Arena.over(arrays[k].buffer);
  if (home) {
    const bytes = bytesOutside(arrays, home.memory!.buffer);
    if (bytes <= maxBytes && home.lend(bytes)) return home;
  }
  const bytes = bytesOutside(arrays, undefined);
  return bytes <= maxBytes ? spareWith(bytes) : undefined;
}

function bytesOutside(arrays: readonly TypedArray[], buffer: ArrayBuffer | undefined): number {
  let bytes = 0;
  for (let k = 0; k < arrays.length; k++) if (arrays[k].buffer !== buffer) bytes += aligned(arrays[k].byteLength);
  return bytes;
}

function spareWith(bytes: number): Arena | undefined {
  const last = spare?.deref();
  if (last?.lend(bytes)) return last;
  const arena = new Arena(Math.max(LEAST_SPARE_BYTES, 2 * bytes));
  if (!arena.lend(bytes)) return undefined;
  spare = new WeakRef(arena);
  return arena;
}

function machineOver(arena: Arena): Machine | undefined {
  try {
    module ??= new WebAssembly.Module(fromBase64(BINARY));
    machines.set(arena, new Machine(module, arena.memory!));
  } catch {
    module = null;
  }
  return machines.get(arena);
}

/** Whether an array that is copied and written shares its buffer with another, as their copies would not. */
function copiesOverlap(arrays: readonly TypedArray[], writtenCount: number, home: ArrayBuffer): boolean {
  for (let k = 0; k < writtenCount; k++) {
    const { buffer } = arrays[k];
    if (buffer === home) continue;
    for (let other = k + 1; other < arrays.length; other++) {
      if (arrays[other] !== arrays[k] && arrays[other].buffer === buffer) return true;
    }
  }
  return false;
}

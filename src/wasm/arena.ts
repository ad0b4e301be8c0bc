import type { WebAssemblyApi } from './webassembly.js';

declare const WebAssembly: WebAssemblyApi;

const PAGE_BYTES = 65536;
/** The last bytes are where dense products pack their operands. */
const PANEL_BYTES = 10 * PAGE_BYTES;
/** So that an address fits in a signed 32-bit integer. */
const MAX_ARENA_BYTES = 2 ** 31 - PAGE_BYTES - PANEL_BYTES;
/** The first bytes are where compiled loops are given their arguments. */
export const HEADER_BYTES = 2048;

/** A pair of reals that is not aligned lies across two cache lines one time in four. */
const ALIGNMENT = 16;
/** Fewer bytes than this do not repay the making of a memory and its instances. */
const LEAST_OWN_BYTES = 2 ** 16;
/** `orNew` takes at most a quarter of what is left, so that the arrays that follow still fit. */
const SHARE_OF_ROOM = 4;

const arenasByBuffer = new WeakMap<ArrayBufferLike, Arena>();
/** V8 collects all garbage before it refuses a memory, so one that was too large is not asked for again. */
let refusedPages = Infinity;

/**
 * Makes the long-lived arrays of one problem in one WebAssembly memory, where compiled loops use them without copying.
 * Nothing is freed until all are garbage, so do not make an array here for each solve, nor give one to the user.
 * When there is no room, or no WebAssembly, the arrays are ordinary ones: slower, but the same in every other way.
 */
export class Arena {
  /** It never grows: that would detach its buffer, after which V8 checks every typed array in the process. */
  readonly memory: { readonly buffer: ArrayBuffer } | undefined;
  /** The bytes for arrays, after which come the panels. */
  readonly capacity: number = 0;
  private isClaimed = false;
  private used = HEADER_BYTES;
  /** From here on the memory has never been written. */
  private pristine = HEADER_BYTES;

  /** A page costs nothing until it is touched, so `bytes` can be generous. */
  constructor(bytes: number) {
    if (bytes === 0 || typeof WebAssembly === 'undefined') return;
    const pages = Math.ceil(Math.min(HEADER_BYTES + bytes, MAX_ARENA_BYTES) / PAGE_BYTES) + PANEL_BYTES / PAGE_BYTES;
    if (pages >= refusedPages) return;
    try {
      this.memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    } catch {
      refusedPages = pages;
      return;
    }
    this.capacity = pages * PAGE_BYTES - PANEL_BYTES;
    arenasByBuffer.set(this.memory.buffer, this);
  }

  static over(buffer: ArrayBufferLike): Arena | undefined {
    return arenasByBuffer.get(buffer);
  }

  /** As `new Float64Array(length)`. */
  reals(length: number): Float64Array {
    const address = this.allocate(length * Float64Array.BYTES_PER_ELEMENT);
    return address ? new Float64Array(this.memory!.buffer, address, length) : new Float64Array(length);
  }

  integers(length: number): Int32Array {
    const address = this.allocate(length * Int32Array.BYTES_PER_ELEMENT);
    return address ? new Int32Array(this.memory!.buffer, address, length) : new Int32Array(length);
  }

  copyOf<Entries extends Float64Array | Int32Array>(array: Entries): Entries {
    const copy = array instanceof Float64Array ? this.reals(array.length) : this.integers(array.length);
    copy.set(array);
    return copy as Entries;
  }

  /** A copy here if there is room, else the array itself: for arrays that nobody will write to. */
  adopt<Entries extends Float64Array | Int32Array>(array: Entries): Entries {
    return this.hasRoom(array.byteLength) && array.buffer !== this.memory!.buffer ? this.copyOf(array) : array;
  }

  /**
   * Takes back the room of the arrays that `work` made, unless it returns something. Touching a new page costs as much as
   * thousands of multiplications, so scratch arrays are worth making here.
   */
  reclaimUnlessKept<Result>(work: () => Result): Result {
    const { used } = this;
    const result = work();
    if (result !== undefined) return result;
    this.pristine = Math.max(this.pristine, this.used);
    this.used = used;
    return result;
  }

  /** This arena for the first who asks, and a new one of the same size for each after that. */
  claim(): Arena {
    if (this.isClaimed) return this.memory ? new Arena(this.capacity - HEADER_BYTES) : this;
    this.isClaimed = true;
    return this;
  }

  /** For arrays of so many bytes that belong together: this arena if they take little of its room, else a new one. */
  orNew(bytes: number): Arena {
    return bytes < LEAST_OWN_BYTES || this.hasRoom(SHARE_OF_ROOM * bytes) ? this : new Arena(bytes);
  }

  /** The address of free bytes that the caller may use until the next array is made, or 0 if there are too few. */
  lend(bytes: number): number {
    if (!this.hasRoom(bytes)) return 0;
    this.pristine = Math.max(this.pristine, this.used + bytes);
    return this.used;
  }

  hasRoom(bytes: number): boolean {
    return this.used + bytes <= this.capacity;
  }

  private allocate(bytes: number): number {
    if (!this.hasRoom(bytes)) return 0;
    const address = this.used;
    this.used += aligned(bytes);
    if (address < this.pristine)
      new Uint8Array(this.memory!.buffer).fill(0, address, Math.min(this.used, this.pristine));
    return address;
  }
}

/** Has no room, so all its arrays are ordinary ones. */
export const HEAP = new Arena(0);

export function aligned(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}
